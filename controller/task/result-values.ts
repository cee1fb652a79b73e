import { type Dict, Encrypted, Float, Template, type Value, Written } from '../../common/data/value.ts';
import { SstkError } from '../../common/errors.ts';
import { limits } from '../../common/limits.ts';

/**
 * A result is JSON from a host, to which the controller adds its own values: loop items, facts that were set.
 * Keeping those as they are lets `On` and `2.0` come through `register` as they were written.
 */
export function resultToValue(result: unknown): Value {
  if (result === undefined || result === null) return null;
  if (typeof result !== 'object' || isValueObject(result)) return result as Value;
  if (Array.isArray(result)) return result.map(resultToValue);
  const dict: Dict = new Map();
  for (const [key, item] of Object.entries(result)) if (item !== undefined) dict.set(key, resultToValue(item));
  return dict;
}

export function isValueObject(value: object): value is Dict | Written | Float | Template | Encrypted {
  return [Map, Written, Float, Template, Encrypted].some((kind) => value instanceof kind);
}

/** Limits the depth: later code recurses over results, and one host's stack overflow must not end the run. */
export function checkDepth(result: unknown, depth = 0): void {
  if (typeof result !== 'object' || result === null) return;
  if (depth > limits.nesting)
    throw new SstkError('RESULT_TOO_DEEP', `the result is nested deeper than ${limits.nesting}`);
  for (const item of Object.values(result)) checkDepth(item, depth + 1);
}
