import { compareIds, type Drive, type DriveArray, driveType } from '../../../../hardware/storage/model.ts';
import { unmetNeed } from '../../../../hardware/storage/raid.ts';
import { acuError, HOW_TO_REBUILD } from '../errors.ts';
import type { SpareRule, WantedArray } from '../layout.ts';
import {
  admits,
  admitsMembers,
  defectOf,
  describeDrives,
  groupByType,
  hasCount,
  inPickOrder,
  mismatchOf,
  ruleOf,
  workingDrives,
} from './drives.ts';
import { match } from './matching.ts';
import { isUnderWay, pairKept, pairLeading, wasFull } from './pairing.ts';
import type { Pool } from './pool.ts';
import type { Warn } from './select.ts';

export function isCounted(array: WantedArray): boolean {
  return ruleOf(array).count !== undefined;
}

/** Gives drives to the arrays that ask for a number of them. Arrays with `*` are matched too, so that no count takes theirs. */
export function pickByCount(pool: Pool, arrays: WantedArray[], candidates: (array: WantedArray) => DriveArray[]): void {
  const counted = arrays.filter(isCounted);
  const found = matchExisting(pool, arrays, candidates);
  for (const [array, existing] of found) if (isCounted(array)) pool.giveDrives(array, existing.drives);
  for (const array of counted.filter((each) => !found.has(each))) {
    const rule = ruleOf(array);
    const { count = 0 } = rule;
    const groups = groupByType(inPickOrder(admitted(pool, array), rule, (drive) => drive.bytes));
    const picks = groups.filter((group) => group.length >= count).map((group) => group.slice(0, count));
    const [picked] = inPickOrder(picks, rule, (group) => group.at(-1)?.bytes);
    if (!picked) throw tooFewDrives(pool, array, `${count} suitable free drives of one type`);
    pool.giveDrives(array, idsOf(picked));
  }
}

/** Tries the strictest match first, so that arrays of one shape are not taken for each other. */
function matchExisting(
  pool: Pool,
  arrays: WantedArray[],
  candidates: (array: WantedArray) => DriveArray[],
): Map<WantedArray, DriveArray> {
  type Test = (array: WantedArray, existing: DriveArray) => boolean;
  const matchWhere = (...tests: Test[]): Map<WantedArray, DriveArray> =>
    match(arrays, (array) =>
      satisfyingArrays(pool, array, candidates(array)).filter(
        (each) => hasCount(each, ruleOf(array).count) && tests.every((test) => test(array, each)),
      ),
    );
  const complete: Test = (array, each) => isComplete(pool, array, each);
  const exactCount: Test = (array, { drives }) => drives.length === (ruleOf(array).count ?? drives.length);
  const exactSize: Test = (array, each) => !isOutgrown(array, each);
  for (const tests of [[complete, exactCount, exactSize], [complete, exactCount], [complete]]) {
    const found = matchWhere(...tests);
    if (found.size === arrays.length) return found;
  }
  const exact = matchWhere(exactSize);
  const taken = new Set(exact.values());
  return new Map([...exact, ...matchWhere((array, each) => !exact.has(array) && !taken.has(each))]);
}

/** For `*`: every free drive that the other arrays have left. */
export function pickRest(pool: Pool, array: WantedArray, candidates: DriveArray[], warn: Warn): void {
  if (!array.drives && !array.automatic) {
    const message = `${pool.controller.name} has no array ${array.letter}${pool.clear ? ' once it is cleared' : ''}`;
    throw acuError('array', message, array.origin, 'To create it, say which drives it takes.');
  }
  // If several arrays satisfy the rule, the last is the one that an earlier run of it made.
  const standing = satisfyingArrays(pool, array, candidates).filter((each) => standsForTheRest(pool, array, each));
  const complete = standing.filter((each) => isComplete(pool, array, each));
  const existing = complete.findLast((each) => !isOutgrown(array, each)) ?? complete.at(-1) ?? standing.at(-1);
  const drives = existing?.drives ?? newRest(pool, array);
  pool.giveDrives(array, drives);
  pickSpares(pool, array);
  if (!existing)
    for (const reason of unusable(pool, array))
      warn(`the new array on ${pool.controller.name} lacks a drive: ${reason}`);
  const unused = admitted(pool, array);
  if (existing && unused.length > 0) {
    warn(
      `${pool.controller.name} array ${existing.letter} exists, so these drives stay free: ${idsOf(unused).join(',')}`,
    );
  }
}

/** A rule only guesses which array is meant, so an array whose drives grew is kept but not extended. */
export function leaveUnextended(pool: Pool, array: WantedArray, warn: Warn): void {
  const existing = pool.existing(array);
  if (pool.clear || !existing || !wasFull(array.volumes, existing, pool.controller)) return;
  array.volumes = array.volumes.map((volume) => (volume.size === 'max' ? { ...volume, size: undefined } : volume));
  warn(
    `${pool.controller.name} array ${existing.letter} is taken for the wanted one, though its volumes do not fill it; it is left as it is. To extend it, or to make another array, list the drives`,
  );
}

/** Reconfigure with a number or `*` for an existing array: adds free drives to it. */
export function growTo(pool: Pool, array: WantedArray): void {
  const existing = pool.existing(array);
  if (!existing) return;
  const rule = ruleOf(array);
  const members = workingDrives(pool.controller, existing.drives);
  const suitable = inPickOrder(admitted(pool, array), rule, (drive) => drive.bytes).filter(
    (drive) => !mismatchOf(drive, members),
  );
  const reserved = Math.max((spareRuleOf(array)?.count ?? 0) - existing.spares.length, 0);
  const missing =
    rule.count === undefined ? Math.max(suitable.length - reserved, 0) : rule.count - existing.drives.length;
  if (missing < 0) {
    const message = `array ${existing.letter} has ${existing.drives.length} drives, not ${rule.count}`;
    throw acuError(
      'driveCount',
      message,
      array.drives?.origin,
      'To shrink it, list the drives that stay, and set allow_data_loss.',
    );
  }
  if (suitable.length < missing)
    throw tooFewDrives(pool, array, `${missing} free drives like those of array ${existing.letter}`);
  pool.giveDrives(array, [...existing.drives, ...idsOf(suitable.slice(0, missing))], true);
}

export function pickSpares(pool: Pool, array: WantedArray): void {
  const rule = spareRuleOf(array);
  if (!rule) return;
  const existing = pool.existing(array);
  const present = existing?.spares ?? [];
  const working = workingDrives(pool.controller, present).map((drive) => drive.id);
  const kept = working.slice(0, rule.orMore ? undefined : rule.count);
  const members = workingDrives(pool.controller, pool.drivesOf(array) ?? []);
  const suitable = pool.freeDrives().filter((drive) => !mismatchOf(drive, members) && !kept.includes(drive.id));
  const picked = inPickOrder(suitable, { pick: 'smallest' }, (drive) => drive.bytes).slice(
    0,
    Math.max(rule.count - kept.length, 0),
  );
  const levels = [...array.volumes, ...(existing?.volumes ?? [])].flatMap((volume) => volume.raid ?? []);
  const isRedundant = members.length > 1 && (levels.length === 0 || levels.some((level) => level !== '0'));
  if (rule.ifPossible && (picked.length === 0 || !isRedundant)) return;
  // A failed spare that no free drive can replace stays, and is reported with the controller's health.
  const failed = present.filter((id) => !working.includes(id));
  const spares = [...kept, ...idsOf(picked), ...failed].slice(0, Math.max(rule.count, kept.length));
  if (spares.length < rule.count) {
    const hint = `A spare must be of the array's type and no smaller than its drives. Free: ${describeDrives(pool.freeDrives())}.`;
    throw acuError(
      'noSpare',
      `${pool.controller.name} has too few drives that can be a spare`,
      array.spares?.origin,
      hint,
    );
  }
  pool.giveSpares(array, spares);
}

function satisfyingArrays(pool: Pool, array: WantedArray, candidates: DriveArray[]): DriveArray[] {
  const rule = ruleOf(array);
  const hasSuchVolumes = (each: DriveArray): boolean =>
    pool.clear
      ? pairKept(array.volumes, each).size > 0
      : isUnderWay(array.volumes, each) || wasFull(array.volumes, each, pool.controller);
  const satisfying = candidates.filter(
    (each) => admitsMembers(rule, workingDrives(pool.controller, each.drives)) && hasSuchVolumes(each),
  );
  return inPickOrder(satisfying, rule, (each) => workingDrives(pool.controller, each.drives)[0]?.bytes);
}

/** With `clear`, further volumes would be deleted, so an array that has some is not yet what was asked for. */
function isComplete(pool: Pool, array: WantedArray, existing: DriveArray): boolean {
  const { length } = array.volumes;
  if (!pool.clear) return pairLeading(array.volumes, existing).size === length;
  return pairKept(array.volumes, existing).size === length && existing.volumes.length === length;
}

/** Whether an array matches only if its free space is overlooked. */
function isOutgrown({ volumes }: WantedArray, existing: DriveArray): boolean {
  return pairKept(volumes, existing).size > pairLeading(volumes, existing).size;
}

/** Whether an array is what `*` made earlier. Drives that were plugged in since must not get it wiped. */
function standsForTheRest(pool: Pool, array: WantedArray, existing: DriveArray): boolean {
  const others = admitted(pool, array).filter(
    ({ id }) => !existing.drives.includes(id) && !existing.spares.includes(id),
  );
  if (pool.clear) {
    const doomed = pool.unclaimedArrays().flatMap((each) => (each === existing ? [] : each.drives));
    return !others.some(({ id }) => doomed.includes(id));
  }
  const spares = spareRuleOf(array);
  const reserved = spares && !spares.ifPossible ? spares.count : 0;
  const couldFormAnother =
    groupByType(others).length === 1 && others.length - reserved >= 2 && suitsLevels(array, others.length - reserved);
  return !couldFormAnother || array.letter?.toUpperCase() === existing.letter;
}

function newRest(pool: Pool, array: WantedArray): string[] {
  const drives = admitted(pool, array);
  const types = [...new Set(drives.map(driveType))];
  if (types.length > 1) {
    const message = `the free drives of ${pool.controller.name} are of several types: ${types.join(', ')}`;
    throw acuError(
      'driveType',
      message,
      array.drives?.origin ?? array.origin,
      'Choose one with DriveType, or in YAML with media and interface.',
    );
  }
  const spares = spareRuleOf(array);
  const isRaid0 = array.volumes.every((volume) => volume.raid === '0');
  const canSpare = drives.length > 2 && !isRaid0 && suitsLevels(array, drives.length - 1);
  const count = drives.length - (spares && (canSpare || !spares.ifPossible) ? spares.count : 0);
  if (count < 1) throw tooFewDrives(pool, array, 'any suitable free drive');
  // The largest are left for the spares.
  return idsOf(inPickOrder(drives, { pick: 'smallest' }, (drive) => drive.bytes).slice(0, count));
}

function suitsLevels({ volumes }: WantedArray, drives: number): boolean {
  return volumes.every(({ raid, parityGroups }) => !raid || !unmetNeed(raid, drives, parityGroups));
}

function admitted(pool: Pool, array: WantedArray): Drive[] {
  const rule = ruleOf(array);
  return pool.freeDrives().filter((drive) => admits(rule, drive));
}

/** Each unassigned drive that the rule would take, with why it cannot. */
function unusable({ controller }: Pool, array: WantedArray): string[] {
  const assigned = controller.arrays.flatMap(({ drives, spares }) => [...drives, ...spares]);
  return controller.drives
    .filter((drive) => !assigned.includes(drive.id) && admits(ruleOf(array), drive) && defectOf(drive))
    .map((drive) => `${drive.id} ${defectOf(drive)}`);
}

function spareRuleOf({ spares }: WantedArray): SpareRule | undefined {
  return Array.isArray(spares?.value) ? undefined : spares?.value;
}

function idsOf(drives: Drive[]): string[] {
  return drives.map((drive) => drive.id).sort(compareIds);
}

function tooFewDrives(pool: Pool, array: WantedArray, what: string): Error {
  const inTheWay = !pool.clear && pool.unclaimedArrays().length > 0;
  const hint = [
    `Free: ${describeDrives(pool.freeDrives())}.`,
    ...unusable(pool, array).map((reason) => `Drive ${reason}.`),
    ...(inTheWay ? [`No existing array matches either. ${HOW_TO_REBUILD}`] : []),
  ].join(' ');
  const fault = ruleOf(array).count === undefined ? 'createArray' : 'driveCount';
  return acuError(fault, `${pool.controller.name} does not have ${what}`, array.drives?.origin ?? array.origin, hint);
}
