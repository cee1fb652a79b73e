import { randomInt } from 'node:crypto';
import type { DiskFile } from './disk-file.ts';
import { PROTECTIVE_TYPE, readGpt, writeGpt } from './gpt.ts';
import { encodeMbr, parseMbr } from './mbr.ts';
import type { Label, Partition, Table } from './types.ts';

/** As the kernel decides: a GPT counts only behind its protective MBR. */
export function readTable(disk: DiskFile): Table | undefined {
  const mbr = parseMbr(disk.read(0, 512), disk.sectorBytes);
  return mbr?.partitions.some(({ type }) => type === PROTECTIVE_TYPE) ? readGpt(disk) : mbr;
}

/** Leaves no trace that a tool could take for the old table or for what its partitions held. */
export function eraseTable(disk: DiskFile): void {
  for (const { start, bytes } of readTable(disk)?.partitions ?? []) disk.eraseSignatures(start, bytes);
  disk.eraseSignatures();
}

/** Replaces whatever the disk holds with empty partitions. */
export function writeTable(disk: DiskFile, label: Label, partitions: readonly Partition[]): void {
  eraseTable(disk);
  for (const { start, bytes } of partitions) disk.eraseSignatures(start, bytes);
  if (label === 'gpt') writeGpt(disk, partitions);
  else disk.write(0, encodeMbr(randomInt(1, 2 ** 32), partitions, disk.sectorBytes));
  disk.flush();
}
