import { basename, dirname, extname } from 'node:path';
import type { Value } from '../../common/data/value.ts';
import { errorCode, SstkError } from '../../common/errors.ts';

/*
 * A host's answer may supply a name in a path on the controller, but no directories. To tell which it did, a path that
 * was made with a host's data is rendered a second time, with that data disarmed: every character that could lead to
 * another directory is replaced by a mark. The path is refused unless both renderings go the same way.
 */

/** A private-use character. */
export const MARK = '\ue000';

/** The options of a `Templar` that renders with disarmed data. */
export const DISARMED = { disarmed: true, repeats: true, pathScopes: undefined, warn: undefined };

/** Text from a host without slashes, `..`, a leading dot or tilde, and never blank. */
export function disarmText(text: string): string {
  return text.trim() === '' ? MARK : text.replace(/\/|\.{2,}|^\s*[.~]/g, MARK);
}

/** The result of a rendering with disarmed data, or undefined if that fails. */
export function tryDisarmed<T>(render: () => T): T | undefined {
  try {
    return render();
  } catch (error) {
    if (errorCode(error) === undefined) throw error;
    return undefined;
  }
}

/** Throws if a host chose more of `path` than a name. */
export function checkPath(path: string, disarmed: string | undefined): void {
  if (path === disarmed || goSameWay(path.split('/'), (disarmed ?? MARK).split('/'))) return;
  throw new SstkError(
    'HOST_CHOSE_PATH',
    `a host's answer would choose the directory of ${JSON.stringify(path)} on the controller`,
    {
      hint: "A host may supply only a plain name. Write the directories in the playbook, and pass the host's part through '| basename'.",
    },
  );
}

/** Judges a value that names paths. `disarmed` is undefined if that rendering failed. */
export type PathCheck<T> = (value: T, disarmed: T | undefined) => void;

/** The check that each path of a value goes the same way in both renderings. */
export function eachPath<T>(pathsIn: (value: T) => string[]): PathCheck<T> {
  return (value, disarmed) => {
    const others = disarmed === undefined ? undefined : tryDisarmed(() => pathsIn(disarmed));
    for (const [index, path] of pathsIn(value).entries()) checkPath(path, others?.[index]);
  };
}

/** One of the paths that a text was cut into, at commas or the like. */
export interface Piece {
  text: string;
  list: string[];
}

/**
 * A comma may be a host's, and both renderings are cut at it. So a piece must keep the directory that the text starts
 * with and the ending that it ends with.
 */
export function checkPiece({ text, list }: Piece): void {
  if (list.length === 1) return;
  const [first, last] = [list[0] as string, list.at(-1) as string];
  const isPlainName = text !== '' && leadOf(basename(text)) === undefined;
  if (isPlainName && dirname(text) === dirname(first) && extname(text) === extname(last)) return;
  throw new SstkError('HOST_CHOSE_PATH', `a host's answer may have cut ${JSON.stringify(text)} out of a longer path`, {
    hint: 'Write the paths as a YAML list, and not as one text with commas, colons or semicolons.',
  });
}

/** Every text in a value. */
export function textsIn(value: unknown): string[] {
  if (Array.isArray(value) || value instanceof Map) return [...(value as Value[]).values()].flatMap(textsIn);
  const text = typeof value === 'object' && value !== null && 'text' in value ? value.text : value;
  return typeof text === 'string' ? [text] : [];
}

function goSameWay(steps: string[], disarmed: string[]): boolean {
  if (steps.length !== disarmed.length) return false;
  return steps.every((step, index) => {
    const other = disarmed[index] as string;
    // A time or a random number may differ between any two renderings.
    if (step.replace(/\d+/g, '0') === other.replace(/\d+/g, '0')) return true;
    const isLast = index === steps.length - 1;
    // Disarmed text has no directories, so a name that was cut from among them, as by `dirname | basename`, is empty.
    const isHosts = other.includes(MARK) || (other === '' && index > 0);
    if (!isLast && !isHosts) return false;
    // An empty name between two slashes leads nowhere. At either end it makes the path absolute, or a directory.
    return step.trim() === '' ? index > 0 && !isLast : leadOf(step) === leadOf(other);
  });
}

/** The parts of a path segment that make it more than a plain name. */
function leadOf(step: string): string | undefined {
  return step.includes('..') ? '..' : /^[.~]/.exec(step.trim())?.[0];
}
