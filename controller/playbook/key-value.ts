import { type Dict, operatorText } from '../../common/data/value.ts';
import { type Location, SstkError } from '../../common/errors.ts';

export interface KeyValues {
  pairs: Dict;
  /** The words that are not pairs, with the spacing they had. */
  rest: string;
}

interface Word {
  text: string;
  spaceBefore: string;
}

const CLOSERS: Record<string, string> = { '{{': '}}', '{%': '%}', '{#': '#}' };
const ESCAPES: Record<string, string> = { a: '\x07', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };

/** Reads the operator's `a=1 b="two words"`. With `onlyKeys`, other pairs stay in the rest, as a command needs. */
export function parseKeyValues(line: string, at?: Location, onlyKeys?: readonly string[]): KeyValues {
  const pairs: Dict = new Map();
  let rest = '';
  for (const { text, spaceBefore } of splitWords(line, at)) {
    const equals = separatorIn(text);
    const key = text.slice(0, Math.max(equals, 0));
    if (equals > 0 && (!onlyKeys || onlyKeys.includes(key))) {
      pairs.set(key, operatorText(unquote(decodeEscapes(text.slice(equals + 1)).trim()), at));
    } else {
      rest += (rest === '' ? '' : spaceBefore) + (equals < 0 ? text.replaceAll('\\=', '=') : text);
    }
  }
  return { pairs, rest };
}

/** Splits at spaces and line ends that are outside quotes and Jinja delimiters. */
function splitWords(line: string, at: Location | undefined): Word[] {
  const words: Word[] = [];
  const nesting = new Nesting(line);
  let word: Word = { text: '', spaceBefore: '' };
  for (let index = 0; index < line.length; ) {
    const splits = nesting.awaited === undefined && (line[index] === ' ' || line[index] === '\n');
    const piece = nesting.take(index);
    index += piece.length;
    if (!splits) word.text += piece;
    // A backslash on its own joins two lines.
    else if (word.text === '\\') word.text = '';
    else if (word.text === '') word.spaceBefore += piece;
    else {
      words.push(word);
      word = { text: '', spaceBefore: piece };
    }
  }
  if (nesting.awaited !== undefined) {
    throw new SstkError('ARGUMENTS_UNBALANCED', `the arguments lack a closing ${nesting.awaited}`, {
      at,
      hint: 'Close it, or write the arguments as a mapping.',
    });
  }
  return word.text === '' ? words : [...words, word];
}

/** Tracks the quote and the Jinja delimiters that are open, as a line is read from left to right. */
class Nesting {
  readonly #line: string;
  readonly #lastClosers: Map<string, number>;
  readonly #closers: string[] = [];
  #quote: string | undefined;

  constructor(line: string) {
    this.#line = line;
    this.#lastClosers = new Map(Object.values(CLOSERS).map((closer) => [closer, line.lastIndexOf(closer)]));
  }

  /** What must close next, if anything is open. */
  get awaited(): string | undefined {
    return this.#closers.at(-1) ?? this.#quote;
  }

  /** Reads the delimiter or the single character at `index`. */
  take(index: number): string {
    const pair = this.#line.slice(index, index + 2);
    const closer = CLOSERS[pair];
    // Inside quotes, a delimiter that is never closed is plain text.
    if (closer !== undefined && (!this.#quote || (this.#lastClosers.get(closer) ?? -1) >= index + 2)) {
      this.#closers.push(closer);
      return pair;
    }
    if (pair === this.#closers.at(-1)) {
      this.#closers.pop();
      return pair;
    }
    const character = this.#line.charAt(index);
    const isQuote = (character === '"' || character === "'") && this.#line[index - 1] !== '\\';
    if (isQuote && this.#closers.length === 0)
      this.#quote = this.#quote === character ? undefined : (this.#quote ?? character);
    return character;
  }
}

/** The first `=` that is neither escaped nor part of an expression. */
function separatorIn(word: string): number {
  for (const match of word.matchAll(/\{\{.*?(?:\}\}|$)|\{%.*?(?:%\}|$)|\\=|=/gs)) {
    if (match[0] === '=' && match.index > 0) return match.index;
  }
  return -1;
}

function decodeEscapes(text: string): string {
  return text.replace(/\\(?:U000[\da-f]{5}|u[\da-f]{4}|x[\da-f]{2}|[\\'"abfnrtv])/gi, (sequence) => {
    const letter = sequence.charAt(1);
    if (sequence.length > 2) return String.fromCodePoint(Number.parseInt(sequence.slice(2), 16));
    return ESCAPES[letter] ?? (/[A-Z]/.test(letter) ? sequence : letter);
  });
}

function unquote(text: string): string {
  const quoted = text.length > 1 && /^["']/.test(text) && text.at(-1) === text[0];
  return quoted ? text.slice(1, -1) : text;
}
