const LEAST_IDLE_SHARE = 0.1;
const LONGEST_MULTIPLE = 5;

/**
 * Calls `expire` after `ms`, unless the function that it returns is called first. A process that is busy with hundreds
 * of other BMCs may not have looked for this one's answer, so the wait goes on until a part of it has been spent idle.
 */
export function startDeadline(ms: number, expire: () => void): () => void {
  const start = performance.eventLoopUtilization();
  const check = (): void => {
    const { idle, active } = performance.eventLoopUtilization(start);
    const owed = ms * LEAST_IDLE_SHARE - idle;
    if (owed > 0 && idle + active < ms * LONGEST_MULTIPLE) timer = setTimeout(check, owed);
    else expire();
  };
  let timer = setTimeout(check, ms);
  return () => clearTimeout(timer);
}
