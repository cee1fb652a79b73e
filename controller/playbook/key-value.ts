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
  const open: string[] = [];
  const lastClosers = new Map(Object.values(CLOSERS).map((closer) => [closer, line.lastIndexOf(closer)]));
  let quote = '';
  let word: Word = { text: '', spaceBefore: '' };
  for (let index = 0; index < line.length; index++) {
    const character = line.charAt(index);
    const pair = line.slice(index, index + 2);
    if (quote === '' && open.length === 0 && (character === ' ' || character === '\n')) {
      // A backslash on its own joins two lines.
      if (word.text === '\\') word = { text: '', spaceBefore: word.spaceBefore };
      else if (word.text === '') word.spaceBefore += character;
      else {
        words.push(word);
        word = { text: '', spaceBefore: character };
      }
      continue;
    }
    const closer = CLOSERS[pair];
    if (closer !== undefined && (quote === '' || (lastClosers.get(closer) ?? -1) >= index + 2)) open.push(closer);
    else if (pair === open.at(-1)) open.pop();
    else {
      const isQuote = (character === '"' || character === "'") && line[index - 1] !== '\\' && open.length === 0;
      if (isQuote && (quote === '' || quote === character)) quote = quote === '' ? character : '';
      word.text += character;
      continue;
    }
    word.text += pair;
    index++;
  }
  if (quote !== '' || open.length > 0) {
    throw new SstkError('ARGUMENTS_UNBALANCED', `the arguments lack a closing ${open.at(-1) ?? quote}`, {
      at,
      hint: 'Close it, or write the arguments as a mapping.',
    });
  }
  return word.text === '' ? words : [...words, word];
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
