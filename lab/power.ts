import { setTimeout as sleep } from 'node:timers/promises';

/** HPE's names for where a server is, in the order that it passes them. */
export type Stage = 'PowerOff' | 'InPost' | 'InPostDiscoveryStart' | 'InPostDiscoveryComplete' | 'FinishedPost';

/** The hooks that the power state calls on the rest of the server. */
export interface Board {
  /** Whatever was running has stopped. */
  down(): void;
  /** The firmware's work in POST, which lasts until this resolves. */
  discover(signal: AbortSignal): Promise<void>;
  /** POST is over, whether or not there was a system to start. */
  up(): void;
}

const POST_MILLISECONDS = 300;
const SHUTDOWN_MILLISECONDS = 250;

/** Whether a server is on, and how far it has got. Each request ends the one before it, as a real button would. */
export class Power {
  stage: Stage = 'FinishedPost';
  /** True while POST runs. An empty server that has come to rest at `InPostDiscoveryComplete` is past it. */
  inPost = false;
  /** Without an operating system, a server never reaches `FinishedPost`. It is read as POST ends. */
  hasSystem = true;
  ignoresShutdown = false;
  postMs = POST_MILLISECONDS;
  shutdownMs = SHUTDOWN_MILLISECONDS;
  /** When discovery last ended, in whole seconds as an iLO gives it. No two starts share a value. */
  discoveredAt = Math.floor(Date.now() / 1000) - 60;
  /** How many times POST has begun. */
  starts = 0;
  readonly #board: Board;
  #current = new AbortController();

  constructor(board: Board) {
    this.#board = board;
  }

  get isOn(): boolean {
    return this.stage !== 'PowerOff';
  }

  get runsSystem(): boolean {
    return this.stage === 'FinishedPost';
  }

  /** A reset after `delayMs`, or a start if it is off. Resolves when POST ends or is cut short. */
  start({ delayMs = 0, postMs = this.postMs } = {}): Promise<void> {
    return this.#begin(async (signal) => {
      if (delayMs > 0) await sleep(delayMs, undefined, { signal });
      await this.#post(postMs, signal);
    });
  }

  /** Removes the power after `delayMs`. */
  cut({ delayMs = 0 } = {}): Promise<void> {
    return this.#begin(async (signal) => {
      if (delayMs > 0) await sleep(delayMs, undefined, { signal });
      this.#enter('PowerOff');
    });
  }

  /** Asks the operating system to stop, or to restart. Firmware obeys at once. */
  async ask(what: 'stop' | 'restart'): Promise<void> {
    if (this.runsSystem && this.ignoresShutdown) return;
    const delayMs = this.runsSystem ? this.shutdownMs : 0;
    await (what === 'stop' ? this.cut({ delayMs }) : this.start({ delayMs }));
  }

  /** Gives the server an operating system or takes it away, with no restart. */
  setSystem(hasSystem: boolean): void {
    this.hasSystem = hasSystem;
    if (this.isOn && !this.inPost) this.#enter(hasSystem ? 'FinishedPost' : 'InPostDiscoveryComplete');
  }

  close(): void {
    this.#current.abort();
  }

  async #begin(steps: (signal: AbortSignal) => Promise<void>): Promise<void> {
    this.#current.abort();
    this.#current = new AbortController();
    const { signal } = this.#current;
    try {
      await steps(signal);
    } catch (error) {
      if (!signal.aborted) throw error;
    }
  }

  async #post(postMs: number, signal: AbortSignal): Promise<void> {
    const stay = (stage: Stage): Promise<void> => {
      this.#enter(stage, { inPost: true });
      return sleep(Math.ceil(postMs / 3), undefined, { signal });
    };
    this.starts++;
    await stay('InPost');
    await stay('InPostDiscoveryStart');
    await this.#board.discover(signal);
    signal.throwIfAborted();
    this.discoveredAt = Math.max(this.discoveredAt + 1, Math.floor(Date.now() / 1000));
    await stay('InPostDiscoveryComplete');
    this.#enter(this.hasSystem ? 'FinishedPost' : 'InPostDiscoveryComplete');
    this.#board.up();
  }

  #enter(stage: Stage, { inPost = false } = {}): void {
    const wasRunning = this.runsSystem;
    this.stage = stage;
    this.inPost = inPost;
    if (wasRunning && !this.runsSystem) this.#board.down();
  }
}
