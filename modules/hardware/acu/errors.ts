import { type ErrorCode, type Location, SstkError } from '../../../common/errors.ts';
import type { Controller } from '../../../hardware/storage/model.ts';

/** Each fault's code and, where ACU's scripting has one, its number. */
const CODES = {
  general: ['ACU_GENERAL', 1],
  action: ['ACU_ACTION', 2817],
  method: ['ACU_METHOD', 2818],
  controller: ['ACU_CONTROLLER', 2819],
  controllerAbsent: ['ACU_CONTROLLER_ABSENT', 2820],
  noControllers: ['ACU_NO_CONTROLLERS', 2821],
  cacheRatio: ['ACU_CACHE_RATIO', 2822],
  rebuildPriority: ['ACU_REBUILD_PRIORITY', 2823],
  expandPriority: ['ACU_EXPAND_PRIORITY', 2824],
  array: ['ACU_ARRAY', 2825],
  noArray: ['ACU_NO_ARRAY', 2826],
  arrayNotNext: ['ACU_ARRAY_NOT_NEXT', 2827],
  arrayExists: ['ACU_ARRAY_EXISTS', 2828],
  createArray: ['ACU_CREATE_ARRAY', 2829],
  expandArray: ['ACU_EXPAND_ARRAY', 2830],
  drive: ['ACU_DRIVE', 2832],
  spare: ['ACU_SPARE', 2833],
  volume: ['ACU_VOLUME', 2834],
  noVolume: ['ACU_NO_VOLUME', 2835],
  volumeNotNext: ['ACU_VOLUME_NOT_NEXT', 2836],
  volumeExists: ['ACU_VOLUME_EXISTS', 2837],
  createVolume: ['ACU_CREATE_VOLUME', 2838],
  migrateRaid: ['ACU_MIGRATE_RAID', 2839],
  migrateStrip: ['ACU_MIGRATE_STRIP', 2840],
  extend: ['ACU_EXTEND', 2841],
  raid: ['ACU_RAID', 2842],
  size: ['ACU_SIZE', 2843],
  strip: ['ACU_STRIP', 2844],
  sectors: ['ACU_SECTORS', 2845],
  changeSectors: ['ACU_CHANGE_SECTORS', 2846],
  accelerator: ['ACU_ACCELERATOR', 2847],
  clear: ['ACU_CLEAR', 2849],
  surfaceScanDelay: ['ACU_SURFACE_SCAN_DELAY', 2857],
  preferredPathMode: ['ACU_PREFERRED_PATH_MODE', 2864],
  preferredPath: ['ACU_PREFERRED_PATH', 2865],
  captureFile: ['ACU_CAPTURE_FILE', 2866],
  inputFile: ['ACU_INPUT_FILE', 2867],
  errorFile: ['ACU_ERROR_FILE', 2868],
  expected: ['ACU_EXPECTED', 2869],
  unknownKey: ['ACU_UNKNOWN_KEY', 2870],
  notControllerKey: ['ACU_NOT_CONTROLLER_KEY', 2871],
  notArrayKey: ['ACU_NOT_ARRAY_KEY', 2872],
  notVolumeKey: ['ACU_NOT_VOLUME_KEY', 2873],
  notHbaKey: ['ACU_NOT_HBA_KEY', 2874],
  repeatedKey: ['ACU_REPEATED_KEY', 2875],
  driveCount: ['ACU_DRIVE_COUNT', 2876],
  noSpare: ['ACU_NO_SPARE', 2877],
  spareForRaid0: ['ACU_SPARE_FOR_RAID0', 2878],
  resetWithReconfigure: ['ACU_RESET_WITH_RECONFIGURE', 2879],
  driveType: ['ACU_DRIVE_TYPE', 2880],
  value: ['ACU_VALUE'],
  unsupported: ['ACU_UNSUPPORTED'],
  inUse: ['ACU_IN_USE'],
  pendingDelete: ['ACU_PENDING_DELETE'],
  remake: ['ACU_REMAKE'],
  volumeFailed: ['ACU_VOLUME_FAILED'],
} satisfies Record<string, [ErrorCode, number?]>;

export type Fault = keyof typeof CODES;

/** Where something was asked for: a line of a script, or an option such as `arrays[0].raid`. */
export interface Origin {
  at?: Location;
  option?: string;
  /** What ERROR.ini names. */
  subject?: { controller?: string; array?: string; logical_drive?: string };
}

export function acuCode(fault: Fault): number | undefined {
  return CODES[fault][1];
}

export function acuError(fault: Fault, message: string, origin: Origin = {}, hint?: string): SstkError {
  const code = acuCode(fault);
  const text = `${origin.option ? `${origin.option}: ` : ''}${message}${code ? ` (ACU error ${code})` : ''}`;
  return new SstkError(CODES[fault][0], text, {
    at: origin.at,
    hint,
    result: { ...(code && { acu_code: code }), ...(origin.subject && { acu_subject: origin.subject }) },
  });
}

export const HOW_TO_REBUILD =
  'To replace what is there, which destroys its data, set both ClearConfigurationWithDataLoss = Yes (in YAML, clear: true) and allow_data_loss: true.';

export function howToRemake({ slot, serial }: Controller): string {
  const controller = slot === undefined ? `serialnumber ${serial ?? 'X'}` : `slot ${slot}`;
  return `To destroy it and make a new one, first run acu: {controller: ${controller}, clear: true, allow_data_loss: true}, and restart if it asks. That deletes every volume of the controller, except those that you add under arrays.`;
}
