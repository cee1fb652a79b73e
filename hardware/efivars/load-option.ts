// The layout and the node numbers are those of https://github.com/rhboot/efivar at commit d7f55275b4e7:
// `efi_load_option` in src/loadopt.c, and the `EFIDP_` constants in src/include/efivar/efivar-dp.h.

/** A `BootXXXX` variable. */
export interface LoadOption {
  active: boolean;
  label: string;
  /** The nodes that say what kind of device it is, as UEFI writes them in text: `MAC()/IPv4()`. */
  path: string;
}

/** By type and subtype. */
const NODE_NAMES: Record<string, string> = {
  '3/1': 'Ata',
  '3/2': 'Scsi',
  '3/3': 'Fibre',
  '3/5': 'USB',
  '3/11': 'MAC',
  '3/12': 'IPv4',
  '3/13': 'IPv6',
  '3/15': 'UsbClass',
  '3/16': 'UsbWwid',
  '3/18': 'Sata',
  '3/19': 'iSCSI',
  '3/21': 'FibreEx',
  '3/22': 'SasEx',
  '3/23': 'NVMe',
  '3/24': 'Uri',
  '3/26': 'SD',
  '3/29': 'eMMC',
  '4/1': 'HD',
  '4/2': 'CDROM',
  '4/4': 'File',
  '4/6': 'FvFile',
  '5/1': 'BBS',
};
const LEGACY_DEVICES: Record<number, string> = {
  1: 'Floppy',
  2: 'HD',
  3: 'CDROM',
  5: 'USB',
  6: 'Network',
  128: 'Network',
};
const LABEL_OFFSET = 6;
const END_OF_PATH = 0x7f;

/** Never throws: a damaged option is one of unknown kind, which keeps its place in the order. */
export function parseLoadOption(data: Buffer): LoadOption {
  if (data.length < LABEL_OFFSET) return { active: false, label: '', path: '' };
  let end = LABEL_OFFSET;
  while (end + 2 <= data.length && data.readUInt16LE(end) !== 0) end += 2;
  const nodes: string[] = [];
  let rest = data.subarray(end + 2, end + 2 + data.readUInt16LE(4));
  while (rest.length >= 4 && rest[0] !== END_OF_PATH && rest.readUInt16LE(2) >= 4) {
    const name = NODE_NAMES[`${rest[0]}/${rest[1]}`];
    if (name) nodes.push(`${name}(${name === 'BBS' ? (LEGACY_DEVICES[rest[4] ?? 0] ?? '') : ''})`);
    rest = rest.subarray(rest.readUInt16LE(2));
  }
  const label = data.toString('utf16le', LABEL_OFFSET, end);
  return { active: (data.readUInt32LE(0) & 1) === 1, label, path: nodes.join('/') };
}
