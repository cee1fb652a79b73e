import { fail } from '../errors.ts';
import { checkLimit } from '../limits.ts';
import { asInteger, asList, asString, characters, optional, plain, truthy } from './convert.ts';
import { pad } from './format.ts';
import { type Item, tuple } from './objects.ts';
import { joinAll } from './print.ts';
import { type Native, takes } from './signature.ts';

// biome-ignore lint/suspicious/noControlCharactersInRegex: Python ends lines at these too
const LINES = /([^\n\r\v\f\x1c-\x1e\x85\u2028\u2029]*)(\r\n|[\n\r\v\f\x1c-\x1e\x85\u2028\u2029]|$)/g;

/** A method of `str`: the text comes first. */
function method(signature: string, run: (text: string, ...args: Item[]) => Item): Native {
  return takes(`self ${signature}`, (self, ...args) => run(asString(self), ...args));
}

const matches = (pattern: RegExp): Native => method('', (text) => pattern.test(text));

export const stringMethods = {
  lower: method('', (text) => text.toLowerCase()),
  casefold: method('', (text) => text.toUpperCase().toLowerCase()),
  upper: method('', (text) => text.toUpperCase()),
  capitalize: method('', capitalize),
  title: method('', (text) => text.replace(/\p{L}+/gu, capitalize)),
  swapcase: method('', (text) =>
    text.replace(/(\p{Lu})|\p{Ll}/gu, (c, big) => (big ? c.toLowerCase() : c.toUpperCase())),
  ),
  strip: method('chars?', (text, chars) => strip(text, chars)),
  lstrip: method('chars?', (text, chars) => strip(text, chars, 'start')),
  rstrip: method('chars?', (text, chars) => strip(text, chars, 'end')),
  split: method('sep? maxsplit?', (text, sep, most = -1) => split(text, optional(sep, asString), asInteger(most))),
  rsplit: method('sep? maxsplit?', (text, sep, most = -1) => {
    const separator = optional(sep, (each) => reversed(asString(each)));
    return split(reversed(text), separator, asInteger(most)).map(reversed).reverse();
  }),
  splitlines: method('keepends?', (text, keep = false) => splitLines(text, truthy(keep))),
  partition: method('sep', (text, sep) => partition(text, asString(sep), 'indexOf') ?? tuple([text, '', ''])),
  rpartition: method('sep', (text, sep) => partition(text, asString(sep), 'lastIndexOf') ?? tuple(['', '', text])),
  join: method('iterable', (text, items) => joinAll(asList(items), asString, text)),
  replace: method('old new count?', (text, old, by, most = -1) =>
    replace(text, asString(old), asString(by), asInteger(most)),
  ),
  startswith: method('prefix start? end?', (text, prefix, start, end) =>
    alternatives(prefix).some((each) => within(text, start, end).startsWith(each)),
  ),
  endswith: method('suffix start? end?', (text, suffix, start, end) =>
    alternatives(suffix).some((each) => within(text, start, end).endsWith(each)),
  ),
  removeprefix: method('prefix', (text, part) =>
    text.startsWith(asString(part)) ? text.slice(asString(part).length) : text,
  ),
  removesuffix: method('suffix', (text, part) =>
    text.endsWith(asString(part)) ? text.slice(0, text.length - asString(part).length) : text,
  ),
  find: finder('indexOf', () => -1),
  rfind: finder('lastIndexOf', () => -1),
  index: finder('indexOf', () => fail('substring not found')),
  rindex: finder('lastIndexOf', () => fail('substring not found')),
  count: method(
    'sub start? end?',
    (text, part, start, end) => pieces(within(text, start, end), asString(part)).length - 1,
  ),
  zfill: method('width', (text, width) => {
    const sign = /^[+-]?/.exec(text)?.[0] ?? '';
    return pad(sign, text.slice(sign.length), { fill: '0', align: '=', width: String(asInteger(width)) });
  }),
  ljust: method('width fillchar?', (text, width, fill = ' ') => justify(text, '<', asInteger(width), asString(fill))),
  rjust: method('width fillchar?', (text, width, fill = ' ') => justify(text, '>', asInteger(width), asString(fill))),
  center: method('width fillchar?', (text, width, fill = ' ') => center(text, asInteger(width), asString(fill))),
  // There are no bytes here. Text is UTF-8 whenever it is hashed or written.
  encode: method('encoding?', (text, name = 'utf-8') =>
    /^utf-?8$/i.test(asString(name)) ? text : fail('encode supports only utf-8'),
  ),
  isdigit: matches(/^\p{Nd}+$/u),
  isdecimal: matches(/^\p{Nd}+$/u),
  isnumeric: matches(/^\p{N}+$/u),
  isalpha: matches(/^\p{L}+$/u),
  isalnum: matches(/^[\p{L}\p{N}]+$/u),
  isspace: matches(/^\s+$/),
  islower: method('', (text) => /\p{Ll}/u.test(text) && !/\p{Lu}/u.test(text)),
  isupper: method('', (text) => /\p{Lu}/u.test(text) && !/\p{Ll}/u.test(text)),
};

export function capitalize(text: string): string {
  return text.toLowerCase().replace(/^./su, (first) => first.toUpperCase());
}

export function strip(text: string, chars: Item | undefined, only?: 'start' | 'end'): string {
  const unwanted = optional(chars, asString);
  if (unwanted === undefined) {
    if (only === 'start') return text.trimStart();
    return only === 'end' ? text.trimEnd() : text.trim();
  }
  const points = Array.from(text);
  const kept = (character: string): boolean => !unwanted.includes(character);
  const start = only === 'end' ? 0 : points.findIndex(kept);
  return start < 0 ? '' : points.slice(start, only === 'start' ? undefined : points.findLastIndex(kept) + 1).join('');
}

export function splitLines(text: string, keepEnds = false): string[] {
  const lines = Array.from(text.matchAll(LINES)).filter((match) => match[0] !== '');
  return lines.map((match) => match[keepEnds ? 0 : 1] ?? '');
}

export function replace(text: string, old: string, by: string, most: number): string {
  const parts = pieces(text, old);
  const cut = most < 0 ? parts.length : most + 1;
  checkLimit('characters', Math.min(cut, parts.length - 1) * by.length);
  return [parts.slice(0, cut).join(by), ...parts.slice(cut)].join(old);
}

export function center(text: string, width: number, fill: string): string {
  const missing = Math.max(0, width - characters(text).length);
  // Python puts the odd space on the left only when the width is odd.
  const after = missing - Math.floor(missing / 2) - (missing & width & 1);
  return justify(justify(text, '>', width - after, fill), '<', width, fill);
}

export function reversed(text: string): string {
  return Array.from(text).reverse().join('');
}

function justify(text: string, align: string, width: number, fill: string): string {
  if (characters(fill).length !== 1) fail('the fill must be exactly one character');
  return pad('', text, { fill, align, width: String(width) });
}

function pieces(text: string, separator: string): string[] {
  return separator === '' ? ['', ...text, ''] : text.split(separator);
}

function split(text: string, separator: string | undefined, most: number): string[] {
  if (separator === '') fail('empty separator');
  if (separator !== undefined) {
    const parts = text.split(separator);
    return most < 0 || parts.length <= most ? parts : [...parts.slice(0, most), parts.slice(most).join(separator)];
  }
  const words: string[] = [];
  for (const match of text.matchAll(/\S+/g)) {
    if (words.length === most) return [...words, text.slice(match.index)];
    words.push(match[0]);
  }
  return words;
}

function partition(text: string, separator: string, search: 'indexOf' | 'lastIndexOf'): Item | undefined {
  if (separator === '') fail('empty separator');
  const index = text[search](separator);
  return index < 0 ? undefined : tuple([text.slice(0, index), separator, text.slice(index + separator.length)]);
}

function alternatives(item: Item): string[] {
  return Array.isArray(plain(item)) ? asList(item).map(asString) : [asString(item)];
}

function within(text: string, start: Item | undefined, end: Item | undefined): string {
  if (start === undefined && end === undefined) return text;
  return Array.from(text).slice(optional(start, asInteger), optional(end, asInteger)).join('');
}

function finder(search: 'indexOf' | 'lastIndexOf', missing: () => Item): Native {
  return method('sub start? end?', (text, part, start, end) => {
    const searched = within(text, start, end);
    const index = searched[search](asString(part));
    return index < 0 ? missing() : characters(within(text, 0, start ?? 0) + searched.slice(0, index)).length;
  });
}
