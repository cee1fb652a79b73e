import { RedfishError } from '../redfish/messages.ts';
import type { Order, PowerDriver, PowerReading } from './driver.ts';
import { type PowerRequest, planOrders } from './plan.ts';
import { isPassing, PowerWatch } from './watch.ts';

export interface PowerOptions {
  /** For all the waits together. */
  timeoutSeconds: number;
  signal?: AbortSignal;
  /** The task runs on the server itself, and so cannot watch it go down. */
  onServer: boolean;
  /** Throws if the server must not be stopped or restarted now. */
  assertSafe?(): Promise<void>;
}

/** How long to look for the effect of an order whose reply was lost. */
const LOST_REPLY_MS = 30_000;
/** A blade can ignore the first order to turn on, and an iDRAC refuses one that comes just after a power-off. */
const TURNING_ON = { tries: 3, ignoredMs: 20_000, refusedMs: 3000 };

const NOT_REPEATED = "The order was not repeated. Look at the server's console.";
const NOT_FORCED = 'Nothing was forced, and the system may still stop. Allow more time, or use force.';
const UNSEEN: Record<Order, [what: string, hint: string]> = {
  on: ['the server did not turn on', "Look for a power fault in the BMC's log."],
  shutdown: ['the system was asked to stop, but did not', NOT_FORCED],
  restart: ['the system was asked to restart, but no restart was seen', NOT_FORCED],
  cut: ['the server did not turn off', NOT_REPEATED],
  reset: ['the reset was accepted, but no restart was seen', NOT_REPEATED],
  cycle: ['the power cycle was accepted, but no restart was seen', NOT_REPEATED],
};

/** Changes a server's power: it reads, gives each order once, and watches for the effect. */
export class PowerControl {
  readonly watch: PowerWatch;
  /** The orders that the BMC took, or may have. */
  readonly sent: Order[] = [];
  /** Those of them whose effect was seen. */
  readonly seen: Order[] = [];
  readonly onServer: boolean;
  readonly #driver: PowerDriver;
  readonly #assertSafe: PowerOptions['assertSafe'];

  static async open(driver: PowerDriver, options: PowerOptions): Promise<PowerControl> {
    return new PowerControl(driver, new PowerWatch(driver, await driver.read(), options), options);
  }

  private constructor(driver: PowerDriver, watch: PowerWatch, { onServer, assertSafe }: PowerOptions) {
    this.#assertSafe = assertSafe;
    this.#driver = driver;
    this.watch = watch;
    this.onServer = onServer;
  }

  /** The orders that would meet a request, going by the latest reading. Nothing is sent. */
  async plan(request: PowerRequest): Promise<Order[]> {
    const power = await this.watch.settled();
    const { progress } = this.watch.last;
    const isInPost = progress === 'starting' || progress === 'discovered';
    const orders = planOrders(request, { power, isInPost, offered: this.#driver.orders, onServer: this.onServer });
    if (orders.some((order) => order !== 'on')) await this.#assertSafe?.();
    return orders;
  }

  /** Throws if an order is refused, or has no effect in time. One whose effect cannot be seen stays out of `seen`. */
  async carryOut(orders: Order[]): Promise<void> {
    for (const order of orders) {
      if (order !== 'on') await this.#assertSafe?.();
      if (this.onServer) await this.#send(order);
      else if (order === 'on') await this.#turnOn();
      else if (order === 'shutdown' || order === 'cut') await this.#turnOff(order);
      else await this.#restart(order);
    }
  }

  async #send(order: Order): Promise<void> {
    const send = this.#driver.orders[order];
    if (!send) throw new Error(`the BMC does not offer '${order}'`);
    try {
      await send();
      this.sent.push(order);
    } catch (error) {
      if (isPassing(error)) this.sent.push(order);
      throw error;
    }
  }

  async #turnOff(order: 'shutdown' | 'cut'): Promise<void> {
    const refusal = await this.#send(order).catch((error: unknown) => error);
    // A server that went off by itself meanwhile refuses the order, and is as wanted.
    if (!(await this.watch.until(isOff, patienceAfter(refusal)))) throw refusal ?? this.watch.late(...UNSEEN[order]);
    if (this.sent.at(-1) === order) this.seen.push(order);
  }

  async #restart(order: 'restart' | 'reset' | 'cycle'): Promise<void> {
    const before = this.watch.last;
    const refusal = await this.#send(order).catch((error: unknown) => error);
    if (refusal !== undefined && !isPassing(refusal)) throw refusal;
    if (refusal === undefined && !showsRestarts(before)) return;
    const wasSeen = await this.watch.until((now) => hasRestarted(before, now), patienceAfter(refusal));
    if (!wasSeen) throw refusal ?? this.watch.late(...UNSEEN[order]);
    this.seen.push(order);
    if (!isOn(this.watch.last) && !(await this.watch.until(isOn))) throw this.watch.late(...UNSEEN.on);
  }

  /** The only order that is ever repeated: it does nothing to a server that is on. */
  async #turnOn(): Promise<void> {
    for (let tries = 1; ; tries++) {
      const isLast = tries === TURNING_ON.tries;
      const refusal = await this.#send('on').catch((error: unknown) => error);
      const mayPass = refusal === undefined || isPassing(refusal) || isConflict(refusal);
      if (await this.watch.until(isOn, mayPass ? untilNextTry(refusal, isLast) : 0)) break;
      if (!mayPass || isLast || !this.watch.hasTime) throw refusal ?? this.watch.late(...UNSEEN.on);
    }
    if (this.sent.includes('on')) this.seen.push('on');
  }
}

function isOn({ power }: PowerReading): boolean {
  return power === 'on';
}

function isOff({ power }: PowerReading): boolean {
  return power === 'off';
}

function isConflict(error: unknown): boolean {
  return error instanceof RedfishError && error.status === 409;
}

/** How long to look for an order's effect, given the error that sending it ended in, if any. */
function patienceAfter(refusal: unknown): number {
  if (refusal === undefined) return Number.POSITIVE_INFINITY;
  return isPassing(refusal) ? LOST_REPLY_MS : 0;
}

function untilNextTry(refusal: unknown, isLast: boolean): number {
  if (refusal !== undefined) return TURNING_ON.refusedMs;
  return isLast ? Number.POSITIVE_INFINITY : TURNING_ON.ignoredMs;
}

/** The power reads `On` all through a restart, so it shows only in POST going back, or in a new mark. */
function hasRestarted(before: PowerReading, now: PowerReading): boolean {
  const order = ['starting', 'discovered', 'finished'];
  const wentBack = before.progress && now.progress && order.indexOf(now.progress) < order.indexOf(before.progress);
  const hasNewMark = before.startMark !== undefined && (now.startMark ?? before.startMark) !== before.startMark;
  return now.power === 'off' || wentBack === true || hasNewMark;
}

function showsRestarts({ progress, startMark }: PowerReading): boolean {
  return progress !== 'starting' && (progress !== undefined || startMark !== undefined);
}
