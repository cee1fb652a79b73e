import { type Controller, type Drive, type DriveArray, sameDrives } from '../../../../hardware/storage/model.ts';
import type { PinnedArray, WantedArray, WantedController } from '../layout.ts';
import { defectOf, ruleOf, sharesDrives } from './drives.ts';

/** Which drives the wanted arrays have been given so far, and so which drives and arrays are left. */
export class Pool {
  readonly controller: Controller;
  readonly clear: boolean;
  readonly #drives = new Map<WantedArray, string[]>();
  readonly #spares = new Map<WantedArray, string[]>();
  readonly #byLetter = new Set<WantedArray>();

  constructor(controller: Controller, { clear }: WantedController) {
    this.controller = controller;
    this.clear = clear;
  }

  giveDrives(array: WantedArray, drives: string[], byLetter = false): void {
    this.#drives.set(array, drives);
    if (byLetter) this.#byLetter.add(array);
  }

  giveSpares(array: WantedArray, spares: string[] | undefined): void {
    if (spares) this.#spares.set(array, spares);
    else this.#spares.delete(array);
  }

  drivesOf(array: WantedArray): string[] | undefined {
    return this.#drives.get(array);
  }

  /** The existing array on a wanted array's drives. With `clear`, it must be on exactly those. */
  existing(array: WantedArray): DriveArray | undefined {
    const drives = this.#drives.get(array) ?? [];
    return this.controller.arrays.find((each) =>
      this.clear ? sameDrives(each.drives, drives) : sharesDrives(each, drives),
    );
  }

  unclaimedArrays(): DriveArray[] {
    const given = [...this.#drives.values()].flat();
    return this.controller.arrays.filter((array) => !array.isCache && !sharesDrives(array, given));
  }

  freeDrives(): Drive[] {
    const held = new Set([...this.#drives.values(), ...this.#spares.values()].flat());
    const owners = new Map([...this.#drives.keys()].map((array) => [this.existing(array), array]));
    for (const array of this.controller.arrays) {
      const owner = owners.get(array);
      if (this.clear && !owner) continue;
      for (const id of [...array.drives, ...(owner && this.#spares.has(owner) ? [] : array.spares)]) held.add(id);
    }
    return this.controller.drives.filter((drive) => !held.has(drive.id) && !defectOf(drive));
  }

  pinned(array: WantedArray): PinnedArray {
    const spares = this.#spares.get(array);
    return {
      ...array,
      automatic: false,
      forEachDrive: false,
      byLetter: this.#byLetter.has(array) || (array as PinnedArray).byLetter,
      rule: Array.isArray(array.drives?.value) ? undefined : ruleOf(array),
      drives: { value: this.#drives.get(array) ?? [], origin: array.drives?.origin ?? array.origin },
      spares: spares && { value: spares, origin: array.spares?.origin ?? array.origin },
    };
  }
}
