import { type BmcRequest, Refusal, type Resource } from '../../bmc/route.ts';
import {
  allVolumes,
  type Card,
  type Disk,
  type DiskArray,
  diskMib,
  isAssigned,
  isBootDevice,
  isMegaRaid,
  isOffered,
  type LogicalDrive,
  redfishHealth,
  serialOf,
  wwnOf,
} from './state.ts';

export const RESET_TYPES = ['ResetAll', 'PreserveVolumes'];
export const RAID_TYPES: Record<string, string> = {
  RAID0: '0',
  RAID1: '1',
  RAID10: '1+0',
  RAID5: '5',
  RAID6: '6',
  RAID50: '50',
  RAID60: '60',
};
export const STRIP_BYTES = [64, 128, 256, 512, 1024].map((kib) => kib * 1024);
export const OPTIONAL = [
  'CapacityBytes',
  'StripSizeBytes',
  'MediaSpanCount',
  'DisplayName',
  'ReadCachePolicy',
  'WriteCachePolicy',
];

export function locate(card: Card, { params }: BmcRequest): { array: DiskArray; volume: LogicalDrive } {
  for (const array of card.arrays) {
    const volume = array.volumes.find(({ number }) => String(number) === params.number);
    if (volume) return { array, volume };
  }
  throw new Refusal(404, 'Base.1.18.ResourceMissingAtURI');
}

/** The server's own controller is DE00A000, and the others are told apart by slot. */
export function idOf({ serial, slot }: Card): string {
  return serial.startsWith('PLAB') ? 'DE00A000' : `DE0${slot.padStart(2, '0')}000`;
}

export function storagePath(card: Card): string {
  return `Systems/1/Storage/${idOf(card)}`;
}

export function volumePath(card: Card, { number }: LogicalDrive): string {
  return `${storagePath(card)}/Volumes/${number}`;
}

function drivePath(card: Card, id: string): string {
  return `Chassis/${idOf(card)}/Drives/${card.disks.findIndex((disk) => disk.id === id)}`;
}

/** MegaRAID lists a passed-through drive as a volume of the type None. A Smart Array lists nothing for it. */
function rawVolumePath(card: Card, disk: Disk): string[] {
  return isMegaRaid(card) && isOffered(card, disk)
    ? [`${storagePath(card)}/Volumes/raw${card.disks.indexOf(disk)}`]
    : [];
}

export function volumePaths(card: Card): string[] {
  return [
    ...allVolumes(card).map((volume) => volumePath(card, volume)),
    ...card.disks.flatMap((disk) => rawVolumePath(card, disk)),
  ];
}

export function storageResource(card: Card, { link }: BmcRequest): Resource {
  const path = storagePath(card);
  return {
    Id: idOf(card),
    Name: card.model,
    Controllers: link(`${path}/Controllers`),
    Volumes: link(`${path}/Volumes`),
    Drives: card.disks.map(({ id }) => link(drivePath(card, id))),
    Actions: {
      '#Storage.ResetToDefaults': {
        target: link(`${path}/Actions/Storage.ResetToDefaults`)['@odata.id'],
        'ResetType@Redfish.AllowableValues': RESET_TYPES,
      },
    },
  };
}

export function memberResource(card: Card, request: BmcRequest): Resource | undefined {
  const id = request.params.number?.toLowerCase();
  if (id === 'capabilities') return isBootDevice(card) ? undefined : capabilities();
  const raw = card.disks.find((disk) => rawVolumePath(card, disk).some((path) => path.endsWith(`/${id}`)));
  if (!raw) return volumeResource(card, request);
  return {
    Id: id,
    Name: 'JBOD',
    RAIDType: 'None',
    Identifiers: [{ DurableName: wwnOf(card, raw), DurableNameFormat: 'NAA' }],
    Links: { Drives: [request.link(drivePath(card, raw.id))] },
  };
}

/** An NS204i's name for its mirror is not known to be the kernel's, so the lab makes it differ. */
function durableNameOf(card: Card, { uid }: LogicalDrive): string {
  if (!card.namesByNumber && !isBootDevice(card)) return uid;
  return String(100_000_000 + Number.parseInt(uid.slice(-7), 16));
}

export function controllerResource({ model, serial, slot }: Card): Resource {
  return {
    Id: '0',
    Name: 'Storage Controller',
    Model: model,
    SerialNumber: serial,
    FirmwareVersion: '03.01.33',
    Location: {
      PartLocation: { ServiceLabel: `Slot=${slot}`, LocationType: 'Slot', LocationOrdinalValue: Number(slot) },
    },
    CacheSummary: { TotalCacheSizeMiB: 8192, Status: { Health: 'OK', State: 'Enabled' } },
    Status: { Health: 'OK', State: 'Enabled' },
  };
}

function capabilities(): Resource {
  return {
    Id: 'Capabilities',
    Name: 'Volume Capabilities',
    'RAIDType@Redfish.RequiredOnCreate': true,
    'RAIDType@Redfish.AllowableValues': Object.keys(RAID_TYPES),
    ...Object.fromEntries(OPTIONAL.map((name) => [`${name}@Redfish.OptionalOnCreate`, true])),
    'StripSizeBytes@Redfish.AllowableNumbers': STRIP_BYTES.map(String),
    'WriteCachePolicy@Redfish.AllowableValues': ['WriteThrough', 'ProtectedWriteBack'],
    'IOPerfModeEnabled@Redfish.UpdatableAfterCreate': true,
    Links: { 'Drives@Redfish.RequiredOnCreate': true, 'DedicatedSpareDrives@Redfish.UpdatableAfterCreate': true },
  };
}

export function driveResource(card: Card, { params, link }: BmcRequest): Resource | undefined {
  const disk = card.disks[Number(params.index)];
  if (!disk) return undefined;
  const [port, box, bay] = disk.id.split(':');
  const volumes = card.arrays.find(({ disks }) => disks.includes(disk.id))?.volumes ?? [];
  const place = isBootDevice(card) ? `Bay=${bay}` : `Port=${port}:Box=${box}:Bay=${bay}`;
  const isIdle = !isAssigned(card, disk) && !isOffered(card, disk);
  return {
    Id: params.index,
    Name: 'Drive',
    SerialNumber: serialOf(card, disk),
    Identifiers: [{ DurableName: wwnOf(card, disk), DurableNameFormat: 'NAA' }],
    Protocol: disk.bus,
    MediaType: disk.ssd ? 'SSD' : 'HDD',
    CapacityBytes: diskMib(disk) * 2 ** 20,
    FailurePredicted: disk.status === 'Predictive Failure',
    HotspareType: card.arrays.some(({ spares }) => spares.includes(disk.id)) ? 'Dedicated' : 'None',
    PhysicalLocation: { PartLocation: { ServiceLabel: `Slot=${card.slot}:${place}` } },
    Status: { Health: disk.status === 'Failed' ? 'Critical' : 'OK', State: isIdle ? 'StandbyOffline' : 'Enabled' },
    Links: { Volumes: [...volumes.map((volume) => volumePath(card, volume)), ...rawVolumePath(card, disk)].map(link) },
  };
}

function volumeResource(card: Card, request: BmcRequest): Resource {
  const { array, volume } = locate(card, request);
  const links = (ids: string[]): Resource[] => ids.map((id) => request.link(drivePath(card, id)));
  return {
    Id: String(volume.number),
    Name: 'Volume',
    RAIDType: Object.keys(RAID_TYPES).find((type) => RAID_TYPES[type] === volume.level) ?? 'RAID1Triple',
    CapacityBytes: volume.mib * 2 ** 20,
    StripSizeBytes: volume.strip * 1024,
    ...(volume.level.length === 2 && { MediaSpanCount: volume.groups }),
    Identifiers: [{ DurableName: durableNameOf(card, volume), DurableNameFormat: 'NAA' }],
    IOPerfModeEnabled: array.smartPath,
    ReadCachePolicy: volume.caching ? 'ReadAhead' : 'Off',
    WriteCachePolicy: volume.caching ? 'ProtectedWriteBack' : 'WriteThrough',
    Status: { Health: redfishHealth(card, array, volume), State: 'Enabled' },
    Links: { Drives: links(array.disks), DedicatedSpareDrives: links(array.spares) },
  };
}
