import { randomInt } from 'node:crypto';
import { type DiskFile, MIB, type ReadableDisk } from './disk-file.ts';
import { PROTECTIVE_TYPE, readGpt, writeGpt } from './gpt.ts';
import { encodeMbr, parseMbr } from './mbr.ts';
import { outlyingSignatures } from './signatures.ts';
import type { Label, Partition, Table } from './types.ts';

/** Like Linux, this reads a GPT only if the MBR has a protective entry for it. */
export function readTable(disk: ReadableDisk): Table | undefined {
  const mbr = parseMbr(disk.read(0, 512), disk.sectorBytes);
  return mbr?.partitions.some(({ type }) => type === PROTECTIVE_TYPE) ? readGpt(disk) : mbr;
}

/** Erases the table and the signatures in each partition, so that no tool finds the old contents. */
export function eraseTable(disk: DiskFile): void {
  for (const { start, bytes } of readTable(disk)?.partitions ?? []) disk.eraseSignatures(start, bytes);
  disk.eraseSignatures();
  // A whole-disk VMFS has its signature here. So has the first file system of a disk whose table was lost.
  disk.eraseSignatures(MIB, MIB);
  for (const offset of outlyingSignatures(disk)) disk.eraseSignatures(offset, disk.sectorBytes);
}

/** Replaces whatever the disk holds with empty partitions. */
export function writeTable(disk: DiskFile, label: Label, partitions: readonly Partition[]): void {
  eraseTable(disk);
  for (const { start, bytes } of partitions) disk.eraseSignatures(start, bytes);
  if (label === 'gpt') writeGpt(disk, partitions);
  else disk.write(0, encodeMbr(randomInt(1, 2 ** 32), partitions, disk.sectorBytes));
  disk.flush();
}
