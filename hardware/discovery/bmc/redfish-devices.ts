import { errorCode } from '../../../common/errors.ts';
import type { Boards } from '../../../formats/discovery/allboards.ts';
import { deviceNames } from '../../../formats/discovery/device-names.ts';
import type { DiscoveryData } from '../../../formats/discovery/lookup.ts';
import { Machine } from '../../machine/machine.ts';
import { PciNames } from '../../pci/names.ts';
import { linkOf, listAt, numberAt, type Resource, textAt, textsAt } from '../../redfish/resource.ts';
import type { Redfish } from '../../redfish/service.ts';
import { readSmartStorage } from '../../redfish-storage/smart-storage-state.ts';
import { readStorage } from '../../redfish-storage/volumes-state.ts';
import { isSameController } from '../../storage/family.ts';
import { type StorageFacts, storageFacts } from '../../storage/health.ts';
import { macAddress, trimmed } from './server.ts';

const LINK_STATES: Record<string, string> = { LinkUp: 'up', LinkDown: 'down', NoLink: 'down' };

/** pci.ids is data, so the copy on any machine serves. It is large, and one process may be asked about many servers. */
let pciNames: PciNames | undefined;

export async function bodiesOf(redfish: Redfish, collection: string | undefined): Promise<Resource[]> {
  return (await redfish.members(collection)).map(({ body }) => body);
}

export async function redfishPci(
  redfish: Redfish,
  system: Resource,
  boards?: Boards,
): Promise<DiscoveryData | undefined> {
  const listed = await bodiesOf(redfish, linkOf(system, 'PCIDevices'));
  // Only HPE's list has identifiers.
  const devices = listed.filter((body) => numberAt(body, 'VendorID') !== undefined);
  return devices.length > 0 ? { PCIDevices: devices.map((body) => pciDevice(body, boards)) } : undefined;
}

function pciDevice(body: Resource, boards: Boards | undefined): DiscoveryData {
  pciNames ??= new PciNames(new Machine({}));
  const hex = (name: string, digits: number): string => (numberAt(body, name) ?? 0).toString(16).padStart(digits, '0');
  const id = `${hex('VendorID', 4)}${hex('DeviceID', 4)}`.toUpperCase();
  const subsystemId = `${hex('SubsystemVendorID', 4)}${hex('SubsystemDeviceID', 4)}`.toUpperCase();
  const own = trimmed(textAt(body, 'Name'));
  const address = `${hex('SegmentNumber', 4)}:${hex('BusNumber', 2)}:${hex('DeviceNumber', 2)}.${hex('FunctionNumber', 1)}`;
  return {
    Address: numberAt(body, 'BusNumber') === undefined ? undefined : address,
    Bus: numberAt(body, 'BusNumber'),
    Device: numberAt(body, 'DeviceNumber'),
    Function: numberAt(body, 'FunctionNumber'),
    Id: id,
    SubID: subsystemId,
    Class: `${hex('ClassCode', 2)}${hex('SubclassCode', 2)}`.toUpperCase(),
    Vendor: pciNames.vendor(id),
    ...deviceNames(boards?.(id, subsystemId), pciNames.names(id, subsystemId), own ? [own] : []),
    Slot: trimmed(textAt(body, 'LocationString')),
  };
}

/** Each generation fills in another of these lists, and some fill in several. */
export async function redfishNics(redfish: Redfish, system: Resource): Promise<DiscoveryData | undefined> {
  const [interfaces, adapters] = await Promise.all([
    bodiesOf(redfish, linkOf(system, 'EthernetInterfaces')),
    bodiesOf(redfish, linkOf(system, 'NetworkAdapters')),
  ]);
  const ports = [
    ...interfaces,
    ...adapters.flatMap((adapter) => listAt(adapter, 'PhysicalPorts')),
    ...textsAt(system, 'HostCorrelation', 'HostMACAddress').map((MACAddress) => ({ MACAddress })),
  ];
  const found = ports.map(nicOf).filter(({ MAC }) => MAC);
  const all = found.length > 0 ? found : await chassisPorts(redfish, system);
  const NICs = all.filter(({ MAC }, index) => MAC && all.findIndex((other) => other.MAC === MAC) === index);
  return NICs.length > 0 ? { NICs } : undefined;
}

async function chassisPorts(redfish: Redfish, system: Resource): Promise<DiscoveryData[]> {
  const chassis = await redfish.find(linkOf(system, 'Chassis'));
  const adapters = await bodiesOf(redfish, linkOf(chassis, 'NetworkAdapters'));
  const functions = await Promise.all(
    adapters.map((each) => bodiesOf(redfish, linkOf(each, 'NetworkDeviceFunctions'))),
  );
  return functions.flat().map((each) => nicOf(each.Ethernet));
}

function nicOf(port: unknown): DiscoveryData {
  return {
    Name: trimmed(textAt(port, 'Name')),
    // A bond gives its own address to its ports.
    MAC: macAddress(textAt(port, 'PermanentMACAddress')) ?? macAddress(textAt(port, 'MACAddress')),
    Link: LINK_STATES[textAt(port, 'LinkStatus') ?? ''],
    Speed: numberAt(port, 'SpeedMbps') || undefined,
  };
}

export async function redfishStorage(redfish: Redfish, system: Resource): Promise<DiscoveryData | undefined> {
  const StorageControllers = await listControllers(redfish, system);
  if (StorageControllers.length === 0) return undefined;
  return { StorageControllers, SmartArray: await arrayFacts(redfish, system) };
}

async function listControllers(redfish: Redfish, system: Resource): Promise<DiscoveryData[]> {
  const smartStorage = await redfish.find(linkOf(system, 'SmartStorage'));
  const boards = await bodiesOf(redfish, linkOf(smartStorage, 'ArrayControllers'));
  const standard = (await bodiesOf(redfish, linkOf(system, 'Storage'))).map(async (storage) => {
    const inline = listAt(storage, 'StorageControllers');
    return inline.length > 0 ? inline : bodiesOf(redfish, linkOf(storage, 'Controllers'));
  });
  const all = [...boards, ...(await Promise.all(standard)).flat()].map((body) => ({
    Model: trimmed(textAt(body, 'Model')) ?? trimmed(textAt(body, 'Name')),
    Serial: trimmed(textAt(body, 'SerialNumber')),
    Firmware: trimmed(textAt(body, 'FirmwareVersion') ?? textAt(body, 'FirmwareVersion', 'Current', 'VersionString')),
  }));
  // iLO 5 lists a Smart Array in both places.
  return all.filter(({ Serial }, index) => !Serial || all.findIndex((other) => other.Serial === Serial) === index);
}

/** Undefined while the server is off or starting: the arrays' health would then be old news. */
async function arrayFacts(redfish: Redfish, system: Resource): Promise<StorageFacts | undefined> {
  const standard = await readStorage(redfish, system).catch((error) => {
    if (errorCode(error) !== 'ACU_NOT_READY') throw error;
  });
  if (!standard) return undefined;
  const older = await readSmartStorage(redfish, system, []);
  const others = standard.filter((each) => !older.some((other) => isSameController(each, other)));
  if (older.length + others.length === 0 || others.some(({ gap }) => gap)) return undefined;
  // Only the server's own system knows which volumes it uses.
  const known = (name: string, value: unknown): unknown => (name === 'in_use' ? undefined : value);
  return JSON.parse(JSON.stringify(storageFacts([...older, ...others]), known));
}
