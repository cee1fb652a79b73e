import {
  type Controller,
  type DriveArray,
  findDrive,
  isTransforming,
  MIB,
  type Volume,
} from '../../../../hardware/storage/model.ts';
import { efficiency } from '../../../../hardware/storage/raid.ts';

export const MAX_MBR_MIB = 2 * MIB - 1;
/** How much more than its label a drive can hold: one shown as 72 GB has 73.4. */
export const LABEL_ERROR = 0.025;
/** What a controller keeps for itself on each drive, or loses to alignment. */
const RESERVED_MIB = 128;

export function isFull(array: DriveArray): boolean {
  return (array.unusedMib ?? 0) <= RESERVED_MIB * array.drives.length;
}

/** The free space of an array, in MiB before redundancy. Sizes are rounded, so it is known only within bounds. */
export class Space {
  least: number;
  most: number;
  readonly #drives: number;

  /** The space on these drives, given the volumes of `array` that stay. */
  constructor(controller: Controller, drives: string[], array?: DriveArray, kept: Volume[] = array?.volumes ?? []) {
    this.#drives = drives.length;
    const sizes = drives.flatMap((id) => findDrive(controller, id)?.bytes ?? []);
    const raw = (Math.min(...sizes) * drives.length) / MIB;
    this.least = raw * 0.995 - RESERVED_MIB * drives.length;
    this.most = raw * (1 + LABEL_ERROR);
    for (const volume of kept) this.#takeVolume(volume);
    const isCurrent = array?.drives.length === drives.length && kept.length === array.volumes.length;
    if (isCurrent && array.unusedMib !== undefined && !kept.some((volume) => isTransforming(volume.status))) {
      this.least = isFull(array) ? 0 : Math.max(array.unusedMib, sizes.length > 0 ? this.least : 0);
      this.most = isFull(array) ? array.unusedMib : this.least + RESERVED_MIB * drives.length;
    }
  }

  get isWorthUsing(): boolean {
    return this.least > RESERVED_MIB * this.#drives;
  }

  take(raw: number, slack = 0): void {
    this.least -= raw + slack;
    this.most -= raw - slack;
  }

  takeAll(): void {
    this.least = this.most = 0;
  }

  #takeVolume({ raid = '0', parityGroups, mib = 0, slackMib }: Volume): void {
    const share = efficiency(raid, this.#drives, parityGroups);
    this.take(mib / share, slackMib / share);
  }
}
