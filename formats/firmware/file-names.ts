import type { DeviceKind } from './device.ts';

/** What HPE's name for a file says of it. */
export interface Named {
  kind: DeviceKind;
  family: string;
  version: string;
}

/** ilo4_282.bin, ilo5_281_p05.fwpkg, ilo7_1.14.00.bin and firmware-ilo4-2.82-1.1.i386.rpm. */
const ILO = /^(?:hp-)?(?:firmware-)?ilo([2-9])[_-](?:(\d)(\d\d)(?!\d)|(\d+(?:\.\d+){1,2}))/i;
/** U46_1.64_08_11_2022.signed.flash and hp-firmware-system-p89-2.76_2019_10_21-1.1.i386.rpm. */
const ROM = /^(?:(?:hp-)?firmware-system-)?([a-z]\d\d)[_-](\d\.\d\d(?!\d)|\d{4}[._]\d\d[._]\d\d)/i;

export function identifyByName(name: string): Named | undefined {
  const [, generation, major, minor, dotted] = ILO.exec(name) ?? [];
  if (generation) return { kind: 'ilo', family: `ilo${generation}`, version: dotted ?? `${major}.${minor}` };
  const [, family, version] = ROM.exec(name) ?? [];
  return family && version ? { kind: 'rom', family: family.toUpperCase(), version } : undefined;
}

export function isImageName(name: string): boolean {
  return /\.(?:bin|flash|vme|hex)$/i.test(name);
}
