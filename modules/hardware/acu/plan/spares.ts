import { type Drive, type DriveArray, isOk } from '../../../../hardware/storage/model.ts';
import { acuError, type Origin } from '../errors.ts';
import type { PinnedArray } from '../layout.ts';
import { arrayName, change, type Draft, losingData } from './draft.ts';
import { mismatchOf, workingDrives } from './drives.ts';

interface SpareChanges {
  existing: DriveArray | undefined;
  added: Drive[];
  /** All the arrays that the task wants on this controller. */
  arrays: PinnedArray[];
}

export function planSpares(draft: Draft, array: PinnedArray, { existing, added, arrays }: SpareChanges): void {
  const staying = existing ? finalSpares(array, existing, arrays) : [];
  if (existing) planRemoval(draft, array, existing, staying);
  const mode = array.spareMode;
  if (added.length > 0) planAddition(draft, array, existing, added);
  else if (existing?.spareMode && mode && existing.spareMode !== mode && staying.length > 0) {
    draft.add(
      'create',
      { kind: 'spare mode', array: existing, mode },
      originOf(array),
      change(`${arrayName(array.drives.value)} spare mode`, existing.spareMode, mode),
    );
  }
}

function planRemoval(draft: Draft, array: PinnedArray, existing: DriveArray, staying: string[]): void {
  const removed = existing.spares.filter((id) => !staying.includes(id));
  if (removed.length === 0) return;
  if (!isOk(existing.status) && workingDrives(draft.controller, removed).length > 0) {
    throw acuError(
      'spare',
      `array ${existing.letter} has the status '${existing.status}', and may be running on its spare`,
      originOf(array),
      'Replace the failed drive before removing spares.',
    );
  }
  draft.add(
    'release',
    { kind: 'remove spares', array: existing, drives: removed },
    originOf(array),
    change(`${arrayName(array.drives.value)} unwanted spares`, removed.join(','), null),
  );
}

function planAddition(draft: Draft, array: PinnedArray, existing: DriveArray | undefined, added: Drive[]): void {
  const origin = originOf(array);
  const members = workingDrives(draft.controller, array.drives.value);
  const levels = [
    ...array.volumes.map((volume) => volume.raid ?? draft.pairs.get(volume)?.raid),
    ...(existing?.volumes ?? []).map((volume) => volume.raid),
  ];
  for (const drive of added) {
    const mismatch = mismatchOf(drive, members);
    if (mismatch) throw acuError('spare', `spare ${drive.id} ${mismatch}`, origin, 'Choose another spare.');
  }
  if (array.drives.value.length === 1 || levels.every((level) => level === '0')) {
    throw acuError('spareForRaid0', 'a RAID 0 array cannot have a spare', origin, 'Remove the spare.');
  }
  const drives = added.map((drive) => drive.id);
  // A spare needs a redundant volume, which a migration or a delayed creation may have yet to provide.
  const isLate = existing?.volumes.every((volume) => volume.raid === '0') ?? draft.count('create', 'transform') > 0;
  const planned = losingData(
    change(`${arrayName(array.drives.value)} spares`, null, drives.join(',')),
    added.some((drive) => drive.holdsData),
  );
  const step = { kind: 'add spares', array: existing, drives, mode: array.spareMode } as const;
  draft.add(isLate ? 'finish' : 'create', step, origin, planned);
}

function originOf(array: PinnedArray): Origin {
  return array.spares?.origin ?? array.origin;
}

/** Spares that a layout does not mention stay, unless it names them as data drives. */
export function finalSpares(wanted: PinnedArray, existing: DriveArray, arrays: PinnedArray[]): string[] {
  return (
    wanted.spares?.value ?? existing.spares.filter((id) => !arrays.some((array) => array.drives.value.includes(id)))
  );
}
