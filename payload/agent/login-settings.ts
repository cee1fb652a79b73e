import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';

const LIMITS_DIRECTORY = '/etc/security/limits.d';
const SETTINGS = [
  '/etc/environment',
  '/etc/default/locale',
  '/etc/security/pam_env.conf',
  '/etc/security/limits.conf',
  '/etc/sudoers',
  '/etc/sudoers.d',
];

/**
 * Text that changes when a new sudo would give this user other groups, limits or environment. Other users' entries
 * are left out, so that a play which adds accounts does not restart root's payload for each.
 */
export function loginSettings(): string {
  const account = entriesOf('/etc/passwd').find(([, , uid]) => uid === String(process.getuid?.())) ?? [];
  const groups = entriesOf('/etc/group')
    .filter(([, , , members]) => members?.split(',').some((member) => member === account[0]))
    .map(([, , gid]) => gid);
  const limits = orNothing(() => readdirSync(LIMITS_DIRECTORY))?.map((name) => join(LIMITS_DIRECTORY, name)) ?? [];
  return JSON.stringify([account, groups, [...SETTINGS, ...limits].map(versionOf)]);
}

function entriesOf(database: string): string[][] {
  const lines = orNothing(() => readFileSync(database, 'utf8'))?.split('\n') ?? [];
  return lines.map((line) => line.split(':'));
}

function versionOf(path: string): unknown {
  const stats = orNothing(() => statSync(path, { throwIfNoEntry: false }));
  return stats && [stats.ino, stats.size, stats.ctimeMs];
}

/** A host may lack any of these files, or hide it from this user. */
function orNothing<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
