import { type Encrypted, type Key, type Scalar, type Value, Written } from '../../../common/data/value.ts';
import { SstkError } from '../../../common/errors.ts';
import { UNDEFINED_VARIABLE } from '../errors.ts';

/** What an expression computes with: a `Value` with no `Template` left in it, or one of the evaluator's own objects. */
export type Item = Plain | Written | Encrypted | Undefined;
export type Plain = Scalar | Item[] | Mapping | LazyDict | Instance;
export type Mapping = Map<Key, Item>;
export type Named = ReadonlyMap<string, Item>;

/** A missing value. It may be passed around and tested; using it is the error. */
export class Undefined {
  readonly message: string;
  /** The failure of the template behind a variable, which has the better location. */
  readonly cause: SstkError | undefined;
  /** What to show for it when all of `hostvars` is listed. */
  readonly unrendered: Value | undefined;
  readonly #hint: (() => string | undefined) | undefined;

  constructor(message: string, more: { hint?: () => string | undefined; cause?: SstkError; unrendered?: Value } = {}) {
    this.message = message;
    this.cause = more.cause;
    this.unrendered = more.unrendered;
    this.#hint = more.hint;
  }

  raise(): never {
    throw this.cause ?? new SstkError(UNDEFINED_VARIABLE, this.message, { hint: this.#hint?.() });
  }
}

/** The result of `a if false`: undefined to `default`, and empty everywhere else. */
export const NO_ELSE = new Undefined('the inline if has no else');

/** A mapping whose entries are worked out when they are read, such as `hostvars`. */
export class LazyDict {
  readonly keys: () => Iterable<string>;
  readonly get: (key: string) => Value | Item | undefined;
  constructor(keys: () => Iterable<string>, get: (key: string) => Value | Item | undefined) {
    this.keys = keys;
    this.get = get;
  }
}

/** An object with a fixed set of attributes. Nothing else of it, and nothing of JavaScript's, can be reached. */
export abstract class Instance {
  abstract readonly typeName: string;
  abstract attribute(name: string): Item | undefined;
  toString(): string {
    return `<${this.typeName}>`;
  }
}

export class Callable extends Instance {
  readonly typeName: string = 'function';
  readonly call: (args: Item[], named: Named) => Item;
  constructor(call: (args: Item[], named: Named) => Item) {
    super();
    this.call = call;
  }
  attribute(_name: string): Item | undefined {
    return undefined;
  }
}

/** What `namespace()` and `import` give: the only object whose attributes `set` may assign. */
export class Namespace extends Instance {
  readonly typeName = 'Namespace';
  readonly entries: Mapping;
  constructor(entries: Mapping) {
    super();
    this.entries = entries;
  }
  attribute(name: string): Item | undefined {
    return this.entries.get(name);
  }
}

/** A list that prints in parentheses. `fields` names its positions, as in the groups of `groupby`. */
export class Tuple extends Array<Item> {
  declare fields?: readonly string[];
  static override get [Symbol.species](): ArrayConstructor {
    return Array;
  }
}

export function tuple(items: Iterable<Item>): Tuple {
  const made = new Tuple();
  for (const item of items) made.push(item);
  return made;
}

/** Ansible turns a result into data when its text looks like this. */
export function looksLikeData(text: string): boolean {
  return text[0] === '[' || text[0] === '{' || text === 'True' || text === 'False';
}

/** Marks the output of `string` and `to_json`, which stays text whatever it looks like. */
export function keptAsText(text: string, typed = text): string | Written {
  return looksLikeData(text) || typed !== text ? new Written(text, typed) : text;
}
