import { setTimeout as sleep } from 'node:timers/promises';

/** Pauses that start at `firstMs` and grow by `factor` (2 unless given) up to `longestMs`. */
export interface Backoff {
  firstMs: number;
  longestMs: number;
  factor?: number;
}

export interface PollOptions extends Backoff {
  timeoutMs: number;
  /** Pause before the first try too. */
  pauseFirst?: boolean;
  /** Ends a pause at once, with an `AbortError`. */
  signal?: AbortSignal;
}

export function* pauses({ firstMs, longestMs, factor = 2 }: Backoff): Generator<number, never> {
  for (let pause = firstMs; ; pause = Math.min(pause * factor, longestMs)) yield pause;
}

/**
 * Tries until `isDone` says yes. False when the time runs out first; the last try is made at the deadline.
 * A try is not cut short, and an error of `isDone` ends the polling.
 */
export async function poll(isDone: () => Promise<boolean>, options: PollOptions): Promise<boolean> {
  const { timeoutMs, pauseFirst, signal } = options;
  const deadline = performance.now() + timeoutMs;
  const schedule = pauses(options);
  const pause = (): Promise<void> =>
    sleep(Math.max(0, Math.min(schedule.next().value, deadline - performance.now())), undefined, { signal });
  if (pauseFirst) await pause();
  while (!(await isDone())) {
    if (performance.now() >= deadline) return false;
    await pause();
  }
  return true;
}
