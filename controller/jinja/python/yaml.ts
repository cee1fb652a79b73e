import { resolvePlainScalar } from '../../../common/data/yaml-scalar.ts';
import { checkLimit } from '../limits.ts';
import { deeper, isMapping, lengthOf, plain } from './convert.ts';
import { entriesOf } from './json.ts';
import type { Item, Plain } from './objects.ts';
import { hexEscape, repr } from './print.ts';

export interface YamlStyle {
  indent: number;
  width: number;
  sortKeys: boolean;
  /** When undefined, only collections of scalars are written in brackets. */
  flow: boolean | undefined;
  explicitStart: boolean;
}

/** Where a node goes: the indentation of the collection that holds it, and what it is to that collection. */
interface Slot {
  indent: number;
  role: 'root' | 'item' | 'key' | 'value';
  inFlow: boolean;
  depth: number;
}

const WORDS: Record<string, string> = {
  None: 'null',
  True: 'true',
  False: 'false',
  nan: '.nan',
  inf: '.inf',
  '-inf': '-.inf',
};
const ESCAPES: Record<string, string> = {
  '\n': '\\n',
  '\t': '\\t',
  '\r': '\\r',
  '\0': '\\0',
  '\x1b': '\\e',
  '"': '\\"',
  '\\': '\\\\',
};
const NEEDS_ESCAPES = /[^\n\x20-\x7e\xa0-\u2027\u202a-\ud7ff\ue000-\ufefe\uff00-\ufffd]| \n|\n /;
const NOT_PLAIN =
  /^$|^(?:---|\.\.\.|[#,[\]{}&*!|>'"%@` ]|[-?](?: |$))|:(?: |$)| #| $|\n|^(?:<<|=)$|^\d{4}-\d\d?-\d\d?(?:$|[Tt ]+\d\d?:\d\d:\d\d)/;

/** YAML laid out as PyYAML's `dump` lays it out, so that a rendered file does not change on leaving Ansible. */
export function dumpYaml(root: Item, style: YamlStyle): string {
  const writer = new Writer(style);
  if (style.explicitStart) writer.write('---');
  writer.node(root, { indent: -1, role: 'root', inFlow: false, depth: 0 });
  return `${writer.text}\n`;
}

function isCollection(value: Plain): boolean {
  return Array.isArray(value) || isMapping(value);
}

class Writer {
  text = '';
  readonly #style: YamlStyle;
  #column = 0;
  /** Nothing but indentation and dashes is on the line so far. */
  #inMargin = true;
  #needsSpace = false;

  constructor(style: YamlStyle) {
    this.#style = { ...style, indent: style.indent > 1 && style.indent < 10 ? style.indent : 2 };
  }

  node(item: Item, slot: Slot): void {
    const value = plain(item);
    const inner = slot.indent < 0 ? this.#style.indent : slot.indent + this.#style.indent;
    if (isCollection(value)) this.#collection(value, slot, inner);
    else if (typeof value === 'string') this.#string(value, slot, inner);
    else this.write(WORDS[repr(value)] ?? repr(value).replace(/^(-?\d)e/, '$1.0e'));
  }

  #collection(value: Plain, slot: Slot, inner: number): void {
    const entries = Array.isArray(value)
      ? value.map((each) => [undefined, each] as const)
      : entriesOf(value, this.#style.sortKeys);
    const inFlow =
      slot.inFlow ||
      lengthOf(value) === 0 ||
      (this.#style.flow ?? entries.every(([, each]) => !isCollection(plain(each))));
    const isList = Array.isArray(value);
    const depth = deeper(slot.depth);
    if (inFlow) {
      this.#open(isList ? '[' : '{');
      this.#entries(entries, { indent: inner, inFlow, depth });
      this.#append(isList ? ']' : '}');
    } else {
      // PyYAML does not indent a list under its key.
      const indent = isList && slot.role === 'value' ? slot.indent : inner;
      this.#entries(entries, { indent: slot.indent < 0 ? 0 : indent, inFlow, depth });
    }
  }

  /** The entries of a list have no key. */
  #entries(entries: (readonly [Item | undefined, Item])[], slot: Omit<Slot, 'role'>): void {
    for (const [index, [key, each]] of entries.entries()) {
      if (slot.inFlow && index > 0) this.#append(',');
      if (!slot.inFlow || this.#column > this.#style.width) this.#indent(slot.indent);
      if (key !== undefined) {
        this.node(key, { ...slot, role: 'key' });
        this.#append(':');
      } else if (!slot.inFlow) {
        this.write('-');
        this.#inMargin = true;
      }
      this.node(each, { ...slot, role: key === undefined ? 'item' : 'value' });
    }
  }

  write(word: string): void {
    this.#append(this.#needsSpace ? ` ${word}` : word);
  }

  #string(value: string, slot: Slot, indent: number): void {
    const folds = slot.role !== 'key';
    if (NEEDS_ESCAPES.test(value) || (!folds && value.includes('\n'))) {
      const escaped = value.replace(/["\\\p{Cc}\u2028\u2029\ufeff\u{10000}-\u{10ffff}]/gu, (character) => {
        return ESCAPES[character] ?? hexEscape(character).replace(/(?<=..).*/, (hex) => hex.toUpperCase());
      });
      this.#fold(`"${escaped}"`, folds, indent);
      return;
    }
    const isPlain =
      !NOT_PLAIN.test(value) && !(slot.inFlow && /[,?[\]{}:]/.test(value)) && resolvePlainScalar(value) === undefined;
    this.#fold(isPlain ? value : `'${value.replaceAll("'", "''")}'`, folds, indent);
  }

  /** Writes a scalar, going on to a new line at a single space past the width. */
  #fold(text: string, folds: boolean, indent: number): void {
    const [first = '', ...parts] = text.split(/((?<=[^ ])(?<!^['"]) (?=[^ ])(?!['"]$)|\n+)/);
    this.write(first);
    for (const part of parts) {
      if (part.startsWith('\n')) this.text += part;
      if (part.startsWith('\n') || (part === ' ' && folds && this.#column > this.#style.width)) this.#indent(indent);
      else this.#append(part);
    }
  }

  #open(bracket: string): void {
    this.write(bracket);
    this.#needsSpace = false;
  }

  #indent(indent: number): void {
    if (!this.#inMargin || this.#column > indent || (this.#column === indent && this.#needsSpace)) {
      this.text += '\n';
      this.#column = 0;
    }
    this.#append(' '.repeat(indent - this.#column));
    this.#inMargin = true;
    this.#needsSpace = false;
  }

  #append(text: string): void {
    this.text += text;
    checkLimit('characters', this.text.length);
    this.#column += text.length;
    this.#inMargin = false;
    this.#needsSpace = true;
  }
}
