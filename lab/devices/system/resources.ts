import { type BmcRequest, type BmcRoute, collection, type Resource } from '../../bmc/route.ts';
import type { LabServer } from '../../server.ts';
import { restartIlo } from '../ilo/restart.ts';

/** The resources that every iLO from 4 on has. Other devices add to them. */
export function baseResources(server: LabServer): BmcRoute[] {
  return [
    { path: '', get: (request) => serviceRoot(server, request) },
    ...['Managers', 'Chassis'].map((path): BmcRoute => {
      return { path, get: (request) => collection(request, path, [`${path}/1`]) };
    }),
    { path: 'Systems/1', get: (request) => system(server, request) },
    { path: 'Managers/1', get: (request) => manager(server, request) },
    { path: 'Chassis/1', get: () => ({ Id: '1', Name: 'Computer System Chassis', ChassisType: 'RackMount' }) },
    { path: 'Managers/1/Actions/Manager.Reset', post: () => restartIlo(server) },
  ];
}

function serviceRoot({ model, uuid }: LabServer, { link, oem }: BmcRequest): Resource {
  const { generation, firmware } = model.ilo;
  return {
    '@odata.type': '#ServiceRoot.v1_5_1.ServiceRoot',
    Id: 'RootService',
    Name: `${model.vendor} RESTful Root Service`,
    RedfishVersion: generation === 4 ? '1.0.0' : '1.13.0',
    UUID: uuid,
    ...(generation > 4 && { Product: model.product, Vendor: model.vendor }),
    Systems: link('Systems'),
    Managers: link('Managers'),
    Chassis: link('Chassis'),
    SessionService: link('SessionService'),
    Links: { Sessions: link('SessionService/Sessions') },
    Oem: { [oem]: { Manager: [{ ManagerType: `iLO ${generation}`, ManagerFirmwareVersion: firmware }] } },
  };
}

function system({ model, serial, uuid }: LabServer, { link, oem }: BmcRequest): Resource {
  const { family, date, version } = model.rom;
  const biosVersion = version ? `${family} v${version} (${date})` : `${family} ${date}`;
  return {
    '@odata.type': '#ComputerSystem.v1_10_0.ComputerSystem',
    Id: '1',
    Name: 'Computer System',
    SystemType: 'Physical',
    Manufacturer: model.vendor,
    Model: model.product,
    SerialNumber: serial,
    UUID: uuid.toUpperCase(),
    BiosVersion: biosVersion,
    Status: { Health: 'OK', State: 'Enabled' },
    MemorySummary: { TotalSystemMemoryGiB: (model.memory.dimms * model.memory.sizeMb) / 1024 },
    ProcessorSummary: { Count: model.processor.sockets, Model: model.processor.name },
    Links: { ManagedBy: [link('Managers/1')], Chassis: [link('Chassis/1')] },
    Oem: {
      [oem]: {
        Bios: { Current: { Date: date, Family: family, VersionString: biosVersion } },
      },
    },
  };
}

function manager({ model: { ilo } }: LabServer, { link, oem }: BmcRequest): Resource {
  const version = `iLO ${ilo.generation} v${ilo.firmware}`;
  return {
    '@odata.type': '#Manager.v1_5_1.Manager',
    Id: '1',
    Name: 'Manager',
    ManagerType: 'BMC',
    ...(ilo.generation > 4 && { Model: `iLO ${ilo.generation}` }),
    FirmwareVersion: version,
    Status: { State: 'Enabled' },
    Actions: { '#Manager.Reset': { target: link('Managers/1/Actions/Manager.Reset')['@odata.id'] } },
    Links: { ManagerForServers: [link('Systems/1')], ManagerForChassis: [link('Chassis/1')] },
    Oem: { [oem]: { Firmware: { Current: { Date: ilo.date, VersionString: version } } } },
  };
}
