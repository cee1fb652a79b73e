import {
  closeSync,
  existsSync,
  openSync,
  readdirSync,
  readFileSync,
  statfsSync,
  unlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { errorCode, SstkError } from '../../common/errors.ts';
import type { Machine } from '../machine/machine.ts';

export const GLOBAL_GUID = '8be4df61-93ca-11d2-aa0d-00e098032b8c';

const DIRECTORY = '/sys/firmware/efi/efivars';
const SYSFS_MAGIC = 0x62656572;
/** Non-volatile, and visible both before and after boot. */
const ATTRIBUTES = Buffer.of(7, 0, 0, 0);
/** FS_IOC_GETFLAGS, FS_IOC_SETFLAGS and FS_IMMUTABLE_FL of Linux's include/uapi/linux/fs.h, on x86-64. */
const FLAGS = { get: 0x80086601, set: 0x40086602, immutable: 0x10 };
const HINTS: Record<string, string> = {
  EACCES: 'Run with become: true.',
  EPERM: 'Run with become: true.',
  EROFS: `Remount ${DIRECTORY} read-write.`,
  ENOSPC: "The firmware's variable store is full.",
};

/** UEFI variables, through efivarfs: see Linux's Documentation/filesystems/efivarfs.rst. */
export class EfiVariables {
  readonly #machine: Machine;
  readonly #directory: string;

  private constructor(machine: Machine) {
    this.#machine = machine;
    this.#directory = machine.path(DIRECTORY);
  }

  static open(machine: Machine): EfiVariables | { reason: string; remedy: string } {
    if (!existsSync(machine.path('/sys/firmware/efi'))) {
      return { reason: 'this server did not start in UEFI mode', remedy: 'UEFI needs Gen9 or later.' };
    }
    const directory = machine.path(DIRECTORY);
    if (existsSync(directory) && statfsSync(directory).type !== SYSFS_MAGIC) return new EfiVariables(machine);
    return { reason: 'efivarfs is not mounted', remedy: `Run \`mount -t efivarfs efivarfs ${DIRECTORY}\`.` };
  }

  names(guid = GLOBAL_GUID): string[] {
    const files = readdirSync(this.#directory).filter((file) => file.endsWith(`-${guid}`));
    return files.map((file) => file.slice(0, -guid.length - 1)).sort();
  }

  read(name: string, guid = GLOBAL_GUID): Buffer | undefined {
    try {
      const bytes = readFileSync(this.#path(name, guid));
      // A write that the firmware refused leaves an empty file.
      return bytes.length > ATTRIBUTES.length ? bytes.subarray(ATTRIBUTES.length) : undefined;
    } catch (error) {
      if (errorCode(error) === 'ENOENT') return undefined;
      throw refused('read', name, error);
    }
  }

  /** The attributes and data must reach the kernel in one write. */
  write(name: string, data: Uint8Array, guid = GLOBAL_GUID): void {
    this.#change('write', name, guid, (path) => writeFileSync(path, Buffer.concat([ATTRIBUTES, data])));
  }

  delete(name: string, guid = GLOBAL_GUID): void {
    if (existsSync(this.#path(name, guid))) this.#change('delete', name, guid, unlinkSync);
  }

  /** The kernel makes every variable outside the standard set immutable, to protect it from `rm -r`. */
  #change(verb: string, name: string, guid: string, change: (path: string) => void): void {
    const path = this.#path(name, guid);
    try {
      try {
        change(path);
      } catch (error) {
        if (errorCode(error) !== 'EPERM' || !existsSync(path)) throw error;
        this.#setImmutable(path, false);
        try {
          change(path);
        } finally {
          if (existsSync(path)) this.#setImmutable(path, true);
        }
      }
    } catch (error) {
      throw refused(verb, name, error);
    }
  }

  #setImmutable(path: string, immutable: boolean): void {
    const addon = this.#machine.addon();
    const descriptor = openSync(path, 'r');
    try {
      const flags = Buffer.alloc(8);
      addon.ioctl(descriptor, FLAGS.get, flags);
      const others = flags.readUInt8(0) & ~FLAGS.immutable;
      flags.writeUInt8(immutable ? others | FLAGS.immutable : others, 0);
      addon.ioctl(descriptor, FLAGS.set, flags);
    } finally {
      closeSync(descriptor);
    }
  }

  #path(name: string, guid: string): string {
    return join(this.#directory, `${name}-${guid}`);
  }
}

function refused(verb: string, name: string, cause: unknown): SstkError {
  const code = errorCode(cause) ?? String(cause);
  return new SstkError('EFI_VARIABLE', `cannot ${verb} the UEFI variable ${name} (${code})`, {
    hint: HINTS[code],
    cause,
  });
}
