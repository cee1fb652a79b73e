import type { DiscoveryData } from '../../../formats/discovery/lookup.ts';
import { serviceTag } from '../../bmc/server-identity.ts';
import { at, linkOf, numberAt, oemOf, type Resource, textAt } from '../../redfish/resource.ts';
import type { Redfish } from '../../redfish/service.ts';
import type { Dimm, Processor } from '../../smbios/components.ts';
import { type Identity, romFamily } from '../../smbios/smbios.ts';
import { componentFacts, identityFacts } from '../sections/system.ts';
import { bodiesOf, redfishNics, redfishPci, redfishStorage } from './redfish-devices.ts';
import { type RemoteServer, trimmed } from './server.ts';

const BOOT_MODES: Record<string, string> = { UEFI: 'UEFI', Legacy: 'Legacy' };

export async function redfishServer(redfish: Redfish): Promise<RemoteServer> {
  const { body: system } = await redfish.system();
  const identity = identityOf(redfish, system);
  return {
    route: 'redfish',
    identity,
    sections: {
      system: async () => ({
        ...identityFacts(identity),
        BootMode: await bootMode(redfish, system),
        Power: textAt(system, 'PowerState') ?? textAt(system, 'Power'),
        ...(await components(redfish, system)),
      }),
      pci: (boards) => redfishPci(redfish, system, boards),
      net: () => redfishNics(redfish, system),
      smart_array: () => redfishStorage(redfish, system),
      bmc: () => manager(redfish),
    },
  };
}

function identityOf(redfish: Redfish, system: Resource): Identity {
  const text = (...path: string[]): string | undefined => trimmed(textAt(system, ...path));
  const vendor = text('Manufacturer');
  const rom = text('BiosVersion') ?? text('Bios', 'Current', 'VersionString');
  // An iLO writes `U46 v2.34 (03/11/2025)` for what SMBIOS holds in three fields.
  const family = romFamily(vendor, rom);
  const [release, date] = [/\bv(\d+\.\d+)/, /(\d\d\/\d\d\/\d{4})/].map((pattern) => pattern.exec(rom ?? '')?.[1]);
  return {
    bios: family ? { vendor, version: family, family, release, date } : { version: rom, date },
    system: {
      vendor,
      product: text('Model'),
      serial: trimmed(serviceTag(redfish, system)) ?? text('SerialNumber'),
      uuid: text('UUID')?.toLowerCase(),
      sku: text('SKU'),
    },
    board: { serial: trimmed(textAt(oemOf(system), 'PCASerialNumber')) },
    chassis: { assetTag: text('AssetTag') },
  };
}

async function bootMode(redfish: Redfish, system: Resource): Promise<string | undefined> {
  // Only on a ProLiant is the override's mode also the mode that the server starts in.
  if (Object.keys(oemOf(system)).length === 0) return undefined;
  const mode = BOOT_MODES[textAt(system, 'Boot', 'BootSourceOverrideMode') ?? ''];
  if (mode) return mode;
  const bios = await redfish.find(linkOf(system, 'Bios'));
  const setting = textAt(bios, 'Attributes', 'BootMode') ?? textAt(bios, 'BootMode');
  return setting && (setting === 'LegacyBios' ? 'Legacy' : 'UEFI');
}

async function components(redfish: Redfish, system: Resource): Promise<DiscoveryData> {
  const [sockets, slots] = await Promise.all([
    bodiesOf(redfish, linkOf(system, 'Processors')),
    bodiesOf(redfish, linkOf(system, 'Memory')),
  ]);
  const processors = sockets.filter((each) => isFitted(each) && (textAt(each, 'ProcessorType') ?? 'CPU') === 'CPU');
  const listed = componentFacts({
    processors: processors.map(processorOf),
    dimms: slots
      .filter(isFitted)
      .map(dimmOf)
      .filter(({ sizeMb }) => sizeMb),
    dimmSlots: slots.length,
  });
  // The first iLO 4 firmware has the summaries under the names that became links.
  const gibibytes =
    numberAt(system, 'MemorySummary', 'TotalSystemMemoryGiB') ?? numberAt(system, 'Memory', 'TotalSystemMemoryGB');
  const summary = at(system, 'ProcessorSummary') ?? at(system, 'Processors');
  return {
    ...listed,
    TotalRAM: listed.TotalRAM ?? (gibibytes ? Math.round(gibibytes * 1024) : undefined),
    Processors: listed.Processors ?? (numberAt(summary, 'Count') || undefined),
    ProcName: listed.ProcName ?? trimmed(textAt(summary, 'Model') ?? textAt(summary, 'ProcessorFamily')),
  };
}

function isFitted(part: Resource): boolean {
  return textAt(part, 'Status', 'State') !== 'Absent';
}

function processorOf(body: Resource): Processor {
  return {
    socket: trimmed(textAt(body, 'Socket')),
    manufacturer: trimmed(textAt(body, 'Manufacturer')),
    version: trimmed(textAt(body, 'Model')),
    speedMhz: numberAt(oemOf(body), 'RatedSpeedMHz') ?? numberAt(body, 'OperatingSpeedMHz'),
    maxSpeedMhz: numberAt(body, 'MaxSpeedMHz'),
    cores: numberAt(body, 'TotalCores'),
    threads: numberAt(body, 'TotalThreads'),
  };
}

/** The second name of each pair is iLO 4's. */
function dimmOf(body: Resource): Dimm {
  return {
    locator: trimmed(textAt(body, 'DeviceLocator') ?? textAt(body, 'SocketLocator')),
    sizeMb: numberAt(body, 'CapacityMiB') ?? numberAt(body, 'SizeMB'),
    type: textAt(body, 'MemoryDeviceType') ?? textAt(body, 'DIMMType'),
    speed: numberAt(body, 'OperatingSpeedMhz') ?? numberAt(body, 'MaximumFrequencyMHz'),
    manufacturer: trimmed(textAt(body, 'Manufacturer')),
    serial: trimmed(textAt(body, 'SerialNumber')),
    partNumber: trimmed(textAt(body, 'PartNumber')),
  };
}

async function manager(redfish: Redfish): Promise<DiscoveryData> {
  const { body } = await redfish.manager();
  const written = textAt(body, 'FirmwareVersion') ?? textAt(body, 'Firmware', 'Current', 'VersionString') ?? '';
  // `iLO 5 v3.11`, and from iLO 7 on `1.14.00 May 28 2025`.
  const [, model, version] = /^(?:(iLO \d+) v)?(\d+\.\S+)/.exec(written) ?? [];
  const Model = model ?? trimmed(textAt(body, 'Model'));
  return { BMC: { Model, FirmwareVersion: version ?? trimmed(written), Route: 'redfish' } };
}
