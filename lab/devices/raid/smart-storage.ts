import { type BmcRoute, collection, type Resource } from '../../bmc/route.ts';
import type { LabServer } from '../../server.ts';
import { DEVICE } from './block-devices.ts';
import { arrayOf, type CardWithIlo } from './smart-storage-config.ts';
import { allVolumes, type Card, type Disk, diskMib, isOffered, redfishHealth, serialOf } from './state.ts';

const CONFIG = 'Systems/1/SmartStorageConfig';
const BOARD = 'Systems/1/SmartStorage/ArrayControllers/0';

/** iLO 5's storage model. Any request is accepted, and judged only by `applyPending`. */
export function smartStorageRoutes(server: LabServer): BmcRoute[] {
  const card = (): CardWithIlo => server.state<CardWithIlo>(DEVICE);
  const pending = (): Resource => card().ilo?.pending ?? card().ilo?.config ?? {};
  const stage = (request: Resource): void =>
    server.update<CardWithIlo>(DEVICE, ({ ilo }) => {
      if (ilo) ilo.pending = request;
    });
  const status = (failed: boolean, health: string): Resource => ({ Health: failed ? health : 'OK', State: 'Enabled' });
  return [
    {
      path: 'Systems/1',
      get: ({ link }) => ({
        Oem: { Hpe: { SmartStorageConfig: [link(CONFIG)], Links: { SmartStorage: link('Systems/1/SmartStorage') } } },
      }),
    },
    {
      path: CONFIG,
      get: ({ link }) => ({
        ...card().ilo?.config,
        '@Redfish.Settings': {
          Messages: [{ MessageId: card().ilo?.message }],
          SettingsObject: link(`${CONFIG}/Settings`),
        },
      }),
    },
    {
      path: `${CONFIG}/Settings`,
      get: pending,
      put: ({ body }) => stage(body),
      patch: ({ body }) => stage({ ...pending(), ...body }),
    },
    {
      path: 'Systems/1/SmartStorage',
      get: ({ link }) => ({ Links: { ArrayControllers: link('Systems/1/SmartStorage/ArrayControllers') } }),
    },
    { path: 'Systems/1/SmartStorage/ArrayControllers', get: (request) => collection(request, 'Controllers', [BOARD]) },
    {
      path: BOARD,
      get: ({ link }) => ({
        Location: `Slot ${card().slot}`,
        Model: card().model,
        SerialNumber: card().serial,
        Status: status(false, ''),
        Links: { PhysicalDrives: link(`${BOARD}/DiskDrives`), LogicalDrives: link(`${BOARD}/LogicalDrives`) },
      }),
    },
    {
      path: `${BOARD}/DiskDrives`,
      get: (request) =>
        collection(
          request,
          'Drives',
          card().disks.map((_, index) => `${BOARD}/DiskDrives/${index}`),
        ),
    },
    {
      path: `${BOARD}/DiskDrives/:index`,
      get({ params }) {
        const disk = card().disks[Number(params.index)];
        const MediaType = disk?.ssd ? 'SSD' : 'HDD';
        return (
          disk && {
            Location: disk.id,
            SerialNumber: serialOf(card(), disk),
            DiskDriveUse: useOf(card(), disk),
            InterfaceType: disk.bus,
            MediaType,
            CapacityMiB: diskMib(disk),
            Status: status(disk.status === 'Failed', 'Critical'),
          }
        );
      },
    },
    {
      path: `${BOARD}/LogicalDrives`,
      get: (request) =>
        collection(
          request,
          'Volumes',
          allVolumes(card()).map(({ number }) => `${BOARD}/LogicalDrives/${number}`),
        ),
    },
    {
      path: `${BOARD}/LogicalDrives/:number`,
      get({ params }) {
        const current = card();
        const volume = allVolumes(current).find(({ number }) => String(number) === params.number);
        return (
          volume && {
            VolumeUniqueIdentifier: volume.uid,
            Status: { Health: redfishHealth(current, arrayOf(current, volume), volume), State: 'Enabled' },
          }
        );
      },
    },
  ];
}

function useOf(card: Card, disk: Disk): string {
  if (card.arrays.some(({ disks }) => disks.includes(disk.id))) return 'Data';
  if (card.arrays.some(({ spares }) => spares.includes(disk.id))) return 'Spare';
  return isOffered(card, disk) ? 'Raw' : 'Unconfigured';
}
