import { type BmcRequest, type BmcRoute, collection, Refusal, Reply, type Resource } from '../../bmc/route.ts';
import type { LabServer } from '../../server.ts';
import { commit, DEVICE } from './block-devices.ts';
import { addSpares, createVolume, Declined, deleteVolume } from './firmware.ts';
import {
  controllerResource,
  driveResource,
  idOf,
  locate,
  memberResource,
  OPTIONAL,
  RAID_TYPES,
  RESET_TYPES,
  STRIP_BYTES,
  storagePath,
  storageResource,
  volumePath,
  volumePaths,
} from './redfish-resources.ts';
import { allVolumes, type Card, type DiskArray, everyCard, isBootDevice, type LogicalDrive } from './state.ts';

const STORAGE = 'Systems/1/Storage/:storage';

/** The standard storage model. Writes take effect at once, whatever the system has mounted. */
export function volumeRoutes(server: LabServer): BmcRoute[] {
  // Under iLO 5 the lab's Smart Array has only SmartStorageConfig.
  const shown = (first: Card): Card[] => (server.model.ilo.generation > 5 ? everyCard(first) : (first.beside ?? []));
  const find = (first: Card, { params }: BmcRequest): Card => {
    const card = shown(first).find((each) => idOf(each) === params.storage?.toUpperCase());
    if (!card) throw new Refusal(404, 'Base.1.18.ResourceMissingAtURI');
    return card;
  };
  const reading =
    (read: (card: Card, request: BmcRequest) => Resource | undefined) =>
    (request: BmcRequest): Resource | undefined =>
      read(find(server.state<Card>(DEVICE), request), request);
  const writing =
    (edit: (card: Card, request: BmcRequest) => Reply | undefined) =>
    (request: BmcRequest): Reply | undefined => {
      const first = server.state<Card>(DEVICE);
      try {
        const reply = edit(find(first, request), request);
        commit(server, first);
        return reply;
      } catch (error) {
        throw error instanceof Declined ? new Refusal(400, 'Base.1.18.PropertyValueIncorrect', [error.message]) : error;
      }
    };
  return [
    { path: 'Systems/1', get: ({ link }) => ({ Storage: link('Systems/1/Storage') }) },
    {
      path: 'Systems/1/Storage',
      get: (request) => collection(request, 'Storage', shown(server.state<Card>(DEVICE)).map(storagePath)),
    },
    { path: STORAGE, get: reading(storageResource) },
    { path: `${STORAGE}/Actions/Storage.ResetToDefaults`, post: writing(reset) },
    {
      path: `${STORAGE}/Controllers`,
      get: reading((card, request) => collection(request, 'Controllers', [`${storagePath(card)}/Controllers/0`])),
    },
    { path: `${STORAGE}/Controllers/0`, get: reading(controllerResource) },
    { path: 'Chassis/:storage/Drives/:index', get: reading(driveResource) },
    {
      path: `${STORAGE}/Volumes`,
      get: reading((card, request) => collection(request, 'Volumes', volumePaths(card))),
      post: writing((card, { body, link }) => {
        requireConfigurable(card);
        return new Reply(201, undefined, { location: link(volumePath(card, create(card, body)))['@odata.id'] });
      }),
    },
    {
      path: `${STORAGE}/Volumes/:number`,
      get: reading(memberResource),
      patch: writing(update),
      delete: writing((card, request) => {
        requireConfigurable(card);
        deleteVolume(card, locate(card, request).volume);
        return undefined;
      }),
    },
  ];
}

function requireConfigurable(card: Card): void {
  if (isBootDevice(card)) throw new Refusal(405, 'iLO.2.14.UnsupportedOperation');
}

function reset(card: Card, { body: { ResetType } }: BmcRequest): undefined {
  if (!RESET_TYPES.includes(String(ResetType)))
    throw new Refusal(400, 'Base.1.18.ActionParameterValueNotInList', [String(ResetType), 'ResetType']);
  if (ResetType === 'ResetAll') for (const volume of allVolumes(card)) deleteVolume(card, volume);
}

function create(card: Card, body: Resource): LogicalDrive {
  const unknown = Object.keys(body).find((key) => !['RAIDType', 'Links', ...OPTIONAL].includes(key));
  if (unknown) throw new Refusal(400, 'Base.1.18.PropertyUnknown', [unknown]);
  const { RAIDType, CapacityBytes, StripSizeBytes, MediaSpanCount, WriteCachePolicy } = body;
  const level = RAID_TYPES[String(RAIDType)];
  if (!level) throw new Refusal(400, 'Base.1.18.PropertyValueNotInList', [String(RAIDType), 'RAIDType']);
  if (StripSizeBytes !== undefined && !STRIP_BYTES.includes(Number(StripSizeBytes)))
    throw new Declined('StripSizeBytes');
  const ids = linkedDisks(card, body, 'Drives') ?? [];
  const target =
    card.arrays.find(({ disks }) => disks.length === ids.length && ids.every((id) => disks.includes(id))) ?? ids;
  const volume = createVolume(card, target, {
    level,
    groups: MediaSpanCount as number | undefined,
    mib: CapacityBytes === undefined ? undefined : Number(CapacityBytes) / 2 ** 20,
    strip: StripSizeBytes === undefined ? undefined : Number(StripSizeBytes) / 1024,
    caching: WriteCachePolicy === undefined ? undefined : WriteCachePolicy === 'ProtectedWriteBack',
  });
  const spares = linkedDisks(card, body, 'DedicatedSpareDrives');
  if (spares) addSpares(card, card.arrays.find(({ volumes }) => volumes.includes(volume)) as DiskArray, spares);
  return volume;
}

function update(card: Card, request: BmcRequest): undefined {
  requireConfigurable(card);
  const { array, volume } = locate(card, request);
  const { WriteCachePolicy, IOPerfModeEnabled } = request.body;
  const fixed = Object.keys(request.body).find(
    (key) => !['Links', 'WriteCachePolicy', 'ReadCachePolicy', 'IOPerfModeEnabled'].includes(key),
  );
  if (fixed) throw new Refusal(400, 'Base.1.18.PropertyNotWritable', [fixed]);
  if (typeof IOPerfModeEnabled === 'boolean') array.smartPath = IOPerfModeEnabled;
  if (WriteCachePolicy) volume.caching = WriteCachePolicy === 'ProtectedWriteBack';
  if (volume.caching && array.smartPath) throw new Declined('IOPerfModeEnabled');
  const spares = linkedDisks(card, request.body, 'DedicatedSpareDrives');
  if (spares) array.spares = [];
  if (spares?.length) addSpares(card, array, spares);
}

function linkedDisks(card: Card, { Links }: Resource, name: string): string[] | undefined {
  const links = (Links as Record<string, Resource[] | undefined> | undefined)?.[name];
  return links?.map(
    (link) => card.disks[Number(/Drives\/(\d+)\/?$/i.exec(String(link['@odata.id']))?.[1])]?.id ?? 'unknown',
  );
}
