import { familyOf } from '../../../../hardware/storage/family.ts';
import { type Controller, type DriveArray, type Volume, volumesOf } from '../../../../hardware/storage/model.ts';
import { levelOn } from '../../../../hardware/storage/raid.ts';
import { acuError } from '../errors.ts';
import type { PinnedArray, WantedVolume } from '../layout.ts';
import { match } from './matching.ts';
import { isFull, LABEL_ERROR, MAX_MBR_MIB } from './space.ts';

/** The existing volume that stands for each wanted one. A wanted volume without one is to be created. */
export type Pairs = Map<WantedVolume, Volume>;

/** Pairs the first N wanted volumes with the array's first N, for the largest N at which they all match. */
export function pairLeading(wanted: WantedVolume[], array: DriveArray): Pairs {
  for (let count = Math.min(wanted.length, array.volumes.length); count > 0; count--) {
    const existing = array.volumes.slice(0, count);
    const nothingFollows = count === array.volumes.length;
    // In any order, because a new volume can take a lower number than its neighbours and be listed first.
    const pairs = match(wanted.slice(0, count), (volume) =>
      existing.filter((each) => fits(volume, each, array) && (volume.size !== 'max' || nothingFollows)),
    );
    if (pairs.size === count) return pairs;
  }
  return new Map();
}

/** What `clear` keeps: as `pairLeading`, but a volume that once filled its array still counts. */
export function pairKept(wanted: WantedVolume[], array: DriveArray): Pairs {
  const [exact, outgrown] = [pairLeading(wanted, array), pairLeading(wanted, asIfFull(array))];
  return outgrown.size > exact.size ? outgrown : exact;
}

/** Bigger drives, or an expansion, leave free space behind a volume that was made with all there was. */
export function asIfFull(array: DriveArray): DriveArray {
  return { ...array, unusedMib: 0 };
}

/**
 * Whether an array is the wanted one but for the room behind its `max` volume, as after its drives were swapped for
 * bigger ones. A volume of a round size was asked for by size, so it never filled the array.
 */
export function wasFull(wanted: WantedVolume[], array: DriveArray, controller: Controller): boolean {
  // MegaRAID rounds even a full volume to whole GiB.
  const roundMib = familyOf(controller) === 'megaraid' ? 10 * 1024 : 1024;
  const wasGivenSize = (array.volumes.at(-1)?.mib ?? 0) % roundMib === 0;
  return !wasGivenSize && !isUnderWay(wanted, array) && isUnderWay(wanted, asIfFull(array));
}

/** Whether an array is the wanted one, or would be with further volumes. */
export function isUnderWay(wanted: WantedVolume[], array: DriveArray): boolean {
  return pairLeading(wanted, array).size === Math.min(wanted.length, array.volumes.length);
}

/** Pairs volumes that may differ. Reconfigure goes by their numbers where those are this controller's. */
export function pairForChange(
  wanted: PinnedArray,
  array: DriveArray,
  controller: Controller,
  reconfigure: boolean,
): Pairs {
  const { volumes } = wanted;
  if (!reconfigure || volumes.every((volume) => volume.number === undefined)) return pairInOrder(volumes, array);
  const foreign = foreignVolume(wanted, array, controller);
  if (foreign && wanted.byLetter && !isUnderWay(volumes, array)) {
    const message = `logical drive ${foreign.number} is on another array than ${array.letter}`;
    throw acuError('volumeExists', message, foreign.origin, 'Correct its number, or write Next for a new one.');
  }
  if (foreign && volumes.length >= array.volumes.length) return pairInOrder(volumes, array);
  const numbered = match(foreign ? [] : volumes, (volume) =>
    array.volumes.filter((each) => each.number === volume.number),
  );
  const others = array.volumes.filter((each) => ![...numbered.values()].includes(each));
  // These have no usable number, so each is paired only with a volume that already fits it.
  const alike = match(
    volumes.filter((volume) => foreign || volume.number === 'next'),
    (volume) =>
      others.filter((each) =>
        fits({ ...volume, size: volume.size ?? (volume.share ? undefined : 'max') }, each, array),
      ),
  );
  return new Map([...numbered, ...alike]);
}

/** A wanted volume whose number belongs to another array. */
export function foreignVolume(
  wanted: PinnedArray,
  array: DriveArray | undefined,
  controller: Controller,
): WantedVolume | undefined {
  const elsewhere = volumesOf(controller).filter((volume) => !array?.volumes.includes(volume));
  return wanted.volumes.find((volume) => elsewhere.some((other) => other.number === volume.number));
}

function pairInOrder(wanted: WantedVolume[], array: DriveArray): Pairs {
  if (isUnderWay(wanted, array)) return pairLeading(wanted, array);
  const unpaired = [...array.volumes];
  return new Map(wanted.slice(0, unpaired.length).map((volume) => [volume, unpaired.shift() as Volume]));
}

export function fits(wanted: WantedVolume, volume: Volume, array: DriveArray): boolean {
  return (
    !levelDiffers(wanted, volume, array.drives.length) &&
    !differs(wanted.stripKib, volume.stripKib) &&
    !differs(wanted.sectors, volume.sectors) &&
    (wanted.size === 'max' ? isFull(array) : compareSize(wanted, volume, array) === 0)
  );
}

export function levelDiffers(wanted: WantedVolume, volume: Volume, drives: number): boolean {
  return (
    differs(wanted.raid && levelOn(wanted.raid, drives), volume.raid && levelOn(volume.raid, drives)) ||
    differs(wanted.parityGroups, volume.parityGroups)
  );
}

/** An option that the task does not set, or the route does not show, counts as equal. */
export function differs<T>(wanted: T | undefined, shown: T | undefined): boolean {
  return wanted !== undefined && shown !== undefined && wanted !== shown;
}

/** Positive when the volume is too small, and 0 when the difference could be rounding. `max` is for the caller to judge. */
export function compareSize({ size }: WantedVolume, volume: Volume, array: DriveArray | undefined): number {
  if (size === undefined || size === 'max' || volume.mib === undefined) return 0;
  const missing = (size === 'maxmbr' ? MAX_MBR_MIB : size) - volume.mib;
  // Drives of one nominal size differ a little, so a size that was captured from a full array may just not fit another.
  const shortfall = size === 'maxmbr' ? Number.POSITIVE_INFINITY : volume.mib * (LABEL_ERROR + 0.005);
  const isAllThereIs = array?.volumes.at(-1) === volume && isFull(array) && missing > 0 && missing <= shortfall;
  return Math.abs(missing) <= volume.slackMib || isAllThereIs ? 0 : Math.sign(missing);
}
