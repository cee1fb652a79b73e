import { readFileSync } from 'node:fs';
import { GLOBAL_GUID } from '../../../hardware/efivars/efivars.ts';
import type { Machine } from '../../../hardware/machine/machine.ts';
import { type Structure, splitTable } from '../../../hardware/smbios/table.ts';
import { SystemFiles } from '../../../hardware/sysfs/system-files.ts';
import type { Masker } from './mask.ts';

const SMBIOS_TABLE = '/sys/firmware/dmi/tables/DMI';
const SMBIOS_ENTRY_POINT = '/sys/firmware/dmi/tables/smbios_entry_point';
const EFI_VARIABLES = '/sys/firmware/efi/efivars';
const PCI_DEVICES = '/sys/bus/pci/devices';
const PCI_ATTRIBUTES = ['vendor', 'device', 'subsystem_vendor', 'subsystem_device', 'class'];

/** The SMBIOS types that are kept, each with the offsets of its private strings. A type we cannot mask is left out. */
const PRIVATE_STRINGS: Record<number, number[]> = {
  0: [],
  1: [0x07],
  2: [0x07, 0x08],
  3: [0x07, 0x08],
  4: [0x20, 0x21],
  9: [],
  16: [],
  17: [0x18, 0x19],
  204: [0x04, 0x05, 0x0a],
  209: [],
  216: [],
};
const END_OF_TABLE = Buffer.from([127, 4, 0xff, 0xfe, 0, 0]);

export function learnSmbios(machine: Machine, masker: Masker): void {
  for (const structure of smbiosStructures(machine)) {
    for (const offset of PRIVATE_STRINGS[structure.type] ?? []) masker.learn(structure.text(offset));
  }
}

/** The files that hardware routes read, masked, by path. */
export function firmwareFiles(machine: Machine, masker: Masker): Map<string, Buffer> {
  if (machine.elsewhere) return new Map();
  const system = new SystemFiles(machine);
  const files = new Map<string, Buffer>();
  const copy = (path: string, mask = (bytes: Buffer): Buffer => bytes): void => {
    const bytes = readIfPossible(machine, path);
    if (bytes) files.set(path, mask(bytes));
  };
  copy(SMBIOS_ENTRY_POINT);
  copy(SMBIOS_TABLE, () =>
    Buffer.concat([...smbiosStructures(machine).map((each) => maskStructure(each, masker)), END_OF_TABLE]),
  );
  for (const device of system.list(PCI_DEVICES))
    for (const name of PCI_ATTRIBUTES) copy(`${PCI_DEVICES}/${device}/${name}`);
  for (const name of system.list(EFI_VARIABLES).filter((each) => each.endsWith(GLOBAL_GUID))) {
    if (/^Boot(?:Order|Next|Current)-/.test(name)) copy(`${EFI_VARIABLES}/${name}`);
    if (/^Boot[\dA-F]{4}-/.test(name)) copy(`${EFI_VARIABLES}/${name}`, (bytes) => maskBootOption(bytes, masker));
  }
  return files;
}

function smbiosStructures(machine: Machine): Structure[] {
  const table = readIfPossible(machine, SMBIOS_TABLE) ?? Buffer.alloc(0);
  return splitTable(table).structures.filter(({ type }) => type in PRIVATE_STRINGS);
}

function maskStructure({ type, data, strings }: Structure, masker: Masker): Buffer {
  const fields = Buffer.from(data);
  if (type === 1) fields.subarray(8, 24).fill(0x11);
  // Each NIC record ends in its MAC address. The maker's half stays.
  if (type === 209)
    for (let record = 4; record < fields.length; record += 8) fields.subarray(record + 5, record + 8).fill(record);
  return Buffer.concat([fields, Buffer.from(`${masker.mask(strings.toString('latin1'))}\0\0`, 'latin1')]);
}

/** Keeps the label and the kind of each path node. Their contents hold MAC addresses and disk identifiers. */
function maskBootOption(variable: Buffer, masker: Masker): Buffer {
  const header = variable.subarray(0, 10);
  if (header.length < 10) return header;
  const [label = ''] = variable.toString('utf16le', header.length).split('\0', 1);
  const pathStart = header.length + (label.length + 1) * 2;
  const path = Buffer.from(variable.subarray(pathStart, pathStart + header.readUInt16LE(8)));
  for (let rest = path; rest.length >= 4; ) {
    const length = rest.readUInt16LE(2) >= 4 ? rest.readUInt16LE(2) : rest.length;
    // A legacy node starts with its kind of device.
    rest.subarray(rest[0] === 5 ? 6 : 4, length).fill(0);
    rest = rest.subarray(length);
  }
  return Buffer.concat([header, Buffer.from(`${masker.mask(label)}\0`, 'utf16le'), path]);
}

function readIfPossible(machine: Machine, path: string): Buffer | undefined {
  try {
    return readFileSync(machine.path(path));
  } catch {
    return undefined;
  }
}
