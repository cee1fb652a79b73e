import { existsSync, lstatSync, readFileSync, readlinkSync, type Stats, statSync } from 'node:fs';
import { isAbsolute, join } from 'node:path';

const STICKY = 0o1000;
const MOST_LINKS = 40;

/**
 * How another user could change what a path leads to, in words; undefined if none could. Every directory and link on
 * the way counts, since whoever can rename one can put a file of their own there.
 */
export function otherWriters(path: string): string | undefined {
  const owners = trustedOwners();
  const pending = (isAbsolute(path) ? path : `${process.cwd()}/${path}`).split('/');
  let reached = '/';
  let links = 0;
  for (let name = pending.shift(); name !== undefined; name = pending.shift()) {
    const next = join(reached, name);
    const stats = lstatSync(next, { throwIfNoEntry: false });
    if (!stats) return undefined;
    const objection = objectionTo(next, stats, owners);
    if (objection) return objection;
    if (!stats.isSymbolicLink()) {
      reached = next;
      continue;
    }
    if (++links > MOST_LINKS) return `${next} is a loop of links`;
    const target = readlinkSync(next);
    if (isAbsolute(target)) reached = '/';
    pending.unshift(...target.split('/'));
  }
  return undefined;
}

/** Root, this user, and whoever ran sudo. In a user namespace root has another number: that of the owner of `/`. */
function trustedOwners(): Set<number> {
  const self = process.getuid?.() ?? 0;
  const viaSudo = self === 0 && process.env.SUDO_UID ? [Number(process.env.SUDO_UID)] : [];
  return new Set([0, statSync('/').uid, self, ...viaSudo]);
}

function objectionTo(path: string, stats: Stats, owners: Set<number>): string | undefined {
  if (!owners.has(stats.uid)) return `${path} belongs to another user (uid ${stats.uid})`;
  // In a sticky directory such as /tmp, only an entry's owner can replace it. The mode of a link or device says nothing.
  const modeCounts = stats.isFile() || (stats.isDirectory() && (stats.mode & STICKY) === 0);
  if (!modeCounts) return undefined;
  if (stats.mode & 0o002) return `anyone can write to ${path}`;
  return stats.mode & 0o020 && !isPrivateGroup(stats.gid, owners) ? `a group of users can write to ${path}` : undefined;
}

/** Many systems give each user a group of their own and a umask of 002. */
function isPrivateGroup(gid: number, owners: Set<number>): boolean {
  if (gid === 0) return true;
  const group = rowsOf('/etc/group').find((row) => Number(row[2]) === gid);
  // A directory service's private groups have their user's number.
  if (!group) return owners.has(gid);
  const listed = group[3]?.split(',') ?? [];
  const members = rowsOf('/etc/passwd').filter(
    ([name = '', , , primary]) => Number(primary) === gid || listed.includes(name),
  );
  const allAreLocal = listed.every((name) => name === '' || members.some(([member]) => member === name));
  return allAreLocal && members.length > 0 && members.every((row) => owners.has(Number(row[2])));
}

function rowsOf(file: string): string[][] {
  const lines = existsSync(file) ? readFileSync(file, 'utf8').split('\n') : [];
  return lines.map((line) => line.split(':'));
}
