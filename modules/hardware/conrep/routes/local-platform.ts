import type { Machine } from '../../../../hardware/machine/machine.ts';
import { readSmbios } from '../../../../hardware/smbios/smbios.ts';
import { SystemFiles } from '../../../../hardware/sysfs/system-files.ts';
import type { Platform } from '../data-file.ts';

/** From SMBIOS, or what the kernel repeats of it. */
export function localPlatform(machine: Machine): Platform {
  const smbios = readSmbios(machine);
  const files = new SystemFiles(machine);
  const dmi = (name: string): string | undefined => files.text(`/sys/class/dmi/id/${name}`);
  return {
    model: smbios?.system.product ?? dmi('product_name'),
    romFamily: smbios?.bios.family ?? smbios?.bios.version ?? dmi('bios_version'),
    romDate: smbios?.bios.date ?? dmi('bios_date'),
    processorMaker: smbios?.processors[0]?.manufacturer ?? /Intel|AMD/.exec(files.text('/proc/cpuinfo') ?? '')?.[0],
  };
}
