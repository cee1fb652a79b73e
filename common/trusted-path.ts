import { lstatSync, mkdirSync, readFileSync, readlinkSync, type Stats, statSync } from 'node:fs';
import { isAbsolute, join, resolve } from 'node:path';
import { SstkError } from './errors.ts';

const STICKY = 0o1000;
const GROUP_WRITE = 0o020;
const OTHERS_WRITE = 0o002;
/** Linux's limit on the symbolic links in one path. */
const MOST_LINKS = 40;

let loginUid = process.env.SUDO_UID ? Number(process.env.SUDO_UID) : undefined;

/** Names the user who logged in, and then became the one that we run as. */
export function trustLoginUser(uid: number): void {
  loginUid = uid;
}

/** Root, ourselves and the login user. In a user namespace the real root has another ID, which owns the system. */
export function isTrustedUser(uid: number): boolean {
  if ([0, process.geteuid?.(), loginUid].includes(uid)) return true;
  return ['/', '/usr'].some((path) => statSync(path, { throwIfNoEntry: false })?.uid === uid);
}

/**
 * How another user could change what `path` leads to, or undefined if nobody could. It checks each directory and link
 * on the way. A missing one is a problem unless allowed, as another user might create it. The
 * bootstrap script has the same rule, for use before the payload runs.
 */
export function whyUntrusted(path: string, { allowMissing = false } = {}): string | undefined {
  const remaining = ['/', ...resolve(path).split('/')];
  let directory = '/';
  let links = 0;
  for (let name = remaining.shift(); name !== undefined; name = remaining.shift()) {
    const current = join(directory, name);
    const status = lstatSync(current, { throwIfNoEntry: false });
    if (!status) return allowMissing ? undefined : `${current} is missing`;
    const problem = describeExposure(status);
    if (problem) return `${current} ${problem}`;
    if (!status.isSymbolicLink()) {
      directory = current;
      continue;
    }
    if (++links > MOST_LINKS) return `${current} is a loop of links`;
    const target = readlinkSync(current);
    if (isAbsolute(target)) directory = '/';
    remaining.unshift(...target.split('/'));
  }
  return undefined;
}

/** Throws unless only trusted users can change `path`. `purpose` completes "refused to ...". */
export function requireTrusted(path: string, purpose: string, options?: { allowMissing: boolean }): void {
  const problem = whyUntrusted(path, options);
  if (problem !== undefined) throw untrusted(path, purpose, problem);
}

/** Makes a directory, unless it exists. Throws unless only trusted users can change it, or add to it. */
export function makeTrustedDirectory(path: string, purpose: string, mode = 0o700): void {
  requireTrusted(path, purpose, { allowMissing: true });
  mkdirSync(path, { recursive: true, mode });
  // Somebody else may have made it first.
  requireTrusted(path, purpose);
  const status = statSync(path);
  if (isWritableByOthers(status)) throw untrusted(path, purpose, 'it can be written by other users');
}

function untrusted(path: string, purpose: string, problem: string): SstkError {
  return new SstkError('UNTRUSTED_PATH', `refused to ${purpose} ${path}: ${problem}`, {
    hint: 'Another user could have changed it. Check its contents, then correct that with chown or `chmod go-w`.',
  });
}

function describeExposure(status: Stats): string | undefined {
  if (!isTrustedUser(status.uid)) return `is owned by another user (ID ${status.uid})`;
  // In a sticky directory, such as /tmp, only its owner can replace an entry.
  if (status.isSymbolicLink() || (status.isDirectory() && status.mode & STICKY)) return undefined;
  return isWritableByOthers(status) ? 'can be written by other users' : undefined;
}

function isWritableByOthers(status: Stats): boolean {
  return (status.mode & OTHERS_WRITE) !== 0 || ((status.mode & GROUP_WRITE) !== 0 && !isOwnersPrivateGroup(status));
}

/** Many systems give each user a group of the same name with nobody else in it, and the umask 002. */
function isOwnersPrivateGroup({ uid, gid }: Stats): boolean {
  const [user, ...others] = readAccounts('/etc/passwd').filter((fields) => fields[3] === String(gid));
  if (gid === 0 || user?.[2] !== String(uid) || others.length > 0) return false;
  const [name, , , members] = readAccounts('/etc/group').find((fields) => fields[2] === String(gid)) ?? [];
  return name === user[0] && (members === '' || members === name);
}

function readAccounts(file: string): string[][] {
  try {
    return readFileSync(file, 'utf8')
      .split('\n')
      .map((line) => line.split(':'));
  } catch {
    return [];
  }
}
