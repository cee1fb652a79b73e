import { listAt, type Resource, textAt } from '../redfish/resource.ts';
import {
  arrayLetter,
  compareIds,
  type Drive,
  type DriveArray,
  MIB,
  sameDrives,
  type Volume,
} from '../storage/model.ts';
import { efficiency } from '../storage/raid.ts';
import type { Step } from '../storage/steps.ts';

/** How far a volume may be from the size asked for: SmartStorageConfig takes whole GiB, and MegaRAID rounds too. */
export const SLACK_MIB = 1024;
/** MegaRAID rounds each drive down to whole GiB, and keeps some for itself. */
const RESERVED_MIB = 2048;

/** Redfish has no arrays: each volume lists its own drives. */
export interface PlacedVolume {
  volume: Volume;
  drives: string[];
  spares: string[];
  smartPath?: boolean;
  spareMode?: DriveArray['spareMode'];
}

export function arraysOf(placed: PlacedVolume[], drives: Drive[]): DriveArray[] {
  const arrays: DriveArray[] = [];
  for (const { volume, ...place } of placed) {
    const known = arrays.find((array) => sameDrives(array.drives, place.drives));
    if (known) known.volumes.push(volume);
    else
      arrays.push({
        ...place,
        letter: arrayLetter(arrays.length),
        drives: place.drives.toSorted(compareIds),
        volumes: [volume],
      });
  }
  for (const array of arrays) {
    const count = array.drives.length;
    const sizes = drives.flatMap((drive) => (array.drives.includes(drive.id) && drive.bytes ? drive.bytes : []));
    const used = array.volumes.reduce(
      (sum, each) => sum + (each.mib ?? 0) / efficiency(each.raid ?? '0', count, each.parityGroups),
      0,
    );
    const unused = Math.floor((Math.min(...sizes) * count) / MIB - used);
    if (sizes.length > 0) array.unusedMib = unused > RESERVED_MIB * count ? unused : 0;
  }
  return arrays;
}

/** `OK`, or the fault, with any running operation. */
export function statusOf(resource: Resource | undefined): string | undefined {
  const health = textAt(resource, 'Status', 'Health');
  const state = textAt(resource, 'Status', 'State') ?? 'Enabled';
  const operations = listAt(resource, 'Operations').map(
    (each) => textAt(each, 'OperationName') ?? textAt(each, 'Operation') ?? '',
  );
  if (operations.some((name) => /transform|expan|resize|change|migrat/i.test(name))) return 'Transforming';
  if (resource?.FailurePredicted === true) return 'Predictive Failure';
  if (health === 'Critical') return 'Failed';
  if (health && health !== 'OK') return [health, ...operations].join(', ');
  return /^(?:Enabled|Standby\w*)$/.test(state) ? (health ?? undefined) : state;
}

/** What neither Redfish route can do. */
export function commonRefusal(step: Step): string | undefined {
  const needsCli = "it needs the vendor's CLI";
  if (['expand', 'shrink', 'extend', 'migrate', 'hba mode', 'add licence', 'delete licence'].includes(step.kind))
    return needsCli;
  if (step.kind !== 'create') return undefined;
  const { size, sectors, overProvisioning, rapidParity } = step.spec;
  const asked = {
    MaxMBR: size === 'maxmbr',
    'Sectors = 63': sectors === 63,
    SSDOverProvisioningOptimization: overProvisioning === false,
    RapidParityInitialization: rapidParity,
  };
  const option = Object.entries(asked).find(([, isAsked]) => isAsked)?.[0];
  return option && `for ${option} ${needsCli}`;
}
