import type { XmlElement } from '../../../common/xml.ts';
import type { DiscoveryData } from '../../../formats/discovery/lookup.ts';
import { query, type Ribcl } from '../../ribcl/ribcl.ts';
import { type Identity, parseSmbios } from '../../smbios/smbios.ts';
import { componentFacts, identityFacts, managementFacts } from '../sections/system.ts';
import { macAddress, type RemoteServer, trimmed } from './server.ts';

const POWER_STATES: Record<string, string> = { ON: 'On', OFF: 'Off' };
const BOOT_MODES: Record<string, string> = { UEFI: 'UEFI', LEGACY: 'Legacy' };
/** HP's SMBIOS record of the embedded ports. */
const NIC_RECORD = '209';

/** GET_HOST_DATA holds the SMBIOS table of the last POST, record by record, and beside it a few fields as text. */
export async function ribclServer(ribcl: Ribcl): Promise<RemoteServer> {
  const records = (await query(ribcl, 'SERVER_INFO', 'GET_HOST_DATA'))?.children ?? [];
  const smbios = parseSmbios(
    Buffer.concat(records.map(({ attributes }) => Buffer.from(attributes.B64_DATA ?? '', 'base64'))),
  );
  const identity = withFields(smbios, records);
  const { processor, version } = ribcl.firmware;
  return {
    route: 'ribcl',
    identity,
    sections: {
      system: async () => ({
        ...identityFacts(identity),
        BootMode: await bootMode(ribcl),
        Power: await power(ribcl),
        ...componentFacts(smbios),
        ...managementFacts(smbios),
      }),
      net: async () => nics(records),
      smart_array: () => controllers(ribcl),
      bmc: async () => ({
        BMC: { Model: processor.replace(/(?<=O)\d/, ' $&'), FirmwareVersion: version, Route: 'ribcl' },
      }),
    },
  };
}

function withFields({ bios, system, board, chassis }: Identity, records: XmlElement[]): Identity {
  const field = (type: string, name: string): string | undefined =>
    trimmed(fieldsOf(records, type).find(({ NAME }) => NAME === name)?.VALUE);
  const family = bios.family ?? field('0', 'Family');
  return {
    bios: { ...bios, family, version: bios.version ?? family, date: bios.date ?? field('0', 'Date') },
    system: {
      ...system,
      product: system.product ?? field('1', 'Product Name'),
      serial: system.serial ?? field('1', 'Serial Number'),
      // The records come without the table's version, which decides the UUID's byte order.
      uuid: field('1', 'cUUID')?.toLowerCase() ?? system.uuid,
    },
    board,
    chassis,
  };
}

function fieldsOf(records: XmlElement[], type: string): XmlElement['attributes'][] {
  return records
    .flatMap(({ attributes, children }) => (attributes.TYPE === type ? children : []))
    .map((field) => field.attributes);
}

/** The fields come in pairs of port and address. One port is the iLO's own. */
function nics(records: XmlElement[]): DiscoveryData | undefined {
  const fields = fieldsOf(records, NIC_RECORD);
  const NICs = fields.flatMap(({ NAME, VALUE }, index) => {
    const [port, MAC] = [fields[index - 1]?.VALUE, macAddress(VALUE)];
    return NAME === 'MAC' && MAC && port !== 'iLO' ? [{ Name: `Port ${port}`, MAC }] : [];
  });
  return NICs.length > 0 ? { NICs } : undefined;
}

async function power(ribcl: Ribcl): Promise<string | undefined> {
  const state = (await query(ribcl, 'SERVER_INFO', 'GET_HOST_POWER_STATUS'))?.attributes.HOST_POWER;
  return POWER_STATES[state?.toUpperCase() ?? ''];
}

async function bootMode(ribcl: Ribcl): Promise<string | undefined> {
  // No server with an iLO 2 or 3 has UEFI.
  if (/iLO ?[23]/.test(ribcl.firmware.processor)) return 'Legacy';
  const mode = valueIn(await query(ribcl, 'SERVER_INFO', 'GET_CURRENT_BOOT_MODE'), 'BOOT_MODE');
  return BOOT_MODES[mode?.toUpperCase() ?? ''];
}

/** The health report names the controllers from iLO 4 on. */
async function controllers(ribcl: Ribcl): Promise<DiscoveryData | undefined> {
  if (/iLO ?[23]/.test(ribcl.firmware.processor)) return undefined;
  const health = await query(ribcl, 'SERVER_INFO', 'GET_EMBEDDED_HEALTH');
  const listed = health?.children.find(({ name }) => name === 'STORAGE')?.children ?? [];
  const StorageControllers = listed
    .filter(({ name }) => name === 'CONTROLLER')
    .map((each) => ({
      Model: valueIn(each, 'MODEL'),
      Serial: valueIn(each, 'SERIAL_NUMBER'),
      Firmware: valueIn(each, 'FW_VERSION'),
    }));
  return StorageControllers.length > 0 ? { StorageControllers } : undefined;
}

function valueIn(element: XmlElement | undefined, child: string): string | undefined {
  return trimmed(element?.children.find(({ name }) => name === child)?.attributes.VALUE);
}
