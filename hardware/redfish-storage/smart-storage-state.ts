import { SstkError } from '../../common/errors.ts';
import {
  at,
  isResource,
  linkOf,
  listAt,
  numberAt,
  oemOf,
  type Resource,
  settingsLinkOf,
  textAt,
  textsAt,
  uriOf,
} from '../redfish/resource.ts';
import type { Redfish } from '../redfish/service.ts';
import { isSameController } from '../storage/family.ts';
import { type Controller, compareIds, type Drive, MIB, type SpareMode } from '../storage/model.ts';
import { parseRaidLevel } from '../storage/raid.ts';
import { arraysOf, type PlacedVolume, SLACK_MIB, statusOf } from './inventory.ts';
import { settingsOf } from './smart-storage-words.ts';

/** `address` is the resource that takes requests. */
export interface SmartStorageController extends Controller {
  /** The configuration as of the last start. */
  config: Resource;
  pending: Resource;
}

const SPARE_MODES: Record<string, SpareMode> = { Dedicated: 'dedicated', Roaming: 'autoreplace' };
/** By `DiskDriveUse`. */
const PASSED_THROUGH: Record<string, Drive['passedThrough']> = { Raw: 'yes', Unconfigured: 'no' };

/** One for each controller. Early firmware gives a single link. */
export function configLinks(system: Resource): string[] {
  return [at(oemOf(system), 'SmartStorageConfig')].flat().flatMap((link) => uriOf(link) ?? []);
}

/** The controllers in `taken` are left unread. */
export async function readSmartStorage(
  redfish: Redfish,
  system: Resource,
  taken: Controller[],
): Promise<SmartStorageController[]> {
  const inventory = await redfish.find(linkOf(system, 'SmartStorage'));
  const boards = (await redfish.members(linkOf(inventory, 'ArrayControllers'))).map(({ body }) => body);
  const controllers = await Promise.all(
    configLinks(system).map((uri) => readController(redfish, uri, { boards, taken })),
  );
  return controllers.filter((controller) => controller !== undefined);
}

async function readController(
  redfish: Redfish,
  uri: string,
  { boards, taken }: { boards: Resource[]; taken: Controller[] },
): Promise<SmartStorageController | undefined> {
  const config = await redfish.find(uri);
  const address = settingsLinkOf(config);
  const location = textAt(config, 'Location');
  // The resource outlives a controller that was taken out.
  if (!config || !address || !location) return undefined;
  const board = boards.find((each) => textAt(each, 'Location') === location);
  const identity = {
    model: textAt(board, 'Model') ?? 'unknown',
    slot: /Slot (\d\w*)/.exec(location)?.[1],
    serial: textAt(board, 'SerialNumber')?.trim(),
  };
  if (taken.some((other) => isSameController(identity, other))) return undefined;
  if (!board) {
    throw new SstkError('ACU_NOT_READY', `the iLO has no inventory of the controller in ${location}`, {
      hint: 'Turn the server on, and run again when POST has finished.',
    });
  }
  const [pending, disks, live] = await Promise.all([
    redfish.get(address),
    redfish.members(linkOf(board, 'PhysicalDrives')),
    redfish.members(linkOf(board, 'LogicalDrives')),
  ]);
  const liveById = new Map(live.map(({ body }) => [uniqueIdOf(body), body]));
  const logicalDrives = logicalDrivesOf(config);
  const isStale =
    liveById.size !== logicalDrives.length || logicalDrives.some((each) => !liveById.has(uniqueIdOf(each)));
  if (isStale) {
    throw new SstkError(
      'ACU_NOT_READY',
      `the volumes in ${location} have changed since the server started, and SmartStorageConfig does not show it`,
      {
        hint: "Restart the server, or use the vendor's CLI.",
      },
    );
  }
  const drives = disks.map(({ body }) => toDrive(body)).sort((a, b) => compareIds(a.id, b.id));
  const bootVolume = (rank: string): number | null =>
    numberAt(
      logicalDrives.find((each) => [rank, 'All'].includes(textAt(each, 'LegacyBootPriority') ?? '')),
      'LogicalDriveNumber',
    ) ?? null;
  return {
    name: location.toLowerCase(),
    address,
    ...identity,
    firmware: textAt(board, 'FirmwareVersion', 'Current', 'VersionString'),
    status: statusOf(board),
    refusedLevels: [],
    settings: settingsOf(config),
    boot: { primary: bootVolume('Primary'), secondary: bootVolume('Secondary') },
    notices: [],
    drives,
    arrays: arraysOf(
      logicalDrives.map((each) => toVolume(each, liveById.get(uniqueIdOf(each)))),
      drives,
    ),
    config,
    pending,
  };
}

export function logicalDrivesOf(config: Resource): Resource[] {
  return listAt(config, 'LogicalDrives').filter(isResource);
}

export function uniqueIdOf(logicalDrive: Resource): string | undefined {
  return textAt(logicalDrive, 'VolumeUniqueIdentifier')?.toUpperCase();
}

/** Early firmware writes `P1I:3:1`. */
export function driveId(location: string): string {
  return location.replace(/^P(?=\d)/, '');
}

function toVolume(config: Resource, live: Resource | undefined): PlacedVolume {
  const blocks = numberAt(config, 'CapacityBlocks');
  const strip = numberAt(config, 'StripSizeBytes');
  const accelerator = textAt(config, 'Accelerator');
  const mode = textAt(config, 'SpareRebuildMode');
  return {
    drives: textsAt(config, 'DataDrives').map(driveId),
    spares: textsAt(config, 'SpareDrives').map(driveId),
    spareMode: mode === undefined ? undefined : SPARE_MODES[mode],
    smartPath: accelerator === 'IOBypass',
    volume: {
      number: numberAt(config, 'LogicalDriveNumber') ?? 1,
      uniqueId: uniqueIdOf(config),
      status: statusOf(live),
      raid: parseRaidLevel(textAt(config, 'Raid')),
      parityGroups: numberAt(config, 'ParityGroupCount') || undefined,
      mib: blocks
        ? Math.floor((blocks * (numberAt(config, 'BlockSizeBytes') ?? 512)) / MIB)
        : (numberAt(config, 'CapacityGiB') ?? 0) * 1024,
      slackMib: SLACK_MIB,
      stripKib: strip && strip / 1024,
      caching: accelerator === undefined ? undefined : accelerator === 'ControllerCache',
      label: textAt(config, 'LogicalDriveName'),
      uses: [],
    },
  };
}

function toDrive(body: Resource): Drive {
  return {
    id: driveId(textAt(body, 'Location') ?? ''),
    status: statusOf(body),
    interface: textAt(body, 'InterfaceType'),
    ssd: textAt(body, 'MediaType') === 'SSD',
    bytes: (numberAt(body, 'CapacityMiB') ?? 0) * MIB || (numberAt(body, 'CapacityGB') ?? 0) * 1e9 || undefined,
    model: textAt(body, 'Model'),
    serial: textAt(body, 'SerialNumber'),
    wwn: textAt(body, 'WWID')?.toUpperCase(),
    passedThrough: PASSED_THROUGH[textAt(body, 'DiskDriveUse') ?? 'Unknown'],
    uses: [],
  };
}
