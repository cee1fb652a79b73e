/** Results travel as JavaScript's numbers. Says so if an id or a size in parsed JSON may have lost its last digits. */
export function roundingWarnings(parsed: unknown): string[] {
  const pending = [parsed];
  for (const value of pending) {
    if (Number.isInteger(value) && !Number.isSafeInteger(value))
      return ['the result holds a number past 2^53, whose last digits may have been rounded'];
    if (typeof value === 'object' && value !== null) for (const item of Object.values(value)) pending.push(item);
  }
  return [];
}
