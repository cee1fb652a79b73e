import { readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { makeTrustedDirectory, whyUntrusted } from '../../common/trusted-path.ts';
import type { Machine } from './machine.ts';

const NOTE_VERSION = 1;

/** The kernel's boot ID, which changes at each restart. */
export function readBootId(machine: Machine): string | undefined {
  try {
    return readFileSync(machine.path('/proc/sys/kernel/random/boot_id'), 'utf8').trim() || undefined;
  } catch {
    return undefined;
  }
}

/** A note that lasts until the next restart, for routes that cannot say whether a change still waits for one. */
export class BootNote<T> {
  readonly #machine: Machine;
  readonly #name: string;

  constructor(machine: Machine, name: string) {
    this.#machine = machine;
    this.#name = name;
  }

  get #path(): string {
    return this.#machine.path('/run/sstk', `${this.#name}.json`);
  }

  /** A note that another user could have written counts as none. */
  read(): T | undefined {
    try {
      if (whyUntrusted(this.#path)) return undefined;
      const { version, bootId, note } = JSON.parse(readFileSync(this.#path, 'utf8'));
      return version === NOTE_VERSION && bootId === readBootId(this.#machine) ? note : undefined;
    } catch {
      return undefined;
    }
  }

  /** Best effort: the hardware has been written by now, and a lost note costs only a later run's knowledge of it. */
  write(note: T): void {
    const bootId = readBootId(this.#machine);
    if (bootId === undefined) return;
    try {
      makeTrustedDirectory(dirname(this.#path), 'keep notes in', 0o755);
      if (whyUntrusted(this.#path, { allowMissing: true })) return;
      writeFileSync(this.#path, JSON.stringify({ version: NOTE_VERSION, bootId, note }), { mode: 0o644 });
    } catch {}
  }
}
