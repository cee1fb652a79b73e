import { type BmcRoute, collection, type Resource } from '../../bmc/route.ts';
import type { LabServer } from '../../server.ts';
import { element } from '../ribcl/command.ts';
import { smbiosRecords } from './smbios.ts';

/** The processors and network ports, as Redfish lists them. */
export function componentResources(server: LabServer): BmcRoute[] {
  const { sockets, maker, name, mhz, cores } = server.model.processor;
  const processors = Array.from({ length: sockets }, (_, index) => ({
    Name: 'Processors',
    Socket: `Proc ${index + 1}`,
    ProcessorType: 'CPU',
    Manufacturer: maker,
    Model: name,
    MaxSpeedMHz: 4800,
    TotalCores: cores,
    TotalThreads: cores * 2,
    Oem: { [server.model.ilo.generation === 4 ? 'Hp' : 'Hpe']: { RatedSpeedMHz: mhz } },
  }));
  const ports = macsOf(server).map((MACAddress) => ({ Name: '', MACAddress }));
  return [...listed('Processors', processors), ...listed('EthernetInterfaces', ports)];
}

function listed(name: string, members: Resource[]): BmcRoute[] {
  const path = `Systems/1/${name}`;
  const paths = members.map((_, index) => `${path}/${index + 1}`);
  return [
    { path: 'Systems/1', get: ({ link }) => ({ [name]: link(path) }) },
    { path, get: (request) => collection(request, name, paths) },
    ...members.map((member, index) => ({
      path: `${path}/${index + 1}`,
      get: () => ({ Id: `${index + 1}`, ...member }),
    })),
  ];
}

/** The answer to GET_HOST_DATA: each SMBIOS record in Base64, and some of its fields as text. */
export function hostData(server: LabServer): string {
  const { model, serial, uuid } = server;
  const fields: Record<number, [string, string][]> = {
    1: Object.entries({ 'Product Name': model.product, 'Serial Number': serial.padEnd(16), cUUID: uuid.toUpperCase() }),
    209: macsOf(server).flatMap((mac, index) =>
      Object.entries({ Port: `${index + 1}`, MAC: mac.toUpperCase().replaceAll(':', '-') }),
    ),
  };
  const records = smbiosRecords(server).map((record) => {
    const type = record.readUInt8(0);
    const texts = (fields[type] ?? []).map(([NAME, VALUE]) => element('FIELD', { NAME, VALUE }));
    return `<SMBIOS_RECORD TYPE="${type}" B64_DATA="${record.toString('base64')}">\n${texts.join('')}</SMBIOS_RECORD>\n`;
  });
  return `<GET_HOST_DATA>\n${records.join('')}</GET_HOST_DATA>\n`;
}

function macsOf(server: LabServer): string[] {
  return server.model.pci.filter(({ role }) => role === 'nic').map((_, index) => server.mac(index + 1));
}
