import { closeSync, fstatSync, ftruncateSync, openSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { makeTrustedDirectory } from '../../common/trusted-path.ts';
import type { NativeAddon } from '../../hardware/machine/native.ts';
import { findProcess, type ProcessInfo, readProcFile } from '../../hardware/machine/processes.ts';
import { describeHolder, findHolders } from './holders.ts';

export type Flock = Pick<NativeAddon, 'tryLock'>;

/**
 * A lock file that only this user can open. It lists the programs of a hardware write, so that after a kill the next
 * run waits for them. They do not inherit the flock instead: a daemon that one leaves behind would hold it for ever.
 */
export class Journal {
  readonly #path: string;
  readonly #flock: Flock;
  #descriptor: number;
  #locked = false;

  /** Undefined if this user has no safe place to write. */
  static open(name: string, flock: Flock): Journal | undefined {
    const uid = process.geteuid?.();
    // /tmp may outlast a restart, after which process IDs mean nothing.
    const bootId = readProcFile('sys/kernel/random/boot_id').slice(0, 8);
    const elsewhere = ['/tmp', '/dev/shm'].map((parent) => `${parent}/sstk-locks-${uid}`);
    for (const directory of uid === 0 ? ['/run/sstk', ...elsewhere] : elsewhere) {
      try {
        // Others read the notes in /run/sstk.
        makeTrustedDirectory(directory, 'keep locks in', uid === 0 ? 0o755 : 0o700);
        return new Journal(join(directory, `${name}-${bootId}.lock`), flock);
      } catch {
        // Read-only, or another user's.
      }
    }
    return undefined;
  }

  private constructor(path: string, flock: Flock) {
    this.#path = path;
    this.#flock = flock;
    this.#descriptor = openJournal(path);
  }

  get descriptor(): number {
    return this.#descriptor;
  }

  /** Returns who holds the lock, or undefined once the lock is ours and no earlier write is still running. */
  tryLock(): string | undefined {
    if (!this.#flock.tryLock(this.#descriptor)) return describeHolder(findHolders(this.#descriptor)[0]);
    if (statSync(this.#path, { throwIfNoEntry: false })?.ino !== fstatSync(this.#descriptor).ino) {
      // The last holder removed the file that we had open.
      const removed = this.#descriptor;
      this.#descriptor = openJournal(this.#path);
      closeSync(removed);
      return this.tryLock();
    }
    const [survivor] = this.#runningPrograms();
    if (survivor) return `${describeHolder(survivor)}, which is finishing the write of a run that was killed`;
    ftruncateSync(this.#descriptor);
    this.#locked = true;
    return undefined;
  }

  /** The file stays while a program in it is running, such as one that could not be stopped. */
  close(): void {
    try {
      if (this.#locked && this.#runningPrograms().length === 0) rmSync(this.#path);
    } catch {
      // A file that stays does no harm, and the write's result must not be lost over it.
    }
    closeSync(this.#descriptor);
  }

  /** Each line is a process ID and a time. A process that started after that time only has the same ID. */
  #runningPrograms(): ProcessInfo[] {
    return [...readFileSync(this.#path, 'utf8').matchAll(/^(\d+) (\d+)$/gm)].flatMap(([, pid, listedAt]) => {
      const found = findProcess(Number(pid));
      return found && found.startedAt <= Number(listedAt) ? [found] : [];
    });
  }
}

function openJournal(path: string): number {
  return openSync(path, 'a', 0o600);
}
