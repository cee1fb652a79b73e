import { createRequire } from 'node:module';
import type * as JmesPath from '@jmespath-community/jmespath';
import { Float } from '../../../common/data/value.ts';
import { describeError } from '../../../common/errors.ts';
import { fail } from '../errors.ts';
import { asMapping, asString, deeper, isMapping, plain } from '../python/convert.ts';
import { Instance, type Item } from '../python/objects.ts';
import { str } from '../python/print.ts';
import { type Native, takes } from '../python/signature.ts';

type Json = JmesPath.JSONValue;
/** A mapping that a query returns whole is given back as it was, with its key order, floats and long integers. */
type Originals = Map<Json, Item>;

const ORDERINGS = new Map<string, (a: string, b: string) => boolean>([
  ['GT', (a, b) => a > b],
  ['GTE', (a, b) => a >= b],
  ['LT', (a, b) => a < b],
  ['LTE', (a, b) => a <= b],
]);

let library: typeof JmesPath | undefined;

const jsonQuery = takes('data expr', (data, expression) => {
  library ??= loadLibrary();
  const originals: Originals = new Map();
  const document = toDocument(data, originals, 0);
  const query = asString(expression);
  try {
    // Playbooks often leave the quotes out of a literal, as in [?name==`web`].
    const tree = library.compile(query, { enable_legacy_literals: true });
    orderStrings(tree);
    return fromDocument(library.TreeInterpreter.search(tree, document), originals);
  } catch (error) {
    return fail(`json_query cannot evaluate '${query}': ${describeError(error)}`);
  }
});

export const queryFilters: Record<string, Native> = {
  json_query: jsonQuery,
  'community.general.json_query': jsonQuery,
};

function loadLibrary(): typeof JmesPath {
  const loaded: typeof JmesPath = createRequire(import.meta.url)('@jmespath-community/jmespath');
  const any = { types: [loaded.TYPE_ANY] };
  for (const [name, holds] of ORDERINGS) {
    const compare = ([a, b]: unknown[]): Json =>
      typeof a === typeof b && /^(?:string|number)$/.test(typeof a) ? holds(a as string, b as string) : null;
    loaded.registerFunction(`order-${name}`, compare, [any, any]);
  }
  return loaded;
}

/** The standard orders only numbers. Python's library orders strings too, and playbooks compare dates that way. */
function orderStrings(node: unknown): void {
  if (typeof node !== 'object' || node === null) return;
  const { type, name = '', left, right } = node as { type?: string; name?: string; left?: unknown; right?: unknown };
  if (type === 'Literal') return;
  Object.values(node).forEach(orderStrings);
  if (type === 'Comparator' && ORDERINGS.has(name))
    Object.assign(node, { type: 'Function', name: `order-${name}`, children: [left, right] });
}

function toDocument(item: Item, originals: Originals, depth: number): Json {
  const value = plain(item);
  if (value instanceof Float) return value.value;
  if (typeof value === 'bigint') return Number(value);
  if (value instanceof Instance) return str(value);
  if (!Array.isArray(value) && !isMapping(value)) return value;
  const convert = (each: Item): Json => toDocument(each, originals, deeper(depth));
  const made: Json = Array.isArray(value)
    ? value.map(convert)
    : Object.setPrototypeOf(
        Object.fromEntries([...asMapping(value)].map(([key, each]) => [String(key), convert(each)])),
        null,
      );
  originals.set(made, value);
  return made;
}

function fromDocument(value: Json | undefined, originals: Originals): Item {
  if (value === undefined || typeof value === 'function') return null;
  if (typeof value !== 'object' || value === null) return value;
  // Some of the library's functions reorder a list in place, so lists are always read again.
  if (Array.isArray(value)) return value.map((each) => fromDocument(each, originals));
  const entries = (): [string, Item][] =>
    Object.entries(value).map(([key, each]) => [key, fromDocument(each, originals)]);
  return originals.get(value) ?? new Map(entries());
}
