import { type Location, SstkError } from '../../../common/errors.ts';

/** ACU's scripting error codes. */
const CODES = {
  general: 1,
  action: 2817,
  method: 2818,
  controller: 2819,
  controllerAbsent: 2820,
  noControllers: 2821,
  cacheRatio: 2822,
  rebuildPriority: 2823,
  expandPriority: 2824,
  array: 2825,
  noArray: 2826,
  arrayNotNext: 2827,
  arrayExists: 2828,
  createArray: 2829,
  expandArray: 2830,
  drive: 2832,
  spare: 2833,
  volume: 2834,
  noVolume: 2835,
  volumeNotNext: 2836,
  volumeExists: 2837,
  createVolume: 2838,
  migrateRaid: 2839,
  migrateStrip: 2840,
  extend: 2841,
  raid: 2842,
  size: 2843,
  strip: 2844,
  sectors: 2845,
  changeSectors: 2846,
  accelerator: 2847,
  clear: 2849,
  surfaceScanDelay: 2857,
  preferredPathMode: 2864,
  preferredPath: 2865,
  captureFile: 2866,
  inputFile: 2867,
  errorFile: 2868,
  expected: 2869,
  unknownKey: 2870,
  notControllerKey: 2871,
  notArrayKey: 2872,
  notVolumeKey: 2873,
  notHbaKey: 2874,
  repeatedKey: 2875,
  driveCount: 2876,
  noSpare: 2877,
  spareForRaid0: 2878,
  resetWithReconfigure: 2879,
  driveType: 2880,
} as const;

/** Those that are not in `CODES` have no code of ACU's. */
export type Fault = keyof typeof CODES | 'value' | 'unsupported' | 'inUse' | 'remake' | 'volumeFailed';

/** Where something was asked for: a line of a script, or an option such as `arrays[0].raid`. */
export interface Origin {
  at?: Location;
  option?: string;
  /** What ERROR.ini names. */
  subject?: { controller?: string; array?: string; logical_drive?: string };
}

export function acuCode(fault: Fault): number | undefined {
  return (CODES as Partial<Record<Fault, number>>)[fault];
}

export function acuError(fault: Fault, message: string, origin: Origin = {}, hint?: string): SstkError {
  const code = acuCode(fault);
  const text = `${origin.option ? `${origin.option}: ` : ''}${message}${code ? ` (ACU error ${code})` : ''}`;
  return new SstkError(`ACU_${fault.replace(/[A-Z]/g, '_$&').toUpperCase()}`, text, {
    at: origin.at,
    hint,
    result: { ...(code && { acu_code: code }), ...(origin.subject && { acu_subject: origin.subject }) },
  });
}

export const HOW_TO_REBUILD =
  'To replace what is there, which destroys its data, set both ClearConfigurationWithDataLoss = Yes (in YAML, clear: true) and allow_data_loss: true.';

export const HOW_TO_REMAKE =
  'To destroy it and make a new one, first run a task with clear and allow_data_loss that describes only what is to stay.';
