import { type BmcRequest, type BmcRoute, collection, type Resource } from '../../bmc/route.ts';
import type { LabServer } from '../../server.ts';
import { type Condition, healthOf, type Kind, redundancyOf, sensorsOf, worst } from './state.ts';
import { type Controller, controllersOf } from './storage.ts';

const STATUS: Record<Condition, Resource> = {
  ok: { Health: 'OK', State: 'Enabled' },
  degraded: { Health: 'Warning', State: 'Enabled' },
  failed: { Health: 'Critical', State: 'Enabled' },
  absent: { State: 'Absent' },
  unknown: { State: 'Enabled' },
};
const DIMM_STATUS: Record<Condition, string> = {
  ok: 'GoodInUse',
  degraded: 'Degraded',
  failed: 'MapOutError',
  absent: 'NotPresent',
  unknown: 'Unknown',
};
const EXPAND = { ExpandAll: false, Levels: true, Links: false, MaxLevels: 1, NoLinks: true };

export function healthRoutes(server: LabServer): BmcRoute[] {
  const isOld = server.model.ilo.generation === 4;
  /** The system device lists these parts, and this adds their status. */
  const statuses = (path: string, kind: Kind): BmcRoute[] =>
    healthOf(server).parts[kind].map((_, index) => ({
      path: `${path}/${index + 1}`,
      get: () => ({ Status: statusWhilePowered(server, healthOf(server).parts[kind][index] ?? 'absent') }),
    }));
  const dimms = (): Resource[] => healthOf(server).parts.dimm.map((each, index) => dimm(server, each, index + 1));
  return [
    { path: '', get: () => (isOld ? {} : { ProtocolFeaturesSupported: { ExpandQuery: EXPAND } }) },
    { path: 'Systems/1', get: (request) => (isOld ? oldSystem(server, request) : system(server, request)) },
    { path: 'Chassis/1', get: (request) => chassis(server, request) },
    { path: 'Chassis/1/Thermal', get: (request) => thermal(server, request) },
    { path: 'Chassis/1/Power', get: (request) => power(server, request) },
    ...collectionRoutes('Systems/1/Memory', dimms),
    ...statuses('Systems/1/Processors', 'cpu'),
    ...statuses('Systems/1/EthernetInterfaces', 'nic'),
    ...(isOld ? oldStorageRoutes(server) : []),
  ];
}

function collectionRoutes(path: string, members: () => Resource[]): BmcRoute[] {
  const name = path.replace(/.*\//, '');
  const paths = (): string[] => members().map((_, index) => `${path}/${index + 1}`);
  return [
    { path, get: (request) => collection(request, name, paths()) },
    {
      path: `${path}/:id`,
      get({ params: { id = '' } }) {
        const member = members()[Number(id) - 1];
        return member && { Id: id, Name: name, ...member };
      },
    },
  ];
}

/** A server that is off gives no health for what has no power. */
function statusWhilePowered(server: LabServer, condition: Condition): Resource {
  return server.power.isOn || condition === 'absent' ? STATUS[condition] : { State: 'StandbyOffline' };
}

function areasOf(server: LabServer): Record<string, Condition[]> {
  const state = healthOf(server);
  const { fan, psu, dimm, cpu, nic, battery } = state.parts;
  return {
    Fans: fan,
    Temperatures: sensorsOf(state).map(({ condition }) => condition),
    PowerSupplies: psu,
    Memory: dimm,
    Processors: cpu,
    Network: nic,
    Storage: controllersOf(server).map(({ condition }) => condition),
    ...(battery.length > 0 && { SmartStorageBattery: battery }),
  };
}

function system(server: LabServer, { link }: BmcRequest): Resource {
  const areas = areasOf(server);
  const { fan, psu } = healthOf(server).parts;
  const healthOfAll = (conditions: Condition[]): unknown => STATUS[worst(conditions)].Health;
  const summaries = Object.entries(areas).map(([name, parts]) => [name, { Status: { Health: healthOfAll(parts) } }]);
  const AggregateHealthStatus = {
    AgentlessManagementService: 'Unavailable',
    FanRedundancy: redundancyOf(fan).replace(' ', ''),
    PowerSupplyRedundancy: redundancyOf(psu).replace(' ', ''),
    ...Object.fromEntries(summaries),
  };
  return {
    Status: { Health: healthOfAll(Object.values(areas).flat()) },
    Memory: link('Systems/1/Memory'),
    Oem: { Hpe: { AggregateHealthStatus } },
  };
}

/** iLO 4 has no summary by area, and keeps its links and its battery under Oem. */
function oldSystem(server: LabServer, { link }: BmcRequest): Resource {
  const Battery = healthOf(server).parts.battery.map((condition, index) => ({
    Index: index + 1,
    Present: condition === 'absent' ? 'No' : 'Yes',
    Condition: { ok: 'Ok', degraded: 'Degraded', failed: 'Failed', absent: 'Other', unknown: 'Other' }[condition],
  }));
  const names = ['Memory', 'SmartStorage'];
  return {
    Status: { Health: STATUS[worst(Object.values(areasOf(server)).flat())].Health },
    Oem: { Hp: { Battery, Links: Object.fromEntries(names.map((name) => [name, link(`Systems/1/${name}`)])) } },
  };
}

function chassis(server: LabServer, { link, oem }: BmcRequest): Resource {
  const SmartStorageBattery = healthOf(server).parts.battery.map((condition, index) => ({
    Index: index + 1,
    Status: statusWhilePowered(server, condition),
  }));
  const links = { Thermal: link('Chassis/1/Thermal'), Power: link('Chassis/1/Power') };
  return oem === 'Hp' ? links : { ...links, Oem: { Hpe: { SmartStorageBattery } } };
}

function itemOf({ link }: BmcRequest, path: string, index: number): Resource {
  return { '@odata.id': `${link(`Chassis/1/${path}`)['@odata.id']}/${index}`, MemberId: `${index}` };
}

function thermal(server: LabServer, request: BmcRequest): Resource {
  const state = healthOf(server);
  const Fans = state.parts.fan.map((condition, index) => {
    const name = `Fan ${index + 1}`;
    const speed = server.power.isOn && condition !== 'failed' && condition !== 'absent' ? 23 : 0;
    const Status = statusWhilePowered(server, condition);
    if (request.oem === 'Hp') return { FanName: name, CurrentReading: speed, Units: 'Percent', Status };
    return { ...itemOf(request, 'Thermal#/Fans', index), Name: name, Reading: speed, ReadingUnits: 'Percent', Status };
  });
  const Temperatures = sensorsOf(state).map(({ name, celsius, caution, critical, condition }, index) => ({
    ...itemOf(request, 'Thermal#/Temperatures', index),
    Name: name,
    ReadingCelsius: server.power.isOn ? celsius : 0,
    UpperThresholdCritical: caution,
    UpperThresholdFatal: critical,
    Status: statusWhilePowered(server, condition),
  }));
  return { Id: 'Thermal', Name: 'Thermal', Fans, Temperatures };
}

function power(server: LabServer, request: BmcRequest): Resource {
  const { psu } = healthOf(server).parts;
  const references = psu.map((_, index) => itemOf(request, 'Power#/PowerSupplies', index));
  const PowerSupplies = psu.map((condition, index) => ({
    ...references[index],
    Name: `${request.oem}ServerPowerSupply`,
    Status: STATUS[condition],
    Oem: { [request.oem]: { BayNumber: index + 1 } },
  }));
  const unused = { Health: 'OK', State: 'Disabled' };
  const group = {
    ...itemOf(request, 'Power#/Redundancy', 0),
    Name: 'PowerSupply Redundancy Group 1',
    Mode: 'Failover',
    MinNumNeeded: 2,
    MaxNumSupported: 2,
    RedundancySet: references.map((reference) => ({ '@odata.id': reference['@odata.id'] })),
    Status: { Redundant: STATUS.ok, 'Failed Redundant': STATUS.failed, 'Non Redundant': unused }[redundancyOf(psu)],
  };
  return { Id: 'Power', Name: 'PowerMetrics', PowerSupplies, Redundancy: [group] };
}

function dimm({ model }: LabServer, condition: Condition, number: number): Resource {
  const size = condition === 'absent' ? 0 : model.memory.sizeMb;
  const [name, DIMMStatus] = [`PROC 1 DIMM ${number}`, DIMM_STATUS[condition]];
  if (model.ilo.generation === 4) return { SocketLocator: name, SizeMB: size, DIMMStatus };
  const Status = condition === 'absent' ? { Health: 'OK', State: 'Absent' } : STATUS[condition];
  return { DeviceLocator: name, CapacityMiB: size, Status, Oem: { Hpe: { DIMMStatus } } };
}

/** iLO 4's read-only view of the first controller. From iLO 5 on, the RAID device serves its own resources. */
function oldStorageRoutes(server: LabServer): BmcRoute[] {
  const boards = 'Systems/1/SmartStorage/ArrayControllers';
  const first = (): Controller[] => controllersOf(server).slice(0, 1);
  return [
    { path: 'Systems/1/SmartStorage', get: ({ link }) => ({ Id: '1', Links: { ArrayControllers: link(boards) } }) },
    ...collectionRoutes(boards, () =>
      first().map(({ card }) => ({
        Model: card.model,
        SerialNumber: card.serial,
        Location: `Slot ${card.slot}`,
        Status: STATUS.ok,
      })),
    ),
    {
      path: `${boards}/:id`,
      get: ({ link, params }) =>
        params.id === '1'
          ? {
              Links: {
                PhysicalDrives: link(`${boards}/1/DiskDrives`),
                LogicalDrives: link(`${boards}/1/LogicalDrives`),
              },
            }
          : undefined,
    },
    ...collectionRoutes(`${boards}/1/DiskDrives`, () =>
      first().flatMap(({ drives }) =>
        drives.map(({ disk, condition }) => ({ Location: disk.id, Status: STATUS[condition] })),
      ),
    ),
    ...collectionRoutes(`${boards}/1/LogicalDrives`, () =>
      first().flatMap(({ volumes }) =>
        volumes.map(({ number, condition }) => ({ LogicalDriveNumber: number, Status: STATUS[condition] })),
      ),
    ),
  ];
}
