import {
  type Controller,
  type DriveArray,
  driveType,
  formatMib,
  MIB,
  sameDrives,
  type Volume,
} from '../../../../hardware/storage/model.ts';
import type { RaidLevel } from '../../../../hardware/storage/raid.ts';
import { acuError, howToRemake } from '../errors.ts';
import { type Creation, type Draft, describeSize } from './draft.ts';
import { admits, hasCount, workingDrives } from './drives.ts';
import { asIfFull, compareSize, differs, fits } from './pairing.ts';
import { LABEL_ERROR } from './space.ts';

/** A volume that the plan deletes. */
interface Deletion {
  array: DriveArray;
  volume: Volume;
}

/**
 * Refuses a plan that deletes a volume only to make one like it. Repairs and changes by hand alter an array in more
 * ways than matching can foresee, and the volume may be the very one that this task made.
 */
export function requireNoRemake({ controller, steps, creations }: Draft): void {
  const deletions = steps.flatMap(({ step }) => (step.kind === 'delete' ? [step] : []));
  for (const deletion of deletions.toReversed()) {
    const creation = creations.find((each) => isRemake(controller, deletion, each));
    if (!creation) continue;
    const { array, volume } = deletion;
    throw acuError(
      'remake',
      `refused to delete ${controller.name} array ${array.letter} logical drive ${volume.number} only to make a RAID ${creation.raid} volume again: ${differences(deletion, creation).join('; ')}`,
      creation.wanted.origin,
      `To keep its data, describe it as it is now, or change it in place without clear. ${howToRemake(controller)}`,
    );
  }
}

function isRemake(controller: Controller, deletion: Deletion, creation: Creation): boolean {
  if (!hasWantedLevel(deletion, creation)) return isExpandedMirror(controller, deletion, creation);
  return sharesMostDrives(deletion, creation) || onlyMoves(controller, deletion, creation);
}

/**
 * A controller turns a mirror into a RAID 5 when it is expanded to an odd number of drives. The volume keeps its size,
 * which tells it from a RAID 5 that was made as one.
 */
function isExpandedMirror(controller: Controller, { array, volume }: Deletion, creation: Creation): boolean {
  const count = creation.array.drives.value.length;
  if (familyOf(creation.raid) !== '1' || volume.raid !== '5' || array.drives.length <= count) return false;
  if (typeof creation.wanted.size === 'number') return compareSize(creation.wanted, volume, undefined) === 0;
  const sizes = workingDrives(controller, array.drives).flatMap(({ bytes }) => bytes ?? []);
  const mirrorMib = (Math.min(...sizes) * count) / 2 / MIB;
  const usedMib = array.volumes.reduce((sum, { mib = 0 }) => sum + mib, 0);
  return sizes.length > 0 && Math.abs(usedMib - mirrorMib) <= mirrorMib * LABEL_ERROR + volume.slackMib;
}

function hasWantedLevel({ volume }: Deletion, creation: Creation): boolean {
  if (volume.raid === undefined || familyOf(volume.raid) === familyOf(creation.raid)) return true;
  // The default level depends on the number of drives, so for `*` it changes as drives come and go.
  return creation.wanted.raid === undefined && takesTheRest(creation);
}

function takesTheRest({ array: { rule } }: Creation): boolean {
  return rule !== undefined && rule.count === undefined;
}

/** Whether the task asks for more drives than the array can ever have had. Upkeep takes none from a sound array. */
function asksForMoreDrives({ array }: Deletion, creation: Creation): boolean {
  const count = creation.array.drives.value.length;
  return !takesTheRest(creation) && count > array.drives.length && !hasCount(array, count);
}

/** RAID 1 and 1+0 are one level on different numbers of drives. */
function familyOf(level: RaidLevel): string {
  return level.replace('+0', '');
}

/** Sharing half of the drives is enough, as a mirror has only two. */
function sharesMostDrives(deletion: Deletion, creation: Creation): boolean {
  const [before, after] = [deletion.array.drives, creation.array.drives.value];
  const shared = after.filter((id) => before.includes(id));
  const whole = asksForMoreDrives(deletion, creation) ? after.length : Math.min(before.length, after.length);
  return shared.length * 2 >= whole;
}

/** Spares and bigger replacements can, one at a time, take an array off every drive that the task asks for. */
function onlyMoves(controller: Controller, deletion: Deletion, creation: Creation): boolean {
  if (asksForMoreDrives(deletion, creation)) return false;
  const { array, volume } = deletion;
  const { rule, drives } = creation.array;
  const types = workingDrives(controller, drives.value).map(driveType);
  const hasSuchDrives = workingDrives(controller, array.drives).every((drive) =>
    rule ? admits({ ...rule, maxBytes: undefined }, drive) : types.includes(driveType(drive)),
  );
  return hasSuchDrives && fits(creation.wanted, volume, asIfFull(array));
}

function differences({ array, volume }: Deletion, creation: Creation): string[] {
  const { wanted } = creation;
  const drives = creation.array.drives.value;
  const found: string[] = [];
  const compare = (what: string, asked: number | undefined, shown: number | undefined): void => {
    if (differs(asked, shown)) found.push(`it has ${shown} ${what}, not ${asked}`);
  };
  if (volume.raid && familyOf(volume.raid) !== familyOf(creation.raid)) found.push(`it is RAID ${volume.raid}`);
  if (!sameDrives(array.drives, drives)) found.push(`it is on ${array.drives.join(',')}, not ${drives.join(',')}`);
  if (wanted.size !== undefined && volume.mib !== undefined && compareSize(wanted, volume, array) !== 0)
    found.push(`it is ${formatMib(volume.mib)}, not ${describeSize(wanted.size)}`);
  compare('KB strips', wanted.stripKib, volume.stripKib);
  compare('sectors per track', wanted.sectors, volume.sectors);
  compare('parity groups', wanted.parityGroups, volume.parityGroups);
  if (found.length > 0) return found;
  const sizes = array.volumes.map(({ mib }) => (mib === undefined ? 'unknown' : formatMib(mib)));
  const asked = creation.array.volumes.map(({ size }) => describeSize(size ?? 'max'));
  return [`the volumes of its array are ${sizes.join(' + ')}, and the task asks for ${asked.join(' + ')}`];
}
