import { truncateSync } from 'node:fs';
import { DiskFile, MIB } from '../../../formats/disk/disk-file.ts';
import { layOut } from '../../../formats/disk/layout.ts';
import { writeTable } from '../../../formats/disk/table.ts';
import { describeContents, inspect } from '../../../hardware/block/contents.ts';
import { parseLoadOption } from '../../../hardware/efivars/load-option.ts';
import { findBootCode } from '../../../modules/install/bootextract/boot-record.ts';
import { saved, unlessRefused } from '../support.ts';

const GEOMETRY = { bytes: 8 * MIB, sectorBytes: 512 };

export const seeds = (scratch) => [
  ...['gpt', 'mbr'].map((label) =>
    withDisk(Buffer.alloc(0), scratch, (disk) => {
      const partitions = ['1M', '2M'].map((size) => ({ size, type: 'lvm', bootable: false }));
      writeTable(disk, label, layOut({ label, partitions }, disk));
      return disk.read(0, 1536);
    }),
  ),
  bootSectors(),
  Buffer.from('010000001e00500058004500000002010c00d041030a00000000010106000002040408005c0000007fff0400', 'hex'),
];

export function read(bytes, scratch) {
  parseLoadOption(bytes);
  unlessRefused(() => findBootCode(bytes, 'input'));
  if (bytes.length >= 512) withDisk(bytes, scratch, (disk) => unlessRefused(() => describeContents(inspect(disk))));
}

function withDisk(start, scratch, use) {
  const path = saved(start, scratch);
  truncateSync(path, GEOMETRY.bytes);
  const disk = new DiskFile(path, 'r+', GEOMETRY);
  try {
    return use(disk);
  } finally {
    disk.close();
  }
}

function bootSectors() {
  const bytes = Buffer.alloc(1536);
  const fields = { 0: '\xeb\x58\x90MSDOS5.0\x00\x02\x08\x20', 82: 'FAT32   ', 368: 'NTLDR', 512: 'RRaA', 1024: 'code' };
  for (const [offset, text] of Object.entries(fields)) bytes.write(text, Number(offset), 'latin1');
  for (const end of [510, 1022, 1534]) bytes.writeUInt16BE(0x55aa, end);
  return bytes;
}
