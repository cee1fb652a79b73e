import { type DiskFile, MIB } from './disk-file.ts';
import type { Table } from './types.ts';

/** What sstk last put on a disk, and the SHA-256 of where it came from. */
export interface InstallRecord {
  kind: 'image' | 'installer';
  sha256: string;
}

// This format is our own: one line of text in the last sector before the usual first partition. GRUB also uses the gap
// before that partition, but starts at sector 1 and is far shorter than the gap.
const BYTES = 512;
const OFFSET = MIB - BYTES;
const FORMAT = /^sstk-install 1 (image|installer) ([0-9a-f]{64}) (\S+)\n/;

/** A record counts only with the partition table that it was written for: another tool's wipe may leave it behind. */
export function readRecord(disk: DiskFile, table: Table): InstallRecord | undefined {
  if (table.partitions.length === 0) return undefined;
  const [, kind, sha256 = '', tableId] = FORMAT.exec(disk.read(OFFSET, BYTES).toString('latin1')) ?? [];
  return tableId === table.id ? { kind: kind as InstallRecord['kind'], sha256 } : undefined;
}

/** False when that sector belongs to something else. */
export function writeRecord(disk: DiskFile, table: Table | undefined, { kind, sha256 }: InstallRecord): boolean {
  if (!table?.partitions.length || table.partitions.some(({ start }) => start < MIB)) return false;
  const sector = disk.read(OFFSET, BYTES);
  if (sector.some((byte) => byte !== 0) && !FORMAT.test(sector.toString('latin1'))) return false;
  sector.fill(0).write(`sstk-install 1 ${kind} ${sha256} ${table.id}\n`);
  disk.write(OFFSET, sector);
  return true;
}
