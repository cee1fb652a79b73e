import { createRequire } from 'node:module';
import type * as IpAddr from 'ipaddr.js';

export type Version = 4 | 6;

let loaded: typeof IpAddr | undefined;

function library(): typeof IpAddr {
  loaded ??= createRequire(import.meta.url)('ipaddr.js') as typeof IpAddr;
  return loaded;
}

export function bitsOf(version: Version): number {
  return version === 4 ? 32 : 128;
}

/** An address with a prefix length. The address need not be the first of its network. */
export class Network {
  readonly version: Version;
  readonly ip: bigint;
  readonly prefix: number;
  readonly size: bigint;
  readonly first: bigint;
  readonly last: bigint;

  constructor(version: Version, ip: bigint, prefix = bitsOf(version)) {
    this.version = version;
    this.ip = ip;
    this.prefix = prefix;
    this.size = 1n << BigInt(bitsOf(version) - prefix);
    this.first = ip - (ip % this.size);
    this.last = this.first + this.size - 1n;
  }

  get netmask(): bigint {
    return (1n << BigInt(bitsOf(this.version))) - this.size;
  }

  /** Both addresses of a point-to-point link are usable (RFC 3021). */
  get firstUsable(): bigint {
    return this.size > 2n ? this.first + 1n : this.first;
  }

  get lastUsable(): bigint {
    return this.size > 2n ? this.last - 1n : this.last;
  }

  holds(other: Network): boolean {
    return other.version === this.version && other.first >= this.first && other.last <= this.last;
  }

  /** A negative index counts from the end. */
  at(index: bigint): bigint | undefined {
    if (index >= this.size || index < -this.size) return undefined;
    return index < 0n ? this.last + 1n + index : this.first + index;
  }

  bytes(address = this.ip): number[] {
    return [...Buffer.from(address.toString(16).padStart(bitsOf(this.version) / 4, '0'), 'hex')];
  }

  text(address = this.ip): string {
    const high = address >> 32n;
    const embedsIpv4 = this.version === 6 && (high === 0xffffn || (high === 0n && address > 0xffffn));
    if (embedsIpv4) return `::${high ? 'ffff:' : ''}${new Network(4, address & 0xffffffffn).text()}`;
    return library().fromByteArray(this.bytes(address)).toString();
  }

  cidr(address = this.ip): string {
    return `${this.text(address)}/${this.prefix}`;
  }
}

/** Reads an address or a whole number, with an optional prefix length, netmask or host mask. */
export function parseNetwork(text: string, wanted?: Version): Network | undefined {
  const [address = '', mask, ...extra] = text.split('/');
  const host = /^\d+$/.test(address) ? fromNumber(address, wanted, mask) : parseAddress(address);
  if (!host || extra.length > 0) return undefined;
  if (mask === undefined) return host;
  const prefix = /^\d+$/.test(mask) ? Number(mask) : prefixOfMask(parseAddress(mask), host.version);
  return prefix === undefined || prefix > host.prefix ? undefined : new Network(host.version, host.ip, prefix);
}

function fromNumber(digits: string, wanted: Version | undefined, mask: string | undefined): Network | undefined {
  const value = BigInt(digits);
  // As in Python's netaddr, 10/8 is short for 10.0.0.0/8.
  if (mask !== undefined && value < 256n && !(Number(mask) > 32)) return new Network(4, value << 24n);
  if (wanted !== 6 && value < 1n << 32n && !(Number(mask) > 32)) return new Network(4, value);
  return value < 1n << 128n ? new Network(6, value) : undefined;
}

function parseAddress(text: string): Network | undefined {
  if (/^\d{1,3}(?:\.\d{1,3}){1,3}$/.test(text)) {
    // Parts that are left out are zeros, and a leading zero does not mean octal.
    const parts = [...text.split('.').map(Number), 0, 0].slice(0, 4);
    return parts.every((part) => part < 256) ? fromBytes(4, parts) : undefined;
  }
  // The library would take a zone, and would read ::1.2.3.4 as ::ffff:1.2.3.4.
  const hex = text.replace(/^::(?=\d+\.)/, '0::');
  if (text.includes('%') || !library().IPv6.isValid(hex)) return undefined;
  return fromBytes(6, library().IPv6.parse(hex).toByteArray());
}

function fromBytes(version: Version, bytes: number[]): Network {
  return new Network(version, BigInt(`0x${Buffer.from(bytes).toString('hex')}`));
}

function prefixOfMask(mask: Network | undefined, version: Version): number | undefined {
  if (mask?.version !== version) return undefined;
  const digits = mask.ip.toString(2).padStart(bitsOf(version), '0');
  if (/^1*0*$/.test(digits)) return digits.lastIndexOf('1') + 1;
  return /^0*1*$/.test(digits) ? digits.indexOf('1') : undefined;
}

export function isWithin(network: Network, ...ranges: string[]): boolean {
  return ranges.some((range) => parseNetwork(range)?.holds(network));
}

export function integer(value: bigint): number | bigint {
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}
