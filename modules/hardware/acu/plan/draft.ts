import type { Json } from '../../../../common/data/value.ts';
import { type Controller, compareIds, formatMib, type Volume, volumesOf } from '../../../../hardware/storage/model.ts';
import type { RaidLevel } from '../../../../hardware/storage/raid.ts';
import type { NewVolume, Operation, Step } from '../../../../hardware/storage/steps.ts';
import type { PlannedChange } from '../../../kit/module.ts';
import type { Origin } from '../errors.ts';
import type { PinnedArray, WantedController, WantedVolume } from '../layout.ts';
import type { Pairs } from './pairing.ts';
import type { Warn } from './select.ts';

/**
 * Transformations take hours and hold up most other steps, so they come late. Most settings exist only once a volume
 * does. Within a phase, steps keep the order in which they were planned.
 */
const PHASES = ['licence', 'delete', 'mode', 'release', 'create', 'settings', 'transform', 'finish'] as const;

export type Phase = (typeof PHASES)[number];

export interface PlannedStep {
  step: Step;
  change: PlannedChange;
  origin: Origin;
  phase: Phase;
}

/** A wanted volume that does not exist yet, and the level that it will get. */
export interface Creation {
  array: PinnedArray;
  wanted: WantedVolume;
  raid: RaidLevel;
}

/** One controller's plan while it is being made. */
export class Draft {
  readonly controller: Controller;
  readonly wanted: WantedController;
  readonly warn: Warn;
  readonly pairs: Pairs = new Map();
  readonly creations: Creation[] = [];
  readonly #steps: PlannedStep[] = [];

  constructor(controller: Controller, wanted: WantedController, warn: Warn) {
    this.controller = controller;
    this.wanted = wanted;
    this.warn = warn;
  }

  add(phase: Phase, operation: Operation, origin: Origin, change: PlannedChange): void {
    const { controller } = this;
    this.#steps.push({
      step: { ...operation, controller },
      change: { ...change, name: `${controller.name} ${change.name}` },
      origin,
      phase,
    });
  }

  get steps(): PlannedStep[] {
    return this.#steps.toSorted((a, b) => PHASES.indexOf(a.phase) - PHASES.indexOf(b.phase));
  }

  /** How many volumes there are once the steps so far are taken. */
  get volumesLeft(): number {
    return volumesOf(this.controller).length - this.count('delete') + this.count('create');
  }

  count(kind: Step['kind'], phase?: Phase): number {
    return this.#steps.filter((each) => each.step.kind === kind && each.phase === (phase ?? each.phase)).length;
  }
}

export function change(name: string, before: Json | undefined, after: Json | undefined): PlannedChange {
  return { name, before: before ?? null, after: after ?? null };
}

export function losingData(planned: PlannedChange, loses = true): PlannedChange {
  return loses ? { ...planned, needs: ['allow_data_loss'] } : planned;
}

/** Names an array by its drives, because its letter can change during a run. */
export function arrayName(drives: string[]): string {
  return `array ${drives.toSorted(compareIds).join(',')}`;
}

export function describeVolume({ raid, mib, device }: Volume): string {
  return [raid && `RAID ${raid}`, mib && formatMib(mib), device].filter(Boolean).join(', ') || 'present';
}

export function describeNewVolume({ raid, size }: NewVolume): string {
  return `RAID ${raid}, ${describeSize(size)}`;
}

export function describeSize(size: NewVolume['size']): string {
  if (typeof size === 'number') return formatMib(size);
  return size === 'max' ? 'all free space' : 'up to 2 TiB';
}
