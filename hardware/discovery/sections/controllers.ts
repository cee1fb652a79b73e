import type { DiscoveryData } from '../../../formats/discovery/lookup.ts';
import { readDeviceId } from '../../ipmi/device-id.ts';
import { openIpmi } from '../../ipmi/open.ts';
import { smartArrayFacts } from '../../ssacli/facts.ts';
import type { Sources } from '../sources.ts';

export async function smartArray({ machine }: Sources): Promise<DiscoveryData> {
  return { SmartArray: await smartArrayFacts(machine) };
}

export async function bmc(sources: Sources): Promise<DiscoveryData> {
  const hasDevice = ['/dev/ipmi0', '/dev/ipmi', '/dev/ipmidev'].some((path) => sources.files.exists(path));
  if (!hasDevice && !sources.smbios()?.hasBmc) return {};
  const ipmi = await openIpmi(sources.machine);
  if (!('exchange' in ipmi)) {
    sources[hasDevice ? 'failed' : 'absent'].push(`The BMC is unknown: ${ipmi.reason}. ${ipmi.remedy}`);
    return {};
  }
  const id = await readDeviceId(ipmi);
  const BMC = {
    DeviceID: id.deviceId,
    DeviceRevision: id.deviceRevision,
    FirmwareVersion: id.firmwareVersion,
    IPMIVersion: id.ipmiVersion,
    ManufacturerID: id.manufacturerId,
    ProductID: id.productId,
    Route: ipmi.route,
  };
  return { BMC };
}
