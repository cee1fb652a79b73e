import { SstkError } from './errors.ts';
import { limits } from './limits.ts';
import { limitMatching } from './match-limit.ts';

export interface RegexOptions {
  ignoreCase?: boolean;
  multiline?: boolean;
  /** Match only at the start, or only the whole text. */
  anchor?: 'start' | 'both';
}

const WORD = '\\p{L}\\p{N}_';
const IS_WORD = `[${WORD}]`;
const ESCAPES: Record<string, string> = {
  A: '(?<![^])',
  Z: '(?![^])',
  w: IS_WORD,
  W: `[^${WORD}]`,
  b: `(?:(?<=${IS_WORD})(?!${IS_WORD})|(?<!${IS_WORD})(?=${IS_WORD}))`,
};
const CONTROLS: Record<string, string> = {
  n: '\n',
  r: '\r',
  t: '\t',
  f: '\f',
  v: '\v',
  a: '\x07',
  b: '\b',
  '\\': '\\',
};
const ESCAPE = String.raw`\\(?:0[0-7]{0,2}|U[\da-fA-F]{8}|[^])`;
/** A set or comment that is never closed takes the rest, so that its end is looked for only once. */
const PIECE = new RegExp(
  String.raw`${ESCAPE}|\[\^?\]?(?:\\[^]|[^\]\\])*\]|\[[^]*|\(\?P<|\(\?P=\w+\)|\(\?#[^)]*\)|\(\?#[^]*|\{(?:\d+|\d*,\d*)\}|#[^\n]*|[^]`,
  'gu',
);
const CLASS_PIECE = new RegExp(String.raw`${ESCAPE}|\]|(?<=\\[wds])-|-(?=\\[wds])`, 'gu');
const cache = new Map<string, RegExp>();

/** A time limit costs a thread. A short pattern with few repeats, none of them of a group, needs none on a short text. */
const SIMPLE = { patternLength: 200, repeats: 3, textLength: 200 };
const simpleRegexes = new WeakSet<RegExp>();

/** Compiles a pattern in Python's syntax. Use it only through the functions below, which limit its time. */
export function pythonRegex(pattern: string, options: RegexOptions = {}): RegExp {
  const key = `${options.ignoreCase ?? false}${options.multiline ?? false}${options.anchor}/${pattern}`;
  let regex = cache.get(key);
  if (!regex) {
    if (cache.size >= 2000) cache.clear();
    regex = compile(pattern, options);
    cache.set(key, regex);
    if (isSimple(pattern)) simpleRegexes.add(regex);
  }
  return regex;
}

export function firstMatch(regex: RegExp, text: string): RegExpExecArray | null {
  regex.lastIndex = 0;
  return bounded(regex, text, () => regex.exec(text));
}

export function allMatches(regex: RegExp, text: string): RegExpExecArray[] {
  regex.lastIndex = 0;
  return bounded(regex, text, () => [...text.matchAll(regex)]);
}

/** For each text, whether the pattern is found in it. They share one time limit. */
export function matchEach(regex: RegExp, texts: readonly string[]): boolean[] {
  const length = texts.reduce((sum, text) => sum + text.length, 0);
  return limitMatching(length, () => texts.map((text) => text.search(regex) >= 0));
}

/** Python's `re.subn`. A `most` of 0 replaces every match. */
export function substitute(regex: RegExp, text: string, replacement: string, most = 0): [string, number] {
  regex.lastIndex = 0;
  return bounded(regex, text, () => {
    let result = '';
    let done = 0;
    let count = 0;
    for (const match of text.matchAll(regex)) {
      result += text.slice(done, match.index) + expandMatch(match, replacement);
      done = match.index + match[0].length;
      if (++count === most) break;
    }
    return [result + text.slice(done), count];
  });
}

/** Fills `\1`, `\g<name>` and escapes such as `\n` into a replacement. */
export function expandMatch(match: RegExpMatchArray, replacement: string): string {
  return replacement.replace(/\\(?:g<(\w+)>|([1-9]\d?)|(0[0-7]{0,2})|(.))/gs, (whole, name, number, octal, other) => {
    if (octal) return String.fromCharCode(Number.parseInt(octal, 8));
    if (other === undefined) return groupOf(match, name ?? number) ?? '';
    if (!CONTROLS[other] && /[a-z]/i.test(other)) throw invalid(`bad escape ${whole} in the replacement`);
    return CONTROLS[other] ?? whole;
  });
}

/** A group by number or name; undefined if it took no part in the match. */
export function groupOf(match: RegExpMatchArray, name: string): string | undefined {
  const isNumber = /^\d+$/.test(name);
  const exists = isNumber ? Number(name) < match.length : name in (match.groups ?? {});
  if (!exists) throw invalid(`the regular expression has no group ${name}`);
  return isNumber ? match[Number(name)] : match.groups?.[name];
}

function bounded<T>(regex: RegExp, text: string, work: () => T): T {
  return simpleRegexes.has(regex) && text.length <= SIMPLE.textLength ? work() : limitMatching(text.length, work);
}

function isSimple(pattern: string): boolean {
  if (pattern.length > SIMPLE.patternLength || /\)\s*[*+{#]/.test(pattern)) return false;
  return pattern.replace(/\(\?|\\./gs, '').split(/[*+?{|]/).length - 1 <= SIMPLE.repeats;
}

function compile(pattern: string, options: RegexOptions): RegExp {
  // Compiling cannot be interrupted, so the time limit does not cover it.
  if (pattern.length > limits.regexCharacters) {
    throw invalid(`a regular expression has at most ${limits.regexCharacters} characters`);
  }
  let flags = (options.ignoreCase ? 'i' : '') + (options.multiline ? 'm' : '');
  const body = pattern.replace(/^(?:\(\?[aimsux]+\))+/, (inline) => {
    flags += inline;
    return '';
  });
  const source = translate(body, flags);
  const anchored = `${ESCAPES.A}(?:${source})${options.anchor === 'both' ? ESCAPES.Z : ''}`;
  try {
    return new RegExp(options.anchor ? anchored : source, flags.includes('i') ? 'giu' : 'gu');
  } catch (error) {
    throw invalid(`invalid regular expression '${pattern}': ${(error as Error).message.split(': ').at(-1)}`);
  }
}

function translate(pattern: string, flags: string): string {
  const verbose = flags.includes('x');
  // Python ends lines at \n only, and its $ also matches before a final one.
  const lineAware: Record<string, string> = {
    '.': flags.includes('s') ? '[^]' : '[^\\n]',
    '^': flags.includes('m') ? '(?<![^\\n])' : '^',
    $: flags.includes('m') ? '(?![^\\n])' : '(?=\\n?$)',
  };
  const pieces = new RegExp(verbose ? PIECE : PIECE.source.replace('|#[^\\n]*', ''), 'gu');
  return pattern.replace(pieces, (piece) => {
    if (verbose && /^[\s#]/.test(piece)) return '';
    if (piece.startsWith('[')) return translateSet(piece);
    if (piece.length === 1) return lineAware[piece] ?? ('{}]'.includes(piece) ? `\\${piece}` : piece);
    return translateConstruct(piece, flags);
  });
}

/** A set that is never closed is passed on, for `RegExp` to refuse. */
function translateSet(piece: string): string {
  if (!/.\]$/s.test(piece)) return piece;
  return `${piece.slice(0, -1).replace(CLASS_PIECE, (part) => (part === '\\w' ? WORD : translateEscape(part)))}]`;
}

/** A comment, a named group or a reference to one, a counted repeat, or an escape. */
function translateConstruct(piece: string, flags: string): string {
  if (piece.startsWith('(?#')) return piece.endsWith(')') ? '' : piece;
  if (piece.startsWith('(?P')) return piece === '(?P<' ? '(?<' : `\\k<${piece.slice(4, -1)}>`;
  if (piece.startsWith('{')) return piece.replace('{,', '{0,');
  if (!piece.startsWith('\\')) return piece;
  if (flags.includes('a') && /[wWb]/.test(piece)) return piece;
  return ESCAPES[piece.slice(1)] ?? translateEscape(piece);
}

function translateEscape(piece: string): string {
  const rest = piece.replace(/^\\/, '');
  const point = (code: number): string => `\\u{${code.toString(16)}}`;
  if (rest[0] === '0') return point(Number.parseInt(rest, 8));
  if (rest[0] === 'U') return `\\u{${rest.slice(1)}}`;
  if (rest === 'a') return point(7);
  return /^[a-z\d]$/i.test(rest) ? piece : point(rest.codePointAt(0) ?? 0);
}

function invalid(message: string): SstkError {
  return new SstkError('REGEX_INVALID', message, {
    hint: 'Patterns follow Python. Escape a literal bracket, parenthesis, + or * with a backslash.',
  });
}
