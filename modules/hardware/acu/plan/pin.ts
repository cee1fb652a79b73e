import { SstkError } from '../../../../common/errors.ts';
import {
  arrayLetter,
  type Controller,
  compareIds,
  type DriveArray,
  findDrive,
  sameDrives,
} from '../../../../hardware/storage/model.ts';
import { acuError } from '../errors.ts';
import type { PinnedArray, WantedArray, WantedController } from '../layout.ts';
import { admits, isDegraded, resolveDrive, sharesDrives, workingDrives } from './drives.ts';
import { isUnderWay } from './pairing.ts';
import { Pool } from './pool.ts';
import { growTo, isCounted, pickByCount, pickRest, pickSpares, ruleOf } from './rules.ts';
import type { Warn } from './select.ts';

/**
 * Names the drives and spares of every wanted array. A rule takes an existing array that satisfies it before it takes
 * free drives, which is what makes a second run change nothing.
 */
export function pinArrays(controller: Controller, wanted: WantedController, warn: Warn): PinnedArray[] {
  try {
    return pinInOrder(controller, wanted, warn, (a, b) => Number(isCounted(b)) - Number(isCounted(a)));
  } catch (error) {
    if (!(error instanceof SstkError)) throw error;
    // After an interrupted run, an array that a count could take may be the one that an earlier `*` made.
    return pinInOrder(controller, wanted, warn, () => 0);
  }
}

/** `order` decides which rule gets an existing array that several would take. */
function pinInOrder(
  controller: Controller,
  wanted: WantedController,
  warn: Warn,
  order: (a: WantedArray, b: WantedArray) => number,
): PinnedArray[] {
  const pool = new Pool(controller, wanted);
  // Copies, because the pool tells arrays apart by identity.
  let arrays = wanted.arrays.map((array) => ({ ...array }));
  for (const array of arrays) pinLists(pool, array, warn);
  const lettersHold = !wanted.clear && arrays.every((array) => sitsAtItsLetter(pool, array));
  const open = (): WantedArray[] => arrays.filter((array) => !pool.drivesOf(array) && !array.forEachDrive);
  const lettered =
    wanted.reconfigure && !wanted.clear ? open().filter((array) => pinByLetter(pool, array, lettersHold)) : [];
  for (const array of lettered.filter(isCounted)) growTo(pool, array);
  // `*` grows an array only by what the others leave.
  const growing = lettered.filter((array) => array.drives && !isCounted(array));

  const candidates = (array: WantedArray): DriveArray[] =>
    pool.unclaimedArrays().filter((each) => !lettersHold || !precedes(each, array, arrays));
  pickByCount(pool, open().sort(order), candidates);
  for (const array of arrays) if (pool.drivesOf(array) && !growing.includes(array)) pickSpares(pool, array);
  for (const array of growing) {
    growTo(pool, array);
    pickSpares(pool, array);
  }
  for (const array of open()) pickRest(pool, array, candidates(array), warn);
  arrays = arrays.flatMap((array) => (array.forEachDrive ? oneForEachDrive(pool, array) : array));
  if (lettersHold) requireReachableLetters(pool, arrays);
  return arrays.map((array) => pool.pinned(array));
}

function pinLists(pool: Pool, array: WantedArray, warn: Warn): void {
  const { controller } = pool;
  const [drives, spares] = [array.drives, array.spares].map((asked) =>
    asked && Array.isArray(asked.value)
      ? asked.value.map((id) => resolveDrive(controller, id, asked.origin))
      : undefined,
  );
  pool.giveSpares(array, spares);
  if (!drives) return;
  const repaired = controller.arrays.find((each) => differsOnlyByFailure(controller, each, drives, array, spares));
  pool.giveDrives(array, repaired?.drives ?? drives);
  if (!repaired) return;
  warn(
    `${controller.name} array ${repaired.letter} is now on ${repaired.drives.join(',')}, as after a drive failure; its drives and spares are left alone`,
  );
  array.spares = undefined;
  pool.giveSpares(array, undefined);
}

/** A dead drive can drop out of the listing, and a spare can take its place for good. Neither makes it another array. */
function differsOnlyByFailure(
  controller: Controller,
  existing: DriveArray,
  drives: string[],
  array: WantedArray,
  spares?: string[],
): boolean {
  if (sameDrives(existing.drives, drives) || !sharesDrives(existing, drives)) return false;
  const strangers = workingDrives(controller, existing.drives).filter((drive) => !drives.includes(drive.id));
  const missing = drives.filter((id) => !existing.drives.includes(id));
  if (strangers.length === 0) {
    return isDegraded(existing) && missing.length > 0 && workingDrives(controller, missing).length === 0;
  }
  const hadSpare = (id: string): boolean =>
    spares?.includes(id) || (existing.spareMode === 'autoreplace' && array.spares !== undefined && !spares);
  return (
    workingDrives(controller, existing.drives).length === drives.length &&
    strangers.every(({ id }) => hadSpare(id)) &&
    isUnderWay(array.volumes, existing)
  );
}

/** Letters mean something only while the arrays that are named by their drives have the letters the script gives them. */
function sitsAtItsLetter(pool: Pool, array: WantedArray): boolean {
  return !array.letter || !pool.drivesOf(array) || pool.existing(array) === withLetter(pool.controller, array.letter);
}

/** False when the letter names no array that could be meant. */
function pinByLetter(pool: Pool, array: WantedArray, lettersHold: boolean): boolean {
  const existing = array.letter ? withLetter(pool.controller, array.letter) : undefined;
  if (!existing || !pool.unclaimedArrays().includes(existing) || (array.drives && !lettersHold)) return false;
  const rule = ruleOf(array);
  const misfit = workingDrives(pool.controller, existing.drives).find((drive) => !admits(rule, drive));
  if (misfit) {
    const message = `array ${existing.letter} holds ${misfit.id}, which is not of the type asked for`;
    throw acuError('driveType', message, array.driveType?.origin ?? array.origin, 'Correct the letter or the type.');
  }
  pool.giveDrives(array, existing.drives, true);
  return true;
}

/** `Array = B` says that an array A comes first. If the script does not describe that one, it is somebody else's. */
function precedes(existing: DriveArray, array: WantedArray, all: WantedArray[]): boolean {
  const isDescribed = all.some((each) => each.letter?.toUpperCase() === existing.letter);
  return array.letter !== undefined && !isDescribed && letterIndex(existing.letter) < letterIndex(array.letter);
}

/** An array that would get an earlier letter than its own could not be recognised by the next run. */
function requireReachableLetters(pool: Pool, arrays: WantedArray[]): void {
  let count = pool.controller.arrays.length;
  for (const array of arrays.filter((each) => !pool.existing(each))) {
    if (array.letter && !Array.isArray(array.drives?.value) && letterIndex(array.letter) > count) {
      const message = `new array ${array.letter} is not the next one on ${pool.controller.name}, which is ${arrayLetter(count)}`;
      throw acuError('arrayNotNext', message, array.origin, 'Use that letter or Next, or list its drives.');
    }
    count++;
  }
}

function oneForEachDrive(pool: Pool, array: WantedArray): WantedArray[] {
  const single = pool.unclaimedArrays().filter((each) => each.drives.length === 1);
  const drives = [
    ...pool.freeDrives(),
    ...single.flatMap((each) => findDrive(pool.controller, each.drives[0] ?? '') ?? []),
  ];
  const ids = new Set(drives.filter((drive) => admits(ruleOf(array), drive)).map((drive) => drive.id));
  if (ids.size === 0)
    throw acuError('createArray', `${pool.controller.name} has no free drive for ArrayR0`, array.origin);
  return [...ids].sort(compareIds).map((id) => {
    const one = { ...array, volumes: array.volumes.map((volume) => ({ ...volume })) };
    pool.giveDrives(one, [id]);
    return one;
  });
}

/** The 2011 grammar goes on from Z with a to f. On a controller without such an array, `a` means A. */
function withLetter({ arrays }: Controller, letter: string): DriveArray | undefined {
  return (
    arrays.find((array) => array.letter === letter) ?? arrays.find((array) => array.letter === letter.toUpperCase())
  );
}

function letterIndex(letter: string): number {
  return [...letter.toUpperCase()].reduce((index, character) => index * 26 + character.charCodeAt(0) - 64, 0) - 1;
}
