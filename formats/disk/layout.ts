import { isDeepStrictEqual } from 'node:util';
import { SstkError } from '../../common/errors.ts';
import { type Geometry, MIB } from './disk-file.ts';
import { GPT_ENTRIES } from './gpt.ts';
import { formatSize, parseSize } from './size.ts';
import { type Label, PARTITION_TYPES, type Partition, type Table } from './types.ts';

interface WantedPartition {
  size?: string;
  type: string;
  name?: string;
  bootable: boolean;
}

export interface WantedLayout {
  state?: string;
  label: string;
  partitions?: WantedPartition[];
}

const LONGEST_NAME = 36;
const MBR_SECTORS = 2 ** 32;

export function labelOf(layout: WantedLayout): Label {
  return layout.label === 'gpt' ? 'gpt' : 'mbr';
}

/** What can be wrong with a layout on any disk. */
export function checkLayout(layout: WantedLayout): void {
  const { state, partitions } = layout;
  if (state === 'absent' && partitions) refuse('state: absent takes no partitions');
  if (state === 'absent') return;
  if (!partitions) refuse('partitions is required', 'Give [] for an empty table, or state: absent to wipe the disk.');
  const label = labelOf(layout);
  const most = label === 'gpt' ? GPT_ENTRIES : 4;
  if (partitions.length > most) refuse(`${label} holds at most ${most} partitions`);
  if (partitions.filter(({ size }) => size === undefined).length > 1) refuse('only one partition may omit its size');
  if (label === 'mbr' && partitions.filter(({ bootable }) => bootable).length > 1)
    refuse('only one partition may be bootable');
  for (const partition of partitions) checkPartition(label, partition);
}

function checkPartition(label: Label, { size, type, name = '' }: WantedPartition): void {
  if (size !== undefined && mebibytes(size, 100 * MIB * MIB) < 1)
    refuse(`a partition of ${size} is smaller than 1 MiB`);
  typeCode(label, type);
  if (name !== '' && label === 'mbr') refuse('MBR partitions have no names', 'Use label: gpt.');
  if (name.length > LONGEST_NAME) refuse(`the name '${name}' is longer than ${LONGEST_NAME} characters`);
}

/**
 * Whether a table is what this layout gives on this disk, or gave before the disk grew. A partition that takes a
 * percentage or the rest is then smaller than it would be today, and those after it start earlier. One without a size
 * may also be larger, as growpart uses the sectors that we leave over.
 */
export function hasLayout(table: Table | undefined, layout: WantedLayout, disk: Geometry): boolean {
  const label = labelOf(layout);
  const wanted = layout.partitions ?? [];
  if (table?.label !== label || table.partitions.length !== wanted.length) return false;
  const end = Math.max(0, ...table.partitions.map(({ start, bytes }) => start + bytes));
  if (end > disk.bytes) return false;
  // A percentage was taken of a disk that reached at least to the end of the partitions, and at most as far as today.
  const hasSize = (size: string | undefined, bytes: number): boolean =>
    size === undefined ||
    (bytes >= mebibytes(size, end - MIB) * MIB && bytes <= mebibytes(size, roomOn(label, disk) * MIB) * MIB);
  let start = MIB;
  return wanted.every(({ size, type, name = '', bootable }, index) => {
    const found = table.partitions[index];
    if (!found || !hasSize(size, found.bytes)) return false;
    const expected = { number: index + 1, start, bytes: found.bytes, type: typeCode(label, type), bootable, name };
    start += found.bytes;
    return isDeepStrictEqual(found, expected);
  });
}

/** Places the partitions, one after another. */
export function layOut(layout: WantedLayout, disk: Geometry): Partition[] {
  const label = labelOf(layout);
  const wanted = layout.partitions ?? [];
  const room = roomOn(label, disk);
  const sizes = wanted.map(({ size }) => (size === undefined ? undefined : mebibytes(size, room * MIB)));
  const rest = room - sizes.reduce<number>((sum, size) => sum + (size ?? 0), 0);
  if (rest < (sizes.includes(undefined) ? 1 : 0) || sizes.includes(0)) {
    refuse(`the partitions do not fit on a disk of ${formatSize(disk.bytes)}`);
  }
  let start = MIB;
  return wanted.map(({ type, name = '', bootable }, index) => {
    const bytes = (sizes[index] ?? rest) * MIB;
    const partition = { number: index + 1, start, bytes, type: typeCode(label, type), bootable, name };
    start += bytes;
    if (label === 'mbr' && start > MBR_SECTORS * disk.sectorBytes) {
      refuse(`an MBR cannot reach past ${formatSize(MBR_SECTORS * disk.sectorBytes)}`, 'Use label: gpt.');
    }
    return partition;
  });
}

/** In MiB. The first MiB is left for the table and boot code, and the last for GPT's backup. */
export function roomOn(label: Label, disk: Geometry): number {
  return Math.floor(disk.bytes / MIB) - (label === 'gpt' ? 2 : 1);
}

function mebibytes(size: string, whole: number): number {
  const percent = /^(\d+(?:\.\d+)?) ?%$/.exec(size.trim())?.[1];
  return Math.floor((percent === undefined ? parseSize(size) : (whole * Number(percent)) / 100) / MIB);
}

function typeCode(label: Label, type: string): string {
  return PARTITION_TYPES[type as keyof typeof PARTITION_TYPES][label] ?? refuse(`the type ${type} needs label: gpt`);
}

function refuse(message: string, hint?: string): never {
  throw new SstkError('PARTITION_LAYOUT', message, { hint });
}
