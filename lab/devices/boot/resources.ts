import { type BmcRequest, type BmcRoute, collection, Refusal, type Resource } from '../../bmc/route.ts';
import type { LabServer } from '../../server.ts';
import { guardWrite, oemPath, withSettingsLink } from '../bios/resources.ts';
import { setOverride } from './commands.ts';
import { bootEntries, type Entry, type Kind, pathText } from './entries.ts';
import type { BootState } from './state.ts';

const TARGETS: Record<string, Kind | 'RBSU' | undefined> = {
  None: undefined,
  Cd: 'CDROM',
  Hdd: 'HDD',
  Usb: 'USB',
  BiosSetup: 'RBSU',
  Pxe: 'NETWORK',
};

export function bootResources(server: LabServer): BmcRoute[] {
  const hasBootOrder = server.model.ilo.generation >= 5;
  const writable = ['BootSourceOverrideTarget', 'BootSourceOverrideEnabled', ...(hasBootOrder ? ['BootOrder'] : [])];
  return [
    {
      path: 'Systems/1',
      get: (request) => ({ Boot: bootProperty(server, request) }),
      // BootSourceOverrideMode is shown but not writable.
      writable: writable.map((name) => `Boot.${name}`),
      patch: ({ body }) => patchBoot(server, body.Boot as Resource),
    },
    ...(server.model.uefi ? hpeResources(server) : []),
    ...(hasBootOrder ? standardResources(server) : []),
  ];
}

function bootProperty(server: LabServer, { link, oem }: BmcRequest): Resource {
  const { override, order, pendingOrder } = server.state<BootState>('boot');
  const allowed = Object.keys(TARGETS);
  const when = override?.lasting ? 'Continuous' : 'Once';
  return {
    BootSourceOverrideEnabled: override ? when : 'Disabled',
    BootSourceOverrideTarget: allowed.find((name) => TARGETS[name] === override?.target) ?? 'None',
    ...(oem === 'Hp'
      ? { BootSourceOverrideSupported: allowed }
      : {
          'BootSourceOverrideTarget@Redfish.AllowableValues': allowed,
          BootSourceOverrideMode: 'UEFI',
          BootOrder: pendingOrder ?? order,
          BootOptions: link('Systems/1/BootOptions'),
        }),
  };
}

function patchBoot(server: LabServer, boot: Resource): void {
  // An empty server never finishes POST, as far as its iLO knows.
  if (server.power.isOn && !server.power.runsSystem) throw new Refusal(400, 'iLO.2.14.UnableToModifyDuringSystemPOST');
  const { BootOrder, BootSourceOverrideTarget: name, BootSourceOverrideEnabled: when = 'Once' } = boot;
  if (BootOrder !== undefined) stageOrder(server, BootOrder, 'id');
  if (name === undefined && boot.BootSourceOverrideEnabled === undefined) return;
  if (name !== undefined && !Object.hasOwn(TARGETS, String(name))) {
    throw new Refusal(400, 'Base.1.4.PropertyValueNotInList', [String(name), 'BootSourceOverrideTarget']);
  }
  const target = name === undefined ? server.state<BootState>('boot').override?.target : TARGETS[String(name)];
  setOverride(server, target && when !== 'Disabled' ? { target, lasting: when === 'Continuous' } : undefined);
}

/** An iLO takes only the complete list. */
function stageOrder(server: LabServer, given: unknown, key: 'id' | 'name'): void {
  const entries = bootEntries(server);
  const list = Array.isArray(given) ? given : [];
  if (list.length !== entries.length || !entries.every((entry) => list.includes(entry[key]))) {
    throw new Refusal(400, 'iLO.2.14.PropertyValueBadParam', ['BootOrder']);
  }
  server.update<BootState>('boot', (state) => {
    state.pendingOrder = list.flatMap((item) => entries.find((entry) => entry[key] === item)?.id ?? []);
  });
}

function hpeResources(server: LabServer): BmcRoute[] {
  const path = oemPath(server, 'Boot');
  const entries = bootEntries(server);
  const resource = (which: 'order' | 'pendingOrder'): Resource => {
    const state = server.state<BootState>('boot');
    return {
      BootSources: entries.map((entry) => ({
        BootString: entry.label,
        StructuredBootString: entry.name,
        UEFIDevicePath: pathText(entry),
      })),
      DefaultBootOrder: ['Floppy', 'Cd', 'Usb', 'EmbeddedStorage', 'PcieSlotStorage', 'EmbeddedFlexLOM', 'PcieSlotNic'],
      PersistentBootConfigOrder: (state[which] ?? state.order).flatMap(
        (id) => entries.find((each) => each.id === id)?.name ?? [],
      ),
    };
  };
  return [
    { path, get: (request) => ({ ...resource('order'), ...withSettingsLink(request, path) }) },
    {
      path: `${path}/Settings`,
      get: () => resource('pendingOrder'),
      writable: ['PersistentBootConfigOrder'],
      patch(request) {
        guardWrite(server, request);
        stageOrder(server, request.body.PersistentBootConfigOrder, 'name');
      },
    },
  ];
}

function standardResources(server: LabServer): BmcRoute[] {
  const entries = bootEntries(server);
  const path = 'Systems/1/BootOptions';
  const option = (entry: Entry, Id = ''): Resource => {
    return {
      Id,
      Name: 'Boot Option',
      BootOptionReference: entry.id,
      DisplayName: entry.label,
      UefiDevicePath: pathText(entry),
    };
  };
  return [
    {
      path,
      get: (request) =>
        collection(
          request,
          'Boot Options',
          entries.map((_, index) => `${path}/${index + 1}`),
        ),
    },
    {
      path: `${path}/:id`,
      get({ params: { id } }) {
        const entry = entries[Number(id) - 1];
        return entry && option(entry, id);
      },
    },
  ];
}
