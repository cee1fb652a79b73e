import { SstkError } from '../../../../common/errors.ts';
import { arrayLetter, type Controller, compareIds, type DriveArray } from '../../../../hardware/storage/model.ts';
import { acuError } from '../errors.ts';
import type { PinnedArray, WantedArray, WantedController } from '../layout.ts';
import { admits, admitsMembers, resolveDrive, ruleOf, workingDrives } from './drives.ts';
import { Pool } from './pool.ts';
import { findRepaired } from './repaired.ts';
import { growTo, isCounted, leaveUnextended, pickByCount, pickRest, pickSpares } from './rules.ts';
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
  pinLists(pool, arrays, warn);
  const lettersHold = !wanted.clear && arrays.every((array) => sitsAtItsLetter(pool, array));
  const open = (): WantedArray[] => arrays.filter((array) => !pool.drivesOf(array) && !array.forEachDrive);
  const lettered =
    wanted.reconfigure && !wanted.clear ? open().filter((array) => pinByLetter(pool, array, lettersHold)) : [];
  for (const array of lettered.filter(isCounted)) growTo(pool, array);
  // `*` grows an array only by what the others leave.
  const growing = lettered.filter((array) => array.drives && !isCounted(array));

  const candidates = (array: WantedArray): DriveArray[] =>
    pool.unclaimedArrays().filter((each) => !lettersHold || !precedes(each, array, arrays));
  const ruled = open();
  pickByCount(pool, ruled.toSorted(order), candidates);
  for (const array of arrays) if (pool.drivesOf(array) && !growing.includes(array)) pickSpares(pool, array);
  for (const array of growing) {
    growTo(pool, array);
    pickSpares(pool, array);
  }
  for (const array of open()) pickRest(pool, array, candidates(array), warn);
  for (const array of ruled) leaveUnextended(pool, array, warn);
  arrays = arrays.flatMap((array) => (array.forEachDrive ? oneForEachDrive(pool, array) : array));
  if (lettersHold) requireReachableLetters(pool, arrays);
  return arrays.map((array) => pool.pinned(array));
}

function pinLists(pool: Pool, arrays: WantedArray[], warn: Warn): void {
  const { controller } = pool;
  const resolve = (asked: WantedArray['drives' | 'spares']): string[] | undefined =>
    Array.isArray(asked?.value) ? asked.value.map((id) => resolveDrive(controller, id, asked.origin)) : undefined;
  const listed = arrays.flatMap((array) => resolve(array.drives) ?? []);
  for (const array of arrays) {
    const [drives, spares] = [resolve(array.drives), resolve(array.spares)];
    const repaired = drives && findRepaired(controller, { array, drives, spares, listed });
    if (repaired) {
      warn(
        `${controller.name} array ${repaired.letter} is now on ${repaired.drives.join(',')}, not ${drives.join(',')}, as after a drive failure; its drives and spares are left alone`,
      );
      array.spares = undefined;
    } else pool.giveSpares(array, spares);
    if (drives) pool.giveDrives(array, repaired?.drives ?? drives);
  }
}

/** The script's letters are trusted only if each array with a drive list has the letter that the script gives it. */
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

/** A script that starts at `Array = B` means to leave array A alone, so B must not be matched to it. */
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
  const rule = ruleOf(array);
  const free = pool.freeDrives().filter((drive) => admits(rule, drive));
  const single = pool
    .unclaimedArrays()
    .filter(({ drives }) => drives.length === 1 && admitsMembers(rule, workingDrives(pool.controller, drives)));
  const ids = new Set([...free.map((drive) => drive.id), ...single.flatMap((each) => each.drives)]);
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
