import { ask, type Ipmi, NETFN } from './ipmi.ts';

export interface DeviceId {
  deviceId: number;
  deviceRevision: number;
  /** Such as `2.55`. */
  firmwareVersion: string;
  /** `1.5` or `2.0`. */
  ipmiVersion: string;
  /** The maker's IANA enterprise number: 11 is HP, 47196 is HPE. */
  manufacturerId: number;
  productId: number;
}

/** The reply is `ipm_devid_rsp` in include/ipmitool/ipmi_mc.h of https://github.com/ipmitool/ipmitool. */
export async function readDeviceId(ipmi: Ipmi): Promise<DeviceId> {
  const data = await ask(ipmi, { netfn: NETFN.application, command: 0x01, purpose: 'identify itself' }, 11);
  const version = data.readUInt8(4);
  return {
    deviceId: data.readUInt8(0),
    deviceRevision: data.readUInt8(1) & 0x0f,
    // The minor number is binary-coded decimal.
    firmwareVersion: `${data.readUInt8(2) & 0x7f}.${data.toString('hex', 3, 4)}`,
    ipmiVersion: `${version & 0x0f}.${version >> 4}`,
    manufacturerId: data.readUIntLE(6, 3) & 0x0fffff,
    productId: data.readUInt16LE(9),
  };
}
