import type { HttpReply } from '../bmc/http.ts';
import type { RedfishMessage } from './messages.ts';

const NOT_READY = 'ResourceNotReadyRetry';
const NOT_READY_LIMITS = { retries: 30, seconds: 120, usualWait: 5, longestWait: 30 };
const BUSY_LIMITS = { retries: 3, usualWait: 1, longestWait: 10 };

/** What an iLO answers while it starts. */
export function isNotReady(failures: RedfishMessage[]): boolean {
  return failures.some(({ id }) => id === NOT_READY);
}

/** Decides whether one request is sent again, and keeps count of how long it has waited. */
export class RetryPolicy {
  #busyRetries = 0;
  #notReadyRetries = 0;
  #notReadySeconds = 0;

  /** Undefined when this reply is final. */
  secondsUntilRetry(method: string, reply: HttpReply, failures: RedfishMessage[]): number | undefined {
    // "Not ready" says that the request was not carried out, so even a write can be sent again.
    const notReady = failures.find(({ id }) => id === NOT_READY);
    if (notReady) {
      const seconds = secondsIn(notReady.args[0], NOT_READY_LIMITS);
      this.#notReadySeconds += seconds;
      const { retries, seconds: limit } = NOT_READY_LIMITS;
      return this.#notReadyRetries++ < retries && this.#notReadySeconds <= limit ? seconds : undefined;
    }
    const isBusy = method === 'GET' && (reply.status === 429 || reply.status === 503);
    if (!isBusy || this.#busyRetries++ >= BUSY_LIMITS.retries) return undefined;
    return secondsIn(reply.headers['retry-after'], BUSY_LIMITS);
  }
}

/** Only the leading digits count: an iLO's argument can be `5, (82,00,00)`. */
function secondsIn(text: string | undefined, limits: { usualWait: number; longestWait: number }): number {
  const digits = /^\s*(\d+)/.exec(text ?? '')?.[1];
  return Math.min(digits === undefined ? limits.usualWait : Number(digits), limits.longestWait);
}
