import { SstkError } from './errors.ts';

/** Taken a run at a time: a word that grows by single characters needs forty times its size in memory. */
const UNQUOTED_RUN = /.[^ \t\r\n"'\\#]*/sy;
const DOUBLE_QUOTED_RUN = /[^"\\]*/y;

/** Part of a word, without its quotes and escapes, and the index just after it. */
interface Piece {
  text: string;
  end: number;
}

/** Splits as Python's `shlex.split` does. With `comments`, an unquoted `#` ends the line, even inside a word. */
export function splitShellWords(text: string, options: { comments?: boolean } = {}): string[] {
  const separators = options.comments ? ' \t\r\n#' : ' \t\r\n';
  const words: string[] = [];
  let word: string | undefined;
  for (let index = 0; index < text.length; ) {
    if (separators.includes(text.charAt(index))) {
      if (word !== undefined) words.push(word);
      word = undefined;
      index = afterSeparator(text, index);
    } else {
      const piece = readPiece(text, index);
      word = (word ?? '') + piece.text;
      index = piece.end;
    }
  }
  return word === undefined ? words : [...words, word];
}

function afterSeparator(text: string, index: number): number {
  if (text[index] !== '#') return index + 1;
  const lineEnd = text.indexOf('\n', index);
  return lineEnd < 0 ? text.length : lineEnd;
}

function readPiece(text: string, start: number): Piece {
  switch (text[start]) {
    case '\\':
      return { text: escapedCharacter(text, start), end: start + 2 };
    case "'":
      return readSingleQuoted(text, start);
    case '"':
      return readDoubleQuoted(text, start);
    default:
      return readRun(UNQUOTED_RUN, text, start);
  }
}

function readSingleQuoted(text: string, start: number): Piece {
  const close = text.indexOf("'", start + 1);
  if (close < 0) throw unclosed("'");
  return { text: text.slice(start + 1, close), end: close + 1 };
}

/** Here a backslash escapes only a double quote and itself. */
function readDoubleQuoted(text: string, start: number): Piece {
  let inside = '';
  for (let index = start + 1; ; ) {
    const run = readRun(DOUBLE_QUOTED_RUN, text, index);
    inside += run.text;
    if (run.end === text.length) throw unclosed('"');
    if (text[run.end] === '"') return { text: inside, end: run.end + 1 };
    const next = escapedCharacter(text, run.end);
    inside += next === '"' || next === '\\' ? next : `\\${next}`;
    index = run.end + 2;
  }
}

function readRun(pattern: RegExp, text: string, start: number): Piece {
  pattern.lastIndex = start;
  pattern.test(text);
  return { text: text.slice(start, pattern.lastIndex), end: pattern.lastIndex };
}

function escapedCharacter(text: string, backslash: number): string {
  const next = text[backslash + 1];
  if (next === undefined) throw unfinished('a backslash ends the text', 'Double it, or quote it with single quotes.');
  return next;
}

function unclosed(quote: string): SstkError {
  return unfinished(`a ${quote} quote is not closed`, 'Close it, or put a backslash before it.');
}

function unfinished(message: string, hint: string): SstkError {
  return new SstkError('UNCLOSED_QUOTE', message, { hint });
}
