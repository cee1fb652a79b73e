import {
  type Controller,
  type DriveArray,
  driveType,
  formatMib,
  sameDrives,
  type Volume,
} from '../../../../hardware/storage/model.ts';
import type { RaidLevel } from '../../../../hardware/storage/raid.ts';
import { acuError, HOW_TO_REMAKE } from '../errors.ts';
import { type Creation, type Draft, describeSize } from './draft.ts';
import { admits, workingDrives } from './drives.ts';
import { asIfFull, compareSize, differs, fits } from './pairing.ts';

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
    const creation = creations.find(
      (each) =>
        hasWantedLevel(deletion, each) && (sharesMostDrives(deletion, each) || onlyMoves(controller, deletion, each)),
    );
    if (!creation) continue;
    const { array, volume } = deletion;
    throw acuError(
      'remake',
      `refused to delete ${controller.name} array ${array.letter} logical drive ${volume.number} only to make a RAID ${creation.raid} volume again: ${differences(deletion, creation).join('; ')}`,
      creation.wanted.origin,
      `To keep its data, describe it as it is now, or change it in place without clear. ${HOW_TO_REMAKE}`,
    );
  }
}

function hasWantedLevel({ volume }: Deletion, creation: Creation): boolean {
  if (volume.raid === undefined || familyOf(volume.raid) === familyOf(creation.raid)) return true;
  // The default level depends on the number of drives, so for `*` it changes as drives come and go.
  const { rule } = creation.array;
  return creation.wanted.raid === undefined && rule !== undefined && rule.count === undefined;
}

/** RAID 1 and 1+0 are one level on different numbers of drives. */
function familyOf(level: RaidLevel): string {
  return level.replace('+0', '');
}

/** Half counts as most, as a mirror has only two drives. */
function sharesMostDrives({ array }: Deletion, creation: Creation): boolean {
  const drives = creation.array.drives.value;
  const shared = drives.filter((id) => array.drives.includes(id));
  return shared.length * 2 >= Math.min(drives.length, array.drives.length);
}

/** Spares and bigger replacements can, one at a time, take an array off every drive that the task asks for. */
function onlyMoves(controller: Controller, { array, volume }: Deletion, creation: Creation): boolean {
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
