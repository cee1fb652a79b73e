import { type Dict, type Key, Template, toJson, unwrap, type Value } from '../../common/data/value.ts';
import { locationOf } from '../../common/data/yaml.ts';
import { type Location, locate, SstkError } from '../../common/errors.ts';

/** Helpers for reading what the operator wrote, before anything is rendered. */

export function invalid(message: string, at: Location | undefined, hint?: string): SstkError {
  return new SstkError('PLAYBOOK_INVALID', message, { at, hint });
}

export function placeOf(container: Dict | Value[], key: Key | undefined, fallback: Location): Location {
  return (key === undefined ? undefined : locationOf(container, key)) ?? locationOf(container) ?? fallback;
}

/** A key's value, or undefined when it is absent or left empty. */
export function given(written: Dict, key: string): Value | undefined {
  const value = written.get(key);
  return value === undefined || unwrap(value) === null ? undefined : value;
}

/** A scalar or template as it was typed. */
export function textOf(value: Value): string {
  const json = toJson(value, { verbatim: true });
  return typeof json === 'string' ? json : JSON.stringify(json);
}

export function listOf(value: Value | undefined): Value[] {
  if (value === undefined || unwrap(value) === null) return [];
  return Array.isArray(value) ? value : [value];
}

/** The mapping under a key. An absent one is empty. */
export function mappingAt(written: Dict, key: string, at: Location): Dict {
  const value = given(written, key) ?? new Map();
  if (value instanceof Map) return value;
  throw invalid(`'${key}' must be a mapping`, placeOf(written, key, at), 'Write it as indented "name: value" lines.');
}

/** Merges mappings, and later ones win. The result may be one of the inputs, so never change it. */
export function merged(...dicts: Dict[]): Dict {
  const filled = dicts.filter((dict) => dict.size > 0);
  return filled.length === 1 && filled[0] ? filled[0] : new Map(filled.flatMap((dict) => [...dict]));
}

export function* templatesIn(value: Value): Generator<Template> {
  if (value instanceof Template) yield value;
  else if (Array.isArray(value) || value instanceof Map) for (const item of value.values()) yield* templatesIn(item);
}

export function isConstant(value: Value): boolean {
  return templatesIn(value).next().done === true;
}

export function checkVariableName(name: string, at: Location | undefined): void {
  if (/^[A-Za-z_]\w*$/.test(name)) return;
  const hint = 'Use letters, digits and underscores, and start with a letter or underscore.';
  throw invalid(`'${name}' is not a valid variable name`, at, hint);
}

/** Adds this file and line to any error from `work` that has none. */
export function located<T>(at: Location | undefined, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw locate(error, at);
  }
}
