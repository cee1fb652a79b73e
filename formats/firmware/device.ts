/** It decides how versions compare, and in which order devices are flashed. */
export type DeviceKind = 'ilo' | 'cpld' | 'rom' | 'ie' | 'sps' | 'drive' | 'other' | 'spare';

/** One piece of installed firmware. It is plain JSON, and a member of the module's result `firmware`. */
export interface Device {
  /** The name and the place, numbered if that is not unique. Unlike the iLO's own numbers, it outlasts a restart. */
  id: string;
  name: string;
  version: string;
  /** `spare` is the System ROM's second copy, which no package is for. */
  kind: DeviceKind;
  location?: string;
  /** GUIDs in lower case. iLO 2 to 4 have neither. */
  device_class?: string;
  targets: string[];
  /** Whether the iLO can flash it, where the iLO says. */
  updateable?: boolean;
  /** The ROM's family, such as `U46`, or the iLO's, such as `ilo5`. */
  family?: string;
}

export interface Inventory {
  /** 2 to 7. Absent for another maker's BMC. */
  generation?: number;
  devices: Device[];
}

const KINDS_BY_NAME: [DeviceKind, RegExp][] = [
  ['ilo', /^(?:HPE? )?(?:iLO|Integrated Lights-Out) ?(?:\d|I+)?$/i],
  ['spare', /(?:Redundant|Backup) System ROM|System ROM\W+Backup/i],
  ['rom', /System ROM$/i],
  ['cpld', /Programmable Logic Device|\bCPLD\b/i],
  ['ie', /Innovation Engine/i],
  ['sps', /(?:\bSPS\W+|Server Platform Services )Firmware/i],
];
/** As iLO 5, 6 and 7 give them in /redfish/v1/UpdateService/FirmwareInventory. */
const KINDS_BY_CLASS = new Map<string | undefined, DeviceKind>([
  ['2f317b9d-c9e3-4d76-bff6-b9d0d085a952', 'ilo'],
  ['aa148d2e-6e09-453e-bc6f-63baa5f5ccc4', 'rom'],
  ['b1ad439a-9dd1-41c1-a496-2da9313f1f07', 'cpld'],
  ['c734e171-8721-48c9-9ed6-d5bc7da5ef8d', 'ie'],
  ['b34e5677-21dc-45d3-872b-42f76fee9053', 'sps'],
  ['f6de0320-2e0f-489a-b238-6dd8ae7c3811', 'drive'],
]);

export function kindOfClass(deviceClass: string | undefined): DeviceKind | undefined {
  return KINDS_BY_CLASS.get(deviceClass);
}

export function kindOfName(name: string): DeviceKind {
  return KINDS_BY_NAME.find(([, pattern]) => pattern.test(name))?.[0] ?? 'other';
}

/** The System ROM's family in a version or a file's name, such as `U46` in `U46 v2.34 (03/11/2025)`. */
export function romFamilyOf(text: string): string | undefined {
  return /^([A-Z]\d\d)[\s_]/i.exec(text)?.[1]?.toUpperCase();
}
