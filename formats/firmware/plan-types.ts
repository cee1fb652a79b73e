import type { Device } from './device.ts';
import type { Image, Package } from './package.ts';

export type Standing = 'current' | 'behind' | 'newer' | 'not_comparable' | 'not_covered';

/** How one device stands against a baseline. It is plain JSON, and a member of the module's result `firmware`. */
export interface Assessment extends Device {
  state: Standing;
  /** The baseline's version, and the name of the package that has it. */
  baseline?: string;
  package?: string;
  /** Why a device that differs from the baseline has no step. */
  reason?: string;
}

/**
 * - `direct`: uploaded to an iLO 5 or later, which flashes it at once.
 * - `queue`: stored in that iLO, and flashed by UEFI during the next POST.
 * - `ribcl`: sent to an iLO 2, 3 or 4.
 * - `component`: a Smart Component that is run on the booted host.
 */
export type Method = 'direct' | 'queue' | 'ribcl' | 'component';

/** What makes the new version active. `power` is the removal of all power, which sstk cannot do. */
export type Restart = 'none' | 'ilo' | 'server' | 'power';

export interface Step {
  package: Package;
  /** All that this one flash updates, as they are now. */
  devices: Device[];
  /** What they will be running when the step begins, and after it, in the package's spelling. */
  from: string;
  to: string;
  method: Method;
  /** Whether the package's file is sent, or each of `images` out of it. */
  sends: 'package' | 'images';
  images: Image[];
  restart: Restart;
  /** A later step needs this version to be active first. */
  isSteppingStone: boolean;
  needsPowerOff: boolean;
  /** An estimate, without a restart of the server. */
  seconds: number;
}

/** Why nothing at all may be flashed on a host. */
export interface Refusal {
  code: 'FIRMWARE_AMBIGUOUS' | 'FIRMWARE_STEPPING_STONE';
  message: string;
  hint: string;
}

export interface FirmwarePlan {
  devices: Assessment[];
  /** In order. */
  steps: Step[];
  refusals: Refusal[];
  /** How often the iLO and the server restart. */
  restarts: { ilo: number; server: number };
  /** An estimate for all of it, with the restarts. */
  seconds: number;
}
