import { Encrypted, Float, fromJson, type Key, toJson, type Value, Written } from '../../../common/data/value.ts';
import { limits } from '../../../common/limits.ts';
import { fail } from '../errors.ts';
import { Instance, type Item, LazyDict, type Mapping, NO_ELSE, type Plain, Tuple, Undefined } from './objects.ts';

export type Integer = number | bigint;

/** The value to compute with. This is where an undefined variable fails and a vault value is decrypted. */
export function plain(item: Item): Plain {
  if (typeof item !== 'object' || item === null) return item;
  if (item instanceof Written) return item.value;
  if (item instanceof Encrypted) return item.decrypt();
  if (item instanceof Undefined) return item === NO_ELSE ? '' : item.raise();
  return item;
}

export function typeName(item: Item): string {
  const value = plain(item);
  if (value === null) return 'NoneType';
  if (typeof value === 'string') return 'str';
  if (typeof value === 'boolean') return 'bool';
  if (Array.isArray(value)) return value instanceof Tuple ? 'tuple' : 'list';
  if (value instanceof Instance) return value.typeName;
  if (isMapping(value)) return 'dict';
  return isInteger(value) ? 'int' : 'float';
}

export function isMapping(value: Item): value is Mapping | LazyDict {
  return value instanceof Map || value instanceof LazyDict;
}

export function isNumeric(value: Item): value is Integer | boolean | Float {
  return typeof value === 'number' || typeof value === 'boolean' || typeof value === 'bigint' || value instanceof Float;
}

/** True for booleans too, as in Python. */
export function isInteger(value: Item): boolean {
  return Number.isInteger(value) || typeof value === 'bigint' || typeof value === 'boolean';
}

export function truthy(item: Item): boolean {
  const value = plain(item);
  if (typeof value !== 'object' || value === null) return Boolean(value) || Number.isNaN(value);
  if (Array.isArray(value)) return value.length > 0;
  if (value instanceof Map) return value.size > 0;
  if (value instanceof LazyDict) return !value.keys()[Symbol.iterator]().next().done;
  return value instanceof Float ? value.value !== 0 : true;
}

function expected(what: string, item: Item, hint?: string): never {
  return fail(`expected ${what}, not ${typeName(item)}`, hint);
}

export function asString(item: Item): string {
  const value = plain(item);
  return typeof value === 'string' ? value : expected('a string', value, "Convert it with '| string'.");
}

export function asNumber(item: Item): number {
  const value = plain(item);
  if (!isNumeric(value)) return expected('a number', value, "Convert it with '| int' or '| float'.");
  return value instanceof Float ? value.value : Number(value);
}

export function asInteger(item: Item): number {
  const value = plain(item);
  return isInteger(value) ? Number(value) : expected('an integer', value, "Convert it with '| int'.");
}

/** Undefined for None, which is how Python leaves an argument out. */
export function optional<T>(item: Item | undefined, convert: (item: Item) => T): T | undefined {
  return item === undefined || plain(item) === null ? undefined : convert(item);
}

/** What a `for` loop would visit. A list comes back itself: copy it before changing it. */
export function asList(item: Item): Item[] {
  const value = plain(item);
  if (Array.isArray(value)) return value;
  if (typeof value === 'string') return Array.from(value);
  return isMapping(value) ? [...value.keys()] : fail(`'${typeName(value)}' object is not iterable`);
}

export function asMapping(item: Item): Mapping {
  const value = plain(item);
  if (value instanceof Map) return value;
  if (!(value instanceof LazyDict)) return expected('a dictionary', value);
  const mapping: Mapping = new Map();
  for (const key of value.keys()) {
    const entry = value.get(key) as Item | undefined;
    const shown = entry instanceof Undefined ? asSource(entry.unrendered) : entry;
    if (shown !== undefined) mapping.set(key, shown);
  }
  return mapping;
}

function asSource(unrendered: Value | undefined): Item | undefined {
  return unrendered === undefined ? undefined : (fromJson(toJson(unrendered)) as Item);
}

export function asKey(item: Item): Key {
  const value = plain(item);
  if (value instanceof Float) return value.value;
  return typeof value !== 'object' || value === null ? value : fail(`a ${typeName(value)} cannot be a dictionary key`);
}

/** Text that can be indexed by code point, as Python's is. */
export function characters(text: string): string | string[] {
  return /[\ud800-\udbff]/.test(text) ? Array.from(text) : text;
}

export function lengthOf(item: Item): number {
  const value = plain(item);
  if (typeof value === 'string') return characters(value).length;
  if (value instanceof Map) return value.size;
  if (Array.isArray(value) || value instanceof LazyDict) return asList(value).length;
  return fail(`object of type '${typeName(value)}' has no len()`);
}

/** Returns `depth + 1`, and fails past the nesting limit, as for a list that contains itself. */
export function deeper(depth: number): number {
  return depth < limits.nesting ? depth + 1 : fail(`the value is nested deeper than ${limits.nesting} levels`);
}
