import { isIPv4 } from 'node:net';
import { LAN, type ParameterSet, SERIAL_OVER_LAN } from '../../../hardware/ipmi/channels.ts';
import { parseBoolean } from '../../kit/arguments.ts';

/** A network or serial setting: its place in the XML file and in YAML, and how IPMI holds it. */
export interface Field {
  /** The elements below the root, and the attribute. */
  xml: [path: string, attribute: string];
  /** Absent for the serial port, which is a channel of its own. */
  store?: { set: ParameterSet; parameters: number[] };
  expected: string;
  /** Undefined for a value that is not valid. */
  encode(value: string): number[] | undefined;
  /** Undefined for a value that the file format cannot express. */
  decode(bytes: Buffer): string | undefined;
}

type Codec = Pick<Field, 'expected' | 'encode' | 'decode'>;

const address: Codec = {
  expected: 'an IPv4 address',
  encode: (value) => (isIPv4(value) ? value.split('.').map(Number) : undefined),
  decode: (bytes) => bytes.subarray(0, 4).join('.'),
};

const mask: Codec = {
  ...address,
  expected: 'a subnet mask such as 255.255.255.0',
  encode(value) {
    const bytes = address.encode(value);
    return /^1*0*$/.test(bytes?.map((byte) => byte.toString(2).padStart(8, '0')).join('') ?? '') ? bytes : undefined;
  },
};

const vlan: Codec = {
  expected: 'a number from 1 to 4094, or off',
  encode(value) {
    if (parseBoolean(value) === false) return [0, 0];
    const id = /^\d+$/.test(value) ? Number(value) : 0;
    return id >= 1 && id <= 4094 ? [id & 0xff, 0x80 | (id >> 8)] : undefined;
  },
  decode: ([low = 0, high = 0]) => (high & 0x80 ? String(((high & 0x0f) << 8) | low) : 'off'),
};

const flag: Codec = {
  expected: 'yes or no',
  encode: (value) => (parseBoolean(value) === undefined ? undefined : [Number(parseBoolean(value))]),
  decode: ([bits = 0]) => (bits & 1 ? 'yes' : 'no'),
};

function choice(codes: Record<string, number>): Codec {
  const names = Object.keys(codes);
  return {
    expected: `one of ${names.join(', ')}`,
    encode: (value) =>
      Object.entries(codes)
        .find(([name]) => name === value.toLowerCase())
        ?.slice(1) as number[] | undefined,
    decode: ([code = 0]) => names.find((name) => codes[name] === (code & 0x0f)),
  };
}

const lan = (parameter: number): Field['store'] => ({ set: LAN, parameters: [parameter] });

/** By YAML name, in the order of writing: a BMC takes an address only once it is static. */
export const FIELDS: Record<string, Field> = {
  'nic.mode': { xml: ['nic', 'mode'], store: lan(4), ...choice({ static: 1, dhcp: 2 }) },
  'nic.address': { xml: ['nic/ipv4', 'address'], store: lan(3), ...address },
  'nic.mask': { xml: ['nic/ipv4', 'mask'], store: lan(6), ...mask },
  'nic.gateway': { xml: ['nic/ipv4', 'gateway'], store: lan(12), ...address },
  'nic.vlan': { xml: ['nic/vlan', 'id'], store: lan(20), ...vlan },
  'serial_port.mode': { xml: ['serial_port', 'mode'], ...choice({ disabled: 0, preboot: 1, dedicated: 2, shared: 3 }) },
  'serial_over_lan.enabled': {
    xml: ['serial_over_lan', 'enabled'],
    store: { set: SERIAL_OVER_LAN, parameters: [1] },
    ...flag,
  },
  'serial_over_lan.baud_rate': {
    xml: ['serial_over_lan', 'baud_rate'],
    // The stored rate, and the one in use.
    store: { set: SERIAL_OVER_LAN, parameters: [5, 6] },
    ...choice({ 9600: 6, 19200: 7, 38400: 8, 57600: 9, 115200: 10 }),
  },
};

export const LEASED_FIELDS = ['nic.address', 'nic.mask', 'nic.gateway'];

/** In HP's files, but set through commands that HP has not published. */
export const PROPRIETARY: Record<string, Field['xml']> = {
  'nic.type': ['nic', 'type'],
  'nic.firewall.http_active': ['nic/firewall', 'http_active'],
  'nic.firewall.ping_active': ['nic/firewall', 'ping_active'],
  'nic.firewall.telnet_active': ['nic/firewall', 'telnet_active'],
};
