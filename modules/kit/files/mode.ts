import type { Json } from '../../../common/data/value.ts';
import { SstkError } from '../../../common/errors.ts';

const CLAUSE = /^([ugoa]*)((?:[-+=](?:[ugo]|[rwxXst]*))+)$/;
const CLASSES: Record<string, number> = { u: 0o4700, g: 0o2070, o: 0o1007, a: 0o7777 };
const PERMISSIONS: Record<string, number> = { r: 0o444, w: 0o222, x: 0o111, s: 0o6000, t: 0o1000 };
const SHIFTS: Record<string, number> = { u: 6, g: 3, o: 0 };

/** Applies a `mode` option, octal or symbolic, to a file's current permission bits. */
export function applyMode(mode: Json, current: number, isDirectory: boolean): number {
  const bits =
    typeof mode === 'string' && /^(?:0o)?[0-7]+$/.test(mode) ? Number.parseInt(mode.replace('o', ''), 8) : mode;
  if (typeof bits === 'number' && Number.isInteger(bits) && bits >= 0 && bits <= 0o7777) return bits;
  const clauses = typeof mode === 'string' ? mode.split(',').map((clause) => CLAUSE.exec(clause)) : [null];
  let result = current & 0o7777;
  for (const clause of clauses) {
    if (!clause) {
      throw new SstkError('MODULE_ARGUMENTS', `mode must be in octal or symbolic form, not ${JSON.stringify(mode)}`, {
        hint: "Write it like '0644' or u=rw,go=r.",
      });
    }
    result = applyClause(clause[1] ?? '', clause[2] ?? '', result, isDirectory);
  }
  return result;
}

export function formatMode(mode: number): string {
  return `0${(mode & 0o7777).toString(8).padStart(3, '0')}`;
}

/** What a new file or directory gets when no mode is given. */
export function defaultMode(isDirectory: boolean): number {
  return (isDirectory ? 0o777 : 0o666) & ~process.umask();
}

function applyClause(who: string, actions: string, current: number, isDirectory: boolean): number {
  const affected = [...(who || 'a')].reduce((all, letter) => all | (CLASSES[letter] ?? 0), 0);
  let mode = current;
  for (const [, operator, letters = ''] of actions.matchAll(/([-+=])(\w*)/g)) {
    const named = [...letters].reduce((all, letter) => all | bitsOf(letter, mode, isDirectory), 0);
    // As in chmod, a clause that names nobody is limited by the umask.
    const bits = named & affected & (who ? 0o7777 : ~process.umask());
    mode = operator === '-' ? mode & ~bits : (operator === '=' ? mode & ~affected : mode) | bits;
  }
  return mode;
}

function bitsOf(letter: string, mode: number, isDirectory: boolean): number {
  if (letter === 'X') return isDirectory || mode & 0o111 ? 0o111 : 0;
  return PERMISSIONS[letter] ?? ((mode >> (SHIFTS[letter] ?? 0)) & 7) * 0o111;
}
