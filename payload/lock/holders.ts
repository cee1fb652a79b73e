import { fstatSync, statSync } from 'node:fs';
import { isTrustedUser } from '../../common/trusted-path.ts';
import { findProcess, listProcDirectory, type ProcessInfo, readProcFile } from '../../hardware/machine/processes.ts';

const SET_USER_ID = 0o4000;

/**
 * The running processes that took a flock on this file, from proc_locks(5). Only the inode is compared, as btrfs and
 * overlayfs list another device there than stat gives.
 */
export function findHolders(descriptor: number): ProcessInfo[] {
  const { ino } = fstatSync(descriptor, { bigint: true });
  const locks = readProcFile('locks').matchAll(/^\d+: FLOCK +\w+ +\w+ +(\d+) \w+:\w+:(\d+) /gm);
  return [...locks].flatMap(([, pid, inode]) => (inode === String(ino) && findProcess(Number(pid))) || []);
}

/**
 * A lock outlives the process that took it, whose ID may be reused, so the process must still have the file open.
 * A set-user-ID program such as sudo looks like root's, but got the file from whoever started it.
 */
export function isTrustedHolder({ pid, uid }: ProcessInfo, descriptor: number): boolean {
  if (!isTrustedUser(uid)) return false;
  const { dev, ino } = fstatSync(descriptor);
  try {
    if (statSync(`/proc/${pid}/exe`).mode & SET_USER_ID) return false;
    return listProcDirectory(`${pid}/fd`).some((name) => {
      const open = statSync(`/proc/${pid}/fd/${name}`, { throwIfNoEntry: false });
      return open?.dev === dev && open.ino === ino;
    });
  } catch {
    // It cannot be examined, or has just ended. Waiting is the safe choice.
    return true;
  }
}

export function describeHolder(holder: ProcessInfo | undefined): string {
  if (!holder) return 'a process that cannot be identified';
  // The payload runs under its own loader, and Node renames its main thread.
  const isOurs = readProcFile(`${holder.pid}/cmdline`).includes('/lib/sstk-sea\0');
  return `process ${holder.pid} (${isOurs ? 'another sstk run' : holder.name}) of user ${holder.uid}`;
}
