import { closeSync, constants, existsSync, fchmodSync, openSync, statSync } from 'node:fs';
import { describeError, SstkError } from '../../common/errors.ts';
import type { Machine } from '../../hardware/machine/machine.ts';
import { describeHolder, findHolders, isTrustedHolder } from './holders.ts';
import { type Flock, Journal } from './journal.ts';

const POLL_MS = 100;
const LONGEST_WAIT_MINUTES = 60;

/** What is locked: a host, a sysroot or a BMC. */
interface Subject {
  name: string;
  openShared(): number;
}

/**
 * One task's hardware lock, which is two flocks. The shared one needs no writable disk, and keeps different users and
 * older releases apart. But any user can hold it, so root also has a journal, which only root can lock, and with that
 * in hand does not wait for users that it does not trust.
 */
export class HardwareLock {
  readonly #machine: Machine;
  readonly #signal: AbortSignal;
  readonly #flock: Flock | undefined;
  #held = false;
  #journal: Journal | undefined;
  #shared: number | undefined;

  /** `flock` stands in for the machine's addon. */
  constructor(machine: Machine, signal: AbortSignal, flock?: Flock) {
    this.#flock = flock;
    this.#machine = machine;
    this.#signal = signal;
  }

  async exclusive<T>(work: () => Promise<T>): Promise<T> {
    if (this.#held) return work();
    const subject = locksBmc(this.#machine) ? await bmcSubject(this.#machine) : rootSubject(this.#machine);
    try {
      await this.#acquire(subject);
      this.#held = true;
      return await work();
    } finally {
      this.#held = false;
      this.#machine.write = undefined;
      if (this.#shared !== undefined) closeSync(this.#shared);
      this.#journal?.close();
      this.#shared = this.#journal = undefined;
    }
  }

  /** From now on the task's programs outlive a killed payload, and the next holder of the lock waits for them. */
  beginWrite(): void {
    this.#machine.write = { journal: this.#journal?.descriptor };
  }

  async #acquire(subject: Subject): Promise<void> {
    const flock = this.#flock ?? this.#machine.addon();
    const journal = Journal.open(subject.name, flock);
    this.#journal = journal;
    const started = process.uptime();
    if (journal) await this.#waitFor(() => journal.tryLock(), started);
    const skipsUntrusted = journal !== undefined && process.geteuid?.() === 0;
    try {
      this.#shared = subject.openShared();
    } catch (error) {
      // Another user has put something else in the place of a BMC's lock file.
      if (skipsUntrusted && locksBmc(this.#machine)) return;
      throw error;
    }
    const shared = this.#shared;
    await this.#waitFor(() => {
      if (flock.tryLock(shared)) return undefined;
      const holders = findHolders(shared);
      const trusted = holders.find((holder) => isTrustedHolder(holder, shared));
      if (skipsUntrusted && !trusted) return undefined;
      return describeHolder(trusted ?? holders[0]);
    }, started);
  }

  /** `attempt` returns who holds the lock, or undefined once nobody is. */
  async #waitFor(attempt: () => string | undefined, started: number): Promise<void> {
    for (let holder = attempt(); holder !== undefined; holder = attempt()) {
      const { aborted, reason } = this.#signal;
      if (aborted || process.uptime() - started > LONGEST_WAIT_MINUTES * 60) {
        const ending = aborted ? describeError(reason) : `gave up after ${LONGEST_WAIT_MINUTES} minutes`;
        throw new SstkError('HOST_LOCKED', `this host's hardware lock is held by ${holder}; ${ending}`, {
          hint: 'Nothing was written. Run again when it has finished.',
        });
      }
      await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    }
  }
}

/** A module that is not sent the BMC's address can write only to the machine that it runs on. */
function locksBmc({ outOfBand, elsewhere, bmc }: Machine): boolean {
  return elsewhere !== undefined || (outOfBand && bmc.url !== undefined);
}

function rootSubject(machine: Machine): Subject {
  const root = machine.path('/');
  const status = statSync(root, { bigint: true, throwIfNoEntry: false });
  if (!status) {
    throw new SstkError('NO_SYSROOT', `the sysroot ${root} does not exist on this host`, {
      hint: 'Check sstk_sysroot.',
    });
  }
  return { name: `root-${status.dev}-${status.ino}`, openShared: () => openSync(root, 'r') };
}

async function bmcSubject(machine: Machine): Promise<Subject> {
  const { createHash } = await import('node:crypto');
  const address = (machine.bmc.url ?? '').toLowerCase().replace(/^\w+:\/\/|\/+$/g, '');
  const name = `bmc-${createHash('sha256').update(address).digest('hex').slice(0, 20)}`;
  return { name, openShared: () => openPublicFile(`/tmp/sstk-${name}.lock`) };
}

function openPublicFile(path: string): number {
  const flags = constants.O_NOFOLLOW | constants.O_NONBLOCK;
  // In /tmp, Linux refuses O_CREAT on another user's file.
  if (existsSync(path)) return openSync(path, flags);
  const descriptor = openSync(path, flags | constants.O_CREAT, 0o444);
  fchmodSync(descriptor, 0o444);
  return descriptor;
}
