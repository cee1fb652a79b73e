const PIECE = /\*+|\[!?\]?[^\]]*\]|./gsu;
const ANY_RUN = Symbol('*');

type Piece = typeof ANY_RUN | ((character: string) => boolean);

export interface Glob {
  test(name: string): boolean;
}

/** A shell pattern, as Python's fnmatch reads it. Every text is a valid one. */
export function globPattern(glob: string): Glob {
  const lastCloser = glob.lastIndexOf(']') + 1;
  // A bracket that nothing closes is an ordinary character. Looking for its end again and again would be quadratic.
  const texts = [...(glob.slice(0, lastCloser).match(PIECE) ?? []), ...glob.slice(lastCloser)];
  const pieces = texts.flatMap((text) => (/^\[!?\]$/.test(text) ? [...text] : text)).map(pieceOf);
  return { test: (name) => matches(pieces, [...name]) };
}

function pieceOf(text: string): Piece {
  if (text.startsWith('*')) return ANY_RUN;
  if (text === '?') return () => true;
  if (text === '[' || !text.startsWith('[')) return (character) => character === text;
  const negated = text[1] === '!';
  const ranges = [...text.slice(negated ? 2 : 1, -1).matchAll(/(.)(?:-(.))?/gsu)];
  return (character) =>
    negated !== ranges.some(([, first = '', last = first]) => first <= character && character <= last);
}

/** Only the latest `*` is ever widened, so no pattern takes exponential time, as it can in a regular expression. */
function matches(pieces: Piece[], characters: string[]): boolean {
  let next = 0;
  let star: { next: number; at: number } | undefined;
  for (let at = 0; at < characters.length; ) {
    const piece = pieces[next++];
    if (piece === ANY_RUN) star = { next, at };
    else if (piece?.(characters[at] ?? '')) at++;
    else if (star) [next, at] = [star.next, ++star.at];
    else return false;
  }
  return pieces.slice(next).every((piece) => piece === ANY_RUN);
}
