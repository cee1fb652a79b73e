import { didYouMean } from '../../../common/nearest.ts';
import { fail } from '../errors.ts';
import { dictMethods, entryOf, listMethods } from './collection-methods.ts';
import { asInteger, asList, asString, characters, isInteger, isMapping, optional, plain, typeName } from './convert.ts';
import { braceFormat } from './format.ts';
import { Callable, Instance, type Item, type Plain, Tuple, tuple, Undefined } from './objects.ts';
import { repr } from './print.ts';
import { type Native, table } from './signature.ts';
import { stringMethods } from './string-methods.ts';

const STRING_METHODS = table<Native>(stringMethods, {
  format: ([self = '', ...args], named) => braceFormat(asString(self), args, named, getItem),
});
const LIST_METHODS = table(listMethods);
const DICT_METHODS = table(dictMethods);

/** `owner.name` and `owner[key]`. Data comes before methods, so a key named `items` is still reachable. */
export function getItem(owner: Item, key: Item): Item {
  if (owner instanceof Undefined) return owner;
  if (key instanceof Undefined) return key;
  const value = plain(owner);
  const name = plain(key);
  const found = dataOf(value, name);
  if (found !== undefined) return found;
  return (typeof name === 'string' ? methodOf(value, name) : undefined) ?? missing(value, name);
}

/** The function in `owner.name(...)`, where a method comes before a key. */
export function getMethod(owner: Item, name: string): Item {
  return owner instanceof Undefined ? owner : (methodOf(plain(owner), name) ?? getItem(owner, name));
}

/** Follows `a.b.0`, as the `attribute` arguments of filters do. */
export function getPath(owner: Item, path: Item): Item {
  const text = plain(path);
  if (typeof text !== 'string') return getItem(owner, text);
  return text.split('.').reduce<Item>((from, part) => getItem(from, /^\d+$/.test(part) ? Number(part) : part), owner);
}

export function getSlice(owner: Item, bounds: Item[]): Item {
  if (owner instanceof Undefined) return owner;
  const value = plain(owner);
  if (typeof value !== 'string' && !Array.isArray(value)) return fail(`'${typeName(value)}' object cannot be sliced`);
  const items = typeof value === 'string' ? characters(value) : value;
  const [start, stop, step = 1] = bounds.map((bound) => optional(bound, asInteger));
  if (step === 0) fail('slice step cannot be zero');
  if (step === 1 && typeof items === 'string') return items.slice(start, stop);
  const { first, count } = sliceRange(items.length, { start, stop, step });
  const picked = Array.from({ length: count }, (_, n) => items[first + n * step] as Item);
  if (typeof value === 'string') return picked.join('');
  return value instanceof Tuple ? tuple(picked) : picked;
}

/** Python's rules for bounds that are absent, negative or past an end. */
function sliceRange(
  length: number,
  { start, stop, step }: { start?: number; stop?: number; step: number },
): { first: number; count: number } {
  const [lowest, highest] = step > 0 ? [0, length] : [-1, length - 1];
  const [from, to] = step > 0 ? [lowest, highest] : [highest, lowest];
  const clamp = (bound: number): number => Math.min(highest, Math.max(lowest, bound < 0 ? bound + length : bound));
  const first = start === undefined ? from : clamp(start);
  const end = stop === undefined ? to : clamp(stop);
  return { first, count: Math.ceil((end - first) / step) };
}

function dataOf(value: Plain, name: Plain): Item | undefined {
  if (isMapping(value)) return entryOf(value, name);
  if (typeof name === 'string') {
    if (value instanceof Tuple) return value[value.fields?.indexOf(name) ?? -1];
    return value instanceof Instance ? value.attribute(name) : undefined;
  }
  if (!isInteger(name)) return undefined;
  if (Array.isArray(value)) return value.at(Number(name));
  return typeof value === 'string' ? characters(value).at(Number(name)) : undefined;
}

function methodsOf(value: Plain): ReadonlyMap<string, Native> | undefined {
  if (typeof value === 'string') return STRING_METHODS;
  if (Array.isArray(value)) return LIST_METHODS;
  return isMapping(value) ? DICT_METHODS : undefined;
}

function methodOf(value: Plain, name: string): Callable | undefined {
  const method = methodsOf(value)?.get(name);
  return method && new Callable((args, named) => method([value, ...args], named));
}

function missing(value: Plain, name: Plain): Undefined {
  const owner = value === null ? 'None' : `${typeName(value)} object`;
  if (typeof name !== 'string') return new Undefined(`${owner} has no element ${repr(name)}`);
  const known = (): string[] => (isMapping(value) ? asList(value).map(String) : [...(methodsOf(value)?.keys() ?? [])]);
  return new Undefined(`'${owner}' has no attribute '${name}'`, { hint: () => didYouMean(name, known()) });
}
