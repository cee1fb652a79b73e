import { type DriveArray, formatMib, type Volume } from '../../../../hardware/storage/model.ts';
import type { RaidLevel } from '../../../../hardware/storage/raid.ts';
import type { Size } from '../../../../hardware/storage/steps.ts';
import { checkLevel } from '../check-layout.ts';
import { acuError, type Fault, type Origin } from '../errors.ts';
import type { PinnedArray, WantedVolume } from '../layout.ts';
import { arrayName, type Draft, describeSize } from './draft.ts';
import { MAX_MBR_MIB, type Space } from './space.ts';

/** One wanted array while its volumes are being planned. */
export interface ArrayDraft {
  draft: Draft;
  array: PinnedArray;
  drives: string[];
  existing?: DriveArray;
  space: Space;
  /** The array is expanded, or a volume migrated or extended, before any new volume is made. */
  transforms: boolean;
}

interface Claim {
  size: Size;
  /** The part of the raw space that holds data at the volume's level. */
  share: number;
  fault: Fault;
  origin: Origin;
  /** The volume, if it exists and is being extended. */
  has?: Volume;
}

/** Takes space for a volume. Returns true if the size is so near the limit that the controller may refuse it. */
export function claim({ draft, space, drives }: ArrayDraft, { size, share, fault, origin, has }: Claim): boolean {
  const present = has?.mib ?? 0;
  const most = Math.max(space.most * share, 0) + present;
  const mib = mibOf(size, most);
  const lacksRoom = mib < 1 || mib > most + (has?.slackMib ?? 0) || (size === 'max' && !space.isWorthUsing);
  if (lacksRoom && !draft.wanted.approved) {
    const least = Math.max(space.least * share, 0) + present;
    const room = most < 1 || size === 'max' ? 'is full' : `has room for about ${formatMib(least)}`;
    throw acuError(
      fault === 'size' && most < 1 ? 'createVolume' : fault,
      `no space for ${describeSize(size)}: ${arrayName(drives)} ${room}`,
      origin,
      'Choose a smaller size, or give the array more drives.',
    );
  }
  if (size === 'max') space.takeAll();
  else space.take((mib - present) / share);
  return typeof size === 'number' && space.least < 0;
}

function mibOf(size: Size, most: number): number {
  if (size === 'max') return most;
  return size === 'maxmbr' ? Math.min(MAX_MBR_MIB, most) : size;
}

export function requireLevel(
  { draft, drives }: ArrayDraft,
  wanted: WantedVolume,
  raid: RaidLevel,
  groups: number | undefined,
): void {
  checkLevel(raid, drives.length, wanted, groups);
  const { name, model, refusedLevels } = draft.controller;
  if (!refusedLevels.includes(raid) || draft.count('add licence') > 0) return;
  throw acuError(
    'raid',
    `${name} (${model}) does not offer RAID ${raid}`,
    wanted.origins.raid ?? wanted.origin,
    'It may need a licence key or a cache module.',
  );
}

export function nameOf({ drives }: ArrayDraft, volume: Volume): string {
  return `${arrayName(drives)} logical drive ${volume.number}`;
}
