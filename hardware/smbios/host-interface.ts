import { SocketAddress } from 'node:net';
import { formatUuid, type Structure } from './table.ts';

/** A Redfish service that the firmware says is reachable over a network device of this host. */
export interface HostInterface {
  /** The ids are four lower-case hex digits. */
  device: { bus: 'usb' | 'pci' | 'other'; vendorId?: string; productId?: string };
  serviceUuid: string;
  hostAddress?: string;
  hostMask?: string;
  /** Absent when the firmware leaves it to DHCP. */
  serviceAddress?: string;
  serviceMask?: string;
  port: number;
  hostname?: string;
}

// SMBIOS type 42, as dmidecode.c decodes it: https://github.com/mirror/dmidecode at commit b70f6ee0f2e8.
const NETWORK_INTERFACE = 0x40;
const REDFISH_OVER_IP = 4;
const SHORTEST_RECORD = 91;
const DEVICE_TYPES: Record<number, { bus: 'usb' | 'pci'; idOffset: number }> = {
  2: { bus: 'usb', idOffset: 7 },
  3: { bus: 'pci', idOffset: 7 },
  4: { bus: 'usb', idOffset: 8 },
  5: { bus: 'pci', idOffset: 8 },
};

export function decodeHostInterfaces(structure: Structure): HostInterface[] {
  if (structure.byte(4) !== NETWORK_INTERFACE) return [];
  const id = (offset: number): string | undefined => structure.word(offset)?.toString(16).padStart(4, '0');
  const kind = DEVICE_TYPES[structure.byte(6) ?? 0];
  const device: HostInterface['device'] = kind
    ? { bus: kind.bus, vendorId: id(kind.idOffset), productId: id(kind.idOffset + 2) }
    : { bus: 'other' };
  const found: HostInterface[] = [];
  let offset = 6 + (structure.byte(5) ?? 0);
  for (let remaining = structure.byte(offset++) ?? 0; remaining > 0; remaining--) {
    const record = structure.bytes(offset + 2, structure.byte(offset + 1) ?? 0);
    if (!record) break;
    if (structure.byte(offset) === REDFISH_OVER_IP && record.length >= SHORTEST_RECORD) {
      found.push({ device, ...decodeRedfishRecord(record) });
    }
    offset += 2 + record.length;
  }
  return found;
}

function decodeRedfishRecord(record: Buffer): Omit<HostInterface, 'device'> {
  const address = (formatOffset: number, offset: number): string | undefined => {
    const format = record[formatOffset];
    const bytes = record.subarray(offset, offset + (format === 1 ? 4 : 16));
    if ((format !== 1 && format !== 2) || bytes.every((byte) => byte === 0)) return undefined;
    return format === 1 ? bytes.join('.') : formatIpv6(bytes);
  };
  const hostname = record.toString('latin1', SHORTEST_RECORD, SHORTEST_RECORD + record.readUInt8(90));
  return {
    serviceUuid: formatUuid(record.subarray(0, 16), true),
    hostAddress: address(17, 18),
    hostMask: address(17, 34),
    serviceAddress: address(51, 52),
    serviceMask: address(51, 68),
    port: record.readUInt16LE(84),
    hostname: hostname.replace(/[^\x21-\x7e]/g, '') || undefined,
  };
}

export function formatIpv6(bytes: Buffer): string {
  return new SocketAddress({ family: 'ipv6', address: bytes.toString('hex').replace(/.{4}(?!$)/g, '$&:') }).address;
}
