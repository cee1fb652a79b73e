import { randomBytes } from 'node:crypto';
import { parsePythonLiteral } from '../../common/data/python-literal.ts';
import { Encrypted, type Value, Written } from '../../common/data/value.ts';
import { checkLimit } from './limits.ts';
import { asMapping, deeper, isMapping, plain } from './python/convert.ts';
import { dumpJson } from './python/json.ts';
import { Instance, type Item, looksLikeData, Undefined } from './python/objects.ts';
import { joinAll, str } from './python/print.ts';

/** The value of `omit`. It differs in each run, so no host can produce it. */
export const OMIT = `__omit_place_holder__${randomBytes(20).toString('hex')}`;

const STRING_OR_JSON_WORD = /'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|\b(?:true|false|null)\b/g;
const PYTHON_WORDS: Record<string, string> = { true: 'True', false: 'False', null: 'None' };

/** What a template has written, one piece for each text and each `{{ }}`. */
export class Output {
  readonly pieces: Item[] = [];

  /** The piece as it is now: the template may go on to change a list that it has printed. */
  write(item: Item): void {
    if (item instanceof Undefined) this.pieces.push(plain(item));
    else this.pieces.push(typeof item === 'object' ? snapshot(item, settleLeaf) : item);
  }

  text(): string {
    return joinAll(this.pieces, (piece) => (plain(piece) === null ? '' : str(piece)), '');
  }

  /** Ansible's typing: the result is text, unless it reads as a list, a dictionary, `True` or `False`. */
  typed(): Item {
    const only = this.pieces.length === 1 ? this.pieces[0] : undefined;
    if (only === undefined) return fromText(this.text());
    const value = plain(only);
    if (typeof value === 'boolean' || value instanceof Map || value?.constructor === Array) return only;
    if (only instanceof Written && value !== null) return new Written(str(value), only.text);
    return only instanceof Encrypted ? value : fromText(this.text());
  }
}

export function fromText(text: string): Item {
  if (!looksLikeData(text)) return text;
  const python = text.replace(STRING_OR_JSON_WORD, (word) => PYTHON_WORDS[word] ?? word);
  return (parsePythonLiteral(python) as Item | undefined) ?? text;
}

function settleLeaf(leaf: Item): Item {
  if (leaf instanceof Undefined) return plain(leaf);
  return isMapping(leaf) ? snapshot(asMapping(leaf), settleLeaf) : leaf;
}

/** A deep copy, with `convert` applied to everything that is not a list or a dictionary. */
export function snapshot(root: Item, convert: (leaf: Item) => Item = (leaf) => leaf): Item {
  let count = 0;
  const copy = (item: Item, depth: number): Item => {
    if (typeof item !== 'object') return item;
    if (Array.isArray(item)) {
      count += item.length;
      checkLimit('values', count);
      return Object.setPrototypeOf(
        item.map((each) => copy(each, deeper(depth))),
        Object.getPrototypeOf(item),
      );
    }
    if (!(item instanceof Map)) return convert(item);
    count += item.size;
    checkLimit('values', count);
    return new Map(Array.from(item, ([key, each]) => [key, copy(each, deeper(depth))]));
  };
  return copy(root, 0);
}

/** Converts a result to a `Value`: decrypted, and without `omit` or the evaluator's own objects. */
export function toValue(root: Item): Value {
  let count = 0;
  const convert = (item: Item, depth: number): Value => {
    if (typeof item !== 'object' || item instanceof Written) return item;
    checkLimit('values', ++count);
    const value = plain(item);
    if (Array.isArray(value)) return value.filter((each) => each !== OMIT).map((each) => convert(each, deeper(depth)));
    if (!isMapping(value)) return value instanceof Instance ? value.toString() : value;
    const dict: Value = new Map();
    for (const [key, each] of asMapping(value)) if (each !== OMIT) dict.set(key, convert(each, deeper(depth)));
    return dict;
  };
  return convert(root, 0);
}

/** A rendered value as Python's `str` shows it. */
export function pythonText(value: Value): string {
  return str(value as Item);
}

/** A rendered value as Python's `json.dumps` writes it. */
export function pythonJson(value: Value): string {
  return dumpJson(value as Item, { sortKeys: false, ascii: true });
}
