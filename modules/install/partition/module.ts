import { isDeepStrictEqual } from 'node:util';
import { SstkError } from '../../../common/errors.ts';
import { labelOf, layOut } from '../../../formats/disk/layout.ts';
import { formatSize } from '../../../formats/disk/size.ts';
import { eraseTable, writeTable } from '../../../formats/disk/table.ts';
import { type Label, type Partition, typeName } from '../../../formats/disk/types.ts';
import { describeContents, type Volume } from '../../../hardware/block/contents.ts';
import { diskTool, readTarget, refuseIfInUse, type TargetDisk, writeTarget } from '../../kit/disk/target.ts';
import type { ConvergingModule, Plan, PlannedChange } from '../../kit/module.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import type { schema } from './schema.ts';

interface PartitionPlan extends Plan {
  /** Absent when the table stays as it is. */
  table?: Partition[] | 'none';
  toFormat: Volume[];
}

const needs = ['allow_data_loss'] as const;
/** FAT32 needs 65,525 clusters. */
const SMALLEST_FAT32_SECTORS = 66_600;

export const body: ConvergingModule<ArgsOf<typeof schema>, TargetDisk, PartitionPlan> = {
  read: async ({ device }, { machine }) => readTarget(machine, device),

  plan(target, args) {
    const tableChange = (after: string): PlannedChange => {
      refuseIfInUse(target);
      return { name: `${target.node} table`, before: describeContents(target), after, needs };
    };
    if (args.state === 'absent') {
      return { changes: target.state === 'blank' ? [] : [tableChange('blank')], table: 'none', toFormat: [] };
    }

    const label = labelOf(args);
    const table = layOut(args, target);
    const volumes = table.map((each, index) => ({ ...each, filesystem: args.partitions?.[index]?.filesystem }));
    const stays = target.table?.label === label && isDeepStrictEqual(target.table.partitions, table);
    const present = (volume: Volume): string | null => (stays && target.volumes[volume.number - 1]?.filesystem) || null;
    const toFormat = volumes.filter((volume) => volume.filesystem && volume.filesystem !== present(volume));
    if (toFormat.length > 0) refuseIfInUse(target);
    for (const volume of toFormat) checkFits(volume, target);
    const changes = [
      ...(stays ? [] : [tableChange(describeLayout(label, table))]),
      ...toFormat.map((volume) => ({
        name: `${partitionNode(target.node, volume)} filesystem`,
        before: present(volume),
        after: volume.filesystem ?? null,
        needs,
      })),
    ];
    const partitions = volumes.map((volume) => ({
      device: partitionNode(target.node, volume),
      start: volume.start,
      size: volume.bytes,
      type: args.partitions?.[volume.number - 1]?.type,
      filesystem: volume.filesystem ?? present(volume),
    }));
    return { changes, table: stays ? undefined : table, toFormat, result: { partitions } };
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
