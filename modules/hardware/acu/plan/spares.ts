import { type Drive, type DriveArray, isOk } from '../../../../hardware/storage/model.ts';
import { acuError } from '../errors.ts';
import type { PinnedArray } from '../layout.ts';
import { arrayName, change, type Draft, losingData } from './draft.ts';
import { mismatchOf, workingDrives } from './drives.ts';

export function planSpares(
  draft: Draft,
  array: PinnedArray,
  existing: DriveArray | undefined,
  added: Drive[],
  arrays: PinnedArray[],
): void {
  const name = arrayName(array.drives.value);
  const origin = array.spares?.origin ?? array.origin;
  const mode = array.spareMode;
  const staying = existing ? finalSpares(array, existing, arrays) : [];
  const removed = existing?.spares.filter((id) => !staying.includes(id)) ?? [];
  if (removed.length > 0) {
    if (existing && !isOk(existing.status)) {
      throw acuError(
        'spare',
        `array ${existing.letter} has the status '${existing.status}', and may be running on its spare`,
        origin,
        'Replace the failed drive before removing spares.',
      );
    }
    draft.add(
      'release',
      { kind: 'remove spares', array: existing, drives: removed },
      origin,
      change(`${name} unwanted spares`, removed.join(','), null),
    );
  }
  const members = workingDrives(draft.controller, array.drives.value);
  const levels = [
    ...array.volumes.map((volume) => volume.raid ?? draft.pairs.get(volume)?.raid),
    ...(existing?.volumes ?? []).map((volume) => volume.raid),
  ];
  for (const drive of added) {
    const mismatch = mismatchOf(drive, members);
    if (mismatch) throw acuError('spare', `spare ${drive.id} ${mismatch}`, origin, 'Choose another spare.');
    if (array.drives.value.length === 1 || levels.every((level) => level === '0')) {
      throw acuError('spareForRaid0', 'a RAID 0 array cannot have a spare', origin, 'Remove the spare.');
    }
  }
  if (added.length > 0) {
    const drives = added.map((drive) => drive.id);
    const isLate = existing?.volumes.every((volume) => volume.raid === '0') ?? draft.count('create', 'transform') > 0;
    const planned = losingData(
      change(`${name} spares`, null, drives.join(',')),
      added.some((drive) => drive.holdsData),
    );
    draft.add(isLate ? 'finish' : 'create', { kind: 'add spares', array: existing, drives, mode }, origin, planned);
  } else if (existing?.spareMode && mode && existing.spareMode !== mode && staying.length > 0) {
    draft.add(
      'create',
      { kind: 'spare mode', array: existing, mode },
      origin,
      change(`${name} spare mode`, existing.spareMode, mode),
    );
  }
}

/** Spares that a layout does not mention stay, unless it names them as data drives. */
export function finalSpares(wanted: PinnedArray, existing: DriveArray, arrays: PinnedArray[]): string[] {
  return (
    wanted.spares?.value ?? existing.spares.filter((id) => !arrays.some((array) => array.drives.value.includes(id)))
  );
}
