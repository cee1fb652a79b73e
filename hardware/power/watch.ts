import { hasCode, SstkError } from '../../common/errors.ts';
import { poll } from '../../common/poll.ts';
import { RedfishError } from '../redfish/messages.ts';
import type { PowerDriver, PowerReading } from './driver.ts';

const BACKOFF = { firstMs: 100, factor: 1.3, longestMs: 2000 };
const SETTLING_MS = 60_000;
/** The bounds on how long a server may rest after discovery before it is taken to have no system to start. */
const REST_MS = { least: 2000, most: 180_000 };

/** A BMC can fall silent or fail for a moment while its server's power changes. */
export function isPassing(error: unknown): boolean {
  if (error instanceof RedfishError) return error.status >= 500;
  return hasCode(error, 'BMC_UNREACHABLE', 'RIBCL_NO_ANSWER', 'IPMI_UNREACHABLE');
}

/** Reads a server's power until something is seen. It only reads. All its waits share one time limit. */
export class PowerWatch {
  /** The latest reading. */
  last: PowerReading;
  readonly #driver: PowerDriver;
  readonly #seconds: number;
  readonly #deadline: number;
  readonly #signal: AbortSignal | undefined;
  #silence: SstkError | undefined;

  constructor(driver: PowerDriver, first: PowerReading, limits: { timeoutSeconds: number; signal?: AbortSignal }) {
    this.last = first;
    this.#driver = driver;
    this.#seconds = limits.timeoutSeconds;
    this.#deadline = performance.now() + limits.timeoutSeconds * 1000;
    this.#signal = limits.signal;
  }

  get hasTime(): boolean {
    return performance.now() < this.#deadline;
  }

  /** False if the time runs out first, or `atMostMs` passes. */
  until(isSeen: (reading: PowerReading) => boolean, atMostMs = Number.POSITIVE_INFINITY): Promise<boolean> {
    const timeoutMs = Math.min(atMostMs, this.#deadline - performance.now());
    const look = async (): Promise<boolean> => (await this.#read()) && isSeen(this.last);
    return poll(look, { ...BACKOFF, timeoutMs, signal: this.#signal }).catch((error) => {
      throw this.#signal?.aborted ? this.#signal.reason : error;
    });
  }

  /** On or off, once a change that is under way has ended. */
  async settled(): Promise<'on' | 'off'> {
    if (this.last.power === 'unknown') await this.until(({ power }) => power !== 'unknown', SETTLING_MS);
    if (this.last.power !== 'unknown') return this.last.power;
    throw new SstkError('POWER_UNKNOWN', 'the BMC does not say whether the server is on or off', {
      hint: 'Nothing was sent. Look at the server, or restart its BMC.',
    });
  }

  /**
   * Waits for the end of POST. False if the BMC does not report it.
   *
   * A server with no system never finishes: it rests after discovery, just as one does that is about to start its system.
   * So it is given as long again as it took to get there.
   */
  async endOfPost(): Promise<boolean> {
    const hasEnded = ({ progress, isDiscovering }: PowerReading): boolean => progress === 'finished' && !isDiscovering;
    const isAtRest = ({ progress, isDiscovering }: PowerReading): boolean =>
      progress === 'finished' || (progress === 'discovered' && !isDiscovering);
    const began = performance.now();
    if (!(await this.#reportsPost())) return false;
    while (!hasEnded(this.last)) {
      if (!(await this.until(isAtRest))) throw this.late('POST did not end', "Look at the server's console.");
      const restMs = Math.min(Math.max(performance.now() - began, REST_MS.least), REST_MS.most);
      const hasMoved = await this.until((reading) => hasEnded(reading) || !isAtRest(reading), restMs);
      if (!hasMoved) break;
    }
    return true;
  }

  /** The error for something that was not seen in time. */
  late(what: string, hint: string): SstkError {
    const { power, postState } = this.last;
    const seen = this.#silence?.message ?? `the power is ${power}${postState ? ` (${postState})` : ''}`;
    return new SstkError('POWER_TIMEOUT', `${what} in ${this.#seconds} s: ${seen}`, { hint });
  }

  /** Some BMCs have the property, and never put more in it than `None` or `OEM`. */
  async #reportsPost(): Promise<boolean> {
    const hasProgress = ({ progress }: PowerReading): boolean => progress !== undefined;
    if (this.last.postState === undefined) return false;
    return hasProgress(this.last) || (await this.until(hasProgress, SETTLING_MS)) || this.last.power !== 'on';
  }

  async #read(): Promise<boolean> {
    try {
      this.last = await this.#driver.read();
      this.#silence = undefined;
    } catch (error) {
      if (!isPassing(error)) throw error;
      this.#silence = error as SstkError;
    }
    return this.#silence === undefined;
  }
}
