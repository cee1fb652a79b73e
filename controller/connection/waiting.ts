/** The promise's value, or undefined if it takes longer than this. */
export async function within<T>(milliseconds: number, promise: Promise<T>): Promise<T | undefined> {
  let timer: NodeJS.Timeout | undefined;
  const expired = new Promise<undefined>((resolve) => {
    // After a stall of this process, what arrived meanwhile is read first.
    timer = setTimeout(() => setImmediate(resolve, undefined), Math.min(milliseconds, 2 ** 31 - 1));
  });
  try {
    return await Promise.race([promise, expired]);
  } finally {
    clearTimeout(timer);
  }
}

/** Stops waiting when the signal fires. The work itself goes on. */
export function unlessAborted<T>(signal: AbortSignal, promise: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    if (signal.aborted) abort();
    signal.addEventListener('abort', abort);
    promise.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort));
  });
}

/** How long a host may stay silent after the login, in milliseconds. */
export function silenceLimitMs(timeoutSeconds: number): number {
  return Math.max(6 * timeoutSeconds, 10) * 1000;
}
