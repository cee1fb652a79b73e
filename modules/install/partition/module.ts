import { SstkError } from '../../../common/errors.ts';
import { MIB } from '../../../formats/disk/disk-file.ts';
import { hasLayout, labelOf, layOut, roomOn, type WantedLayout } from '../../../formats/disk/layout.ts';
import { formatSize } from '../../../formats/disk/size.ts';
import { eraseTable, writeTable } from '../../../formats/disk/table.ts';
import { type Label, type Partition, typeName } from '../../../formats/disk/types.ts';
import { describeContents, type Volume } from '../../../hardware/block/contents.ts';
import { needsToErase } from '../../../hardware/block/guard.ts';
import { diskTool, readTarget, type TargetDisk, writeTarget } from '../../kit/disk/target.ts';
import type { ConvergingModule, Plan, PlannedChange } from '../../kit/module.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import type { schema } from './schema.ts';

interface PartitionPlan extends Plan {
  /** Absent when the table stays as it is. */
  table?: Partition[] | 'none';
  toFormat: Volume[];
}

/** FAT32 needs 65,525 clusters. */
const SMALLEST_FAT32_SECTORS = 66_600;

export const body: ConvergingModule<ArgsOf<typeof schema>, TargetDisk, PartitionPlan> = {
  read: async ({ device }, { machine }) => readTarget(machine, device),

  plan(target, args) {
    if (args.state === 'absent') {
      return { changes: target.state === 'blank' ? [] : [tableChange(target, 'blank')], table: 'none', toFormat: [] };
    }
    const table = hasLayout(target.table, args, target) ? undefined : layOut(args, target);
    const present: Volume[] = table ?? target.volumes;
    const wanted = (volume: Volume): string | undefined => args.partitions?.[volume.number - 1]?.filesystem;
    const differing = present.filter((volume) => wanted(volume) !== undefined && wanted(volume) !== volume.filesystem);
    const toFormat = differing.map((volume) => ({ ...volume, filesystem: wanted(volume) }));
    for (const volume of toFormat) checkFits(volume, target);
    const changes = [
      ...(table ? [tableChange(target, describeLayout(labelOf(args), table))] : []),
      ...differing.map((volume) => formatChange(target, volume, wanted(volume) ?? null)),
    ];
    const partitions = present.map((volume) => ({
      device: partitionNode(target.node, volume),
      start: volume.start,
      size: volume.bytes,
      type: args.partitions?.[volume.number - 1]?.type,
      filesystem: wanted(volume) ?? volume.filesystem ?? null,
    }));
    return { changes, table, toFormat, result: { partitions, warnings: table ? undefined : unusedRoom(target, args) } };
  },

  async apply({ table, toFormat }, target, args, { machine }) {
    const formats = toFormat.map((volume) => ({ volume, mkfs: diskTool(machine, `mkfs.${volume.filesystem}`) }));
    await writeTarget(machine, target, (disk) => {
      if (table === 'none') eraseTable(disk);
      else if (table) writeTable(disk, labelOf(args), table);
      for (const { start, bytes } of toFormat) disk.eraseSignatures(start, bytes);
    });
    for (const { volume, mkfs } of formats) await mkfs(mkfsArguments(volume, target));
    // The disk's cache does not see what was written through its partitions.
    if (formats.length > 0) await writeTarget(machine, target, () => {});
  },
};

function tableChange(target: TargetDisk, after: string): PlannedChange {
  const needs = needsToErase(target.node, target);
  return { name: `${target.node} table`, before: describeContents(target), after, needs };
}

/** A blank partition of a table that stays needs no flag, whatever the other partitions hold. */
function formatChange(target: TargetDisk, volume: Volume, after: string | null): PlannedChange {
  const needs = needsToErase(target.node, target);
  const before = volume.filesystem ?? (volume.isBlank === false ? 'unknown data' : null);
  return {
    name: `${partitionNode(target.node, volume)} filesystem`,
    before,
    after,
    needs: volume.isBlank ? [] : needs,
  };
}

/** A warning when a partition should take the rest of the disk, and the disk has grown since it was made. */
function unusedRoom(target: TargetDisk, layout: WantedLayout): string[] | undefined {
  const unused = target.volumes.reduce((rest, { bytes }) => rest - bytes, roomOn(labelOf(layout), target) * MIB);
  if (unused <= 0 || layout.partitions?.every(({ size }) => size !== undefined)) return undefined;
  return [
    `${target.node} has ${formatSize(unused)} that its partitions do not use. They were left as they are: growpart can grow one.`,
  ];
}

function checkFits({ filesystem, bytes }: Volume, { sectorBytes }: TargetDisk): void {
  const least = SMALLEST_FAT32_SECTORS * sectorBytes;
  if (filesystem === 'vfat' && bytes < least) {
    throw new SstkError('PARTITION_LAYOUT', `FAT32 needs more than ${formatSize(least)}, not ${formatSize(bytes)}`);
  }
}

/** An image file has no device for each partition, so mkfs is told where to write. */
function mkfsArguments(volume: Volume, { node, path, isImage, sectorBytes }: TargetDisk): string[] {
  const kibibytes = String(volume.bytes / 1024);
  const isFat = volume.filesystem === 'vfat';
  const flags = isFat ? ['-F', '32'] : ['-q', '-F'];
  if (!isImage) return [...flags, partitionNode(node, volume)];
  if (isFat) return [...flags, '-s', '1', '--offset', String(volume.start / sectorBytes), path, kibibytes];
  return [...flags, '-E', `offset=${volume.start},nodiscard`, path, `${kibibytes}k`];
}

function partitionNode(disk: string, { number }: Partition): string {
  return `${disk}${/\d$/.test(disk) ? 'p' : ''}${number}`;
}

function describeLayout(label: Label, table: Partition[]): string {
  const each = table.map(({ bytes, type, name, bootable }) =>
    [formatSize(bytes), typeName(label, type), name && `"${name}"`, bootable && 'bootable'].filter(Boolean).join(' '),
  );
  return `${label}: ${each.join(', ') || 'no partitions'}`;
}
