import { describeError, SstkError } from '../../common/errors.ts';
import { Machine } from '../machine/machine.ts';
import { PciNames } from '../pci/names.ts';
import { readKernelIdentity } from '../smbios/kernel-identity.ts';
import { type Identity, readSmbios, type Smbios } from '../smbios/smbios.ts';
import { SystemFiles } from '../sysfs/system-files.ts';

/** The sources of one discovery. Each is read at most once, and those that are absent or fail are recorded. */
export class Sources {
  readonly machine: Machine;
  readonly files: SystemFiles;
  /** For what describes the operating system rather than hardware. It is the real one, unless a sysroot has its own. */
  readonly os: SystemFiles;
  /** Sources that this machine does not have. */
  readonly absent: string[] = [];
  /** Sources that it has, and that could not be read. */
  readonly failed: string[] = [];
  readonly smbios = once((): Smbios | undefined => this.#readSmbios());
  readonly identity = once((): Identity => {
    const smbios = this.smbios();
    return smbios?.system.product || smbios?.bios.vendor ? smbios : readKernelIdentity(this.files);
  });
  readonly pciNames = once((): PciNames => new PciNames(this.machine));

  constructor(machine: Machine) {
    this.machine = machine;
    this.files = new SystemFiles(machine);
    this.os = this.files.exists('/etc/os-release') ? this.files : new SystemFiles(new Machine({}));
  }

  fail(consequence: string, error: unknown): undefined {
    const hint = error instanceof SstkError && error.hint ? ` ${error.hint}` : '';
    this.failed.push(`${consequence}: ${describeError(error).replace(/\.?$/, '.')}${hint}`);
  }

  /** The names in a directory of sysfs. Its absence is recorded. */
  list(directory: string, what: string): string[] {
    if (!this.files.exists(directory)) this.absent.push(`${what} are unknown: there is no ${directory}.`);
    return this.files.list(directory);
  }

  #readSmbios(): Smbios | undefined {
    const consequence = 'The serial number, processors and DIMMs may be missing';
    try {
      const smbios = readSmbios(this.machine);
      if (!smbios) this.absent.push(`${consequence}: there is no SMBIOS table in /sys/firmware/dmi/tables.`);
      if (smbios?.damage) this.fail(consequence, `the SMBIOS table was not read to its end, as ${smbios.damage}`);
      return smbios;
    } catch (error) {
      return this.fail(consequence, error);
    }
  }
}

function once<T>(make: () => T): () => T {
  let made: { value: T } | undefined;
  return () => {
    made ??= { value: make() };
    return made.value;
  };
}
