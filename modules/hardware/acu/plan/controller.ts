import {
  BOOT_RANKS,
  type BootRank,
  type Controller,
  type Volume,
  volumesOf,
} from '../../../../hardware/storage/model.ts';
import { SETTING_NAMES } from '../../../../hardware/storage/settings.ts';
import { acuError, HOW_TO_REBUILD, type Origin } from '../errors.ts';
import type { PinnedArray, WantedController } from '../layout.ts';
import { planArrays } from './arrays.ts';
import { change, Draft, losingData, type PlannedStep } from './draft.ts';
import type { Pairs } from './pairing.ts';
import { pinArrays } from './pin.ts';
import type { Warn } from './select.ts';
import { planSetting } from './settings.ts';

export interface ControllerPlan {
  controller: Controller;
  /** The request with its drives named. Planning again from it keeps to the drives that were approved. */
  pinned: WantedController;
  steps: PlannedStep[];
  pairs: Pairs;
  /** A change that was made earlier waits for a restart. */
  awaitsRestart: boolean;
  /** It has no steps, and the request that waits for a restart is to be withdrawn. */
  withdraws?: boolean;
}

/** Pure. Throws for anything that cannot be applied. */
export function planController(controller: Controller, wanted: WantedController, warn: Warn): ControllerPlan {
  if (controller.hbaMode && !wanted.hbaMode && wanted.arrays[0]) {
    throw acuError(
      'createArray',
      `${controller.name} is in HBA mode`,
      wanted.arrays[0].origin,
      'Set HBAMode = Disable to create arrays on it.',
    );
  }
  const draft = new Draft(controller, wanted, warn);
  const arrays = pinArrays(controller, wanted, warn);
  planLicenseKeys(draft);
  planArrays(draft, arrays);
  planHbaMode(draft);
  for (const name of SETTING_NAMES) planSetting(draft, name);
  for (const rank of BOOT_RANKS) planBootVolume(draft, arrays, rank);
  requireNamedController(draft);

  const awaitsMode =
    wanted.hbaMode?.value === controller.pendingHbaMode && controller.hbaMode !== controller.pendingHbaMode;
  const awaitsSetting = SETTING_NAMES.some((name) => {
    const value = wanted.settings[name]?.value;
    return value !== undefined && controller.pendingSettings?.[name] === value && controller.settings[name] !== value;
  });
  const waiting = awaitsMode && wanted.hbaMode !== undefined;
  const steps = waiting ? [] : draft.steps;
  if (waiting && draft.steps.length > 0)
    warn(
      `${controller.name} changes its mode at the next restart. Run the task again then, for the rest of the layout`,
    );
  if (controller.frozen && steps[0]) {
    throw acuError('unsupported', `${controller.name} accepts no changes: ${controller.frozen}`, steps[0].origin);
  }
  return {
    controller,
    pinned: { ...wanted, arrays, approved: true },
    steps,
    pairs: draft.pairs,
    awaitsRestart: waiting || awaitsSetting,
  };
}

/** A loose cable hides a controller's drives, so having the only drives does not prove that this one was meant. */
function requireNamedController({ controller, wanted, steps, warn }: Draft): void {
  const others = wanted.passedOver?.join(', ');
  if (!others || steps.length === 0) return;
  if (!steps.some(({ change }) => change.needs?.includes('allow_data_loss'))) {
    warn(`${controller.name} is chosen, as there are no drives on ${others}`);
    return;
  }
  throw acuError(
    'controller',
    `more than one controller could be meant, and this task would destroy data on ${controller.name}`,
    wanted.origin,
    `Name one by slot or serial number. There are no drives on ${others}: if there should be, check the cables.`,
  );
}

function planLicenseKeys(draft: Draft): void {
  const { name, licenseKeys } = draft.controller;
  for (const { value, origin } of draft.wanted.licenseKeys) {
    const { key, present } = value;
    if (licenseKeys?.includes(key) === present) continue;
    if (!licenseKeys)
      draft.warn(
        `the licence keys of ${name} cannot be read, so the change is sent without being compared or read back`,
      );
    const planned = change(
      `licence key ending in ${key.slice(-5)}`,
      present ? null : 'installed',
      present ? 'installed' : null,
    );
    draft.add(present ? 'licence' : 'finish', { kind: present ? 'add licence' : 'delete licence', key }, origin, {
      ...planned,
      writeOnly: !licenseKeys,
    });
  }
}

function planHbaMode(draft: Draft): void {
  const { controller } = draft;
  if (!draft.wanted.hbaMode) return;
  const { value: enabled, origin } = draft.wanted.hbaMode;
  if ((controller.pendingHbaMode ?? controller.hbaMode ?? false) === enabled) return;
  if (controller.hbaMode === undefined) {
    throw acuError(
      'unsupported',
      `${controller.name} (${controller.model}) shows no HBA mode`,
      origin,
      'Gen10 controllers pass unassigned drives through without it.',
    );
  }
  if (enabled && draft.volumesLeft > 0) {
    throw acuError(
      'value',
      `${controller.name} cannot enter HBA mode while it has logical drives`,
      origin,
      HOW_TO_REBUILD,
    );
  }
  // Leaving HBA mode takes the drives, and whatever is on them, away from the system.
  const hidesDrives = !enabled && controller.hbaMode;
  const busy = hidesDrives && controller.drives.find((drive) => drive.uses.length > 0);
  if (busy)
    throw acuError(
      'inUse',
      `refused to leave HBA mode, as drive ${busy.id} is in use: ${busy.uses.join('; ')}`,
      origin,
    );
  draft.add(
    'mode',
    { kind: 'hba mode', enabled },
    origin,
    losingData(change('HBAMode', !enabled, enabled), hidesDrives),
  );
}

function planBootVolume(draft: Draft, arrays: PinnedArray[], rank: BootRank): void {
  const { controller, wanted, pairs } = draft;
  const asked = wanted.boot[rank];
  const described = arrays.flatMap((array) => array.volumes);
  // A number means the script's own logical drive, which may have another number on this controller.
  const target = described.find((volume) => (asked ? volume.number === asked.value : volume.boot === rank));
  const origin = asked?.origin ?? target?.origin;
  if (!origin) return;
  const current = controller.boot[rank];
  const surviving = wanted.clear ? [...pairs.values()] : volumesOf(controller);
  const volume = target ? pairs.get(target) : volumeNumbered(surviving, asked?.value ?? null, origin);
  const isSet =
    volume === null ? !surviving.some((each) => each.number === current) : volume && volume.number === current;
  if (isSet) return;
  if (current === undefined && draft.count('hba mode') === 0) {
    throw acuError(
      'unsupported',
      `${controller.name} (${controller.model}) shows no boot volume on this route`,
      origin,
      'Remove the option, or use a newer CLI.',
    );
  }
  draft.add(
    'finish',
    { kind: 'boot', rank, volume },
    origin,
    change(`${rank} boot volume`, current ? `logical drive ${current}` : null, describeBootVolume(volume)),
  );
}

function volumeNumbered(volumes: Volume[], number: number | null, origin: Origin): Volume | null {
  if (number === null) return null;
  const volume = volumes.find((each) => each.number === number);
  if (!volume) throw acuError('volume', `there is no logical drive ${number} to boot from`, origin);
  return volume;
}

/** Null is no boot volume, and undefined one that has yet to be created. */
function describeBootVolume(volume: Volume | null | undefined): string | null {
  if (volume === null) return null;
  return volume ? `logical drive ${volume.number}` : 'a new logical drive';
}
