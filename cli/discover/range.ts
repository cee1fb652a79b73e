import { isIPv4, isIPv6 } from 'node:net';
import { SstkError } from '../../common/errors.ts';

const MOST_ADDRESSES = 65_536;

/** Outside these lie 0.0.0.0/8, which would reach this machine, and multicast. */
const FIRST_UNICAST = 2 ** 24;
const LAST_UNICAST = 224 * 2 ** 24 - 1;

/** The addresses of a list of networks, ranges and single addresses, each once, in the order given. */
export function expandRanges(text: string): string[] {
  const addresses = new Set<string>();
  const parts = text.split(/[\s,]+/).filter(Boolean);
  if (parts.length === 0) throw notRange(text);
  for (const part of parts) {
    for (const address of addressesOf(part)) addresses.add(address);
    if (addresses.size > MOST_ADDRESSES) throw tooLarge();
  }
  return [...addresses];
}

function addressesOf(part: string): string[] {
  const bare = part.replace(/^\[(.*)\]$/, '$1');
  if (isIPv6(bare) && !bare.includes('%')) return [new URL(`https://[${bare}]`).hostname.slice(1, -1)];
  const [first, last] = endsOf(part);
  if (last < first) throw new SstkError('USAGE', `${part} ends before it begins`);
  if (last - first >= MOST_ADDRESSES) throw tooLarge();
  if (first < FIRST_UNICAST || last > LAST_UNICAST) {
    throw new SstkError('USAGE', `${part} holds addresses that no BMC can have`);
  }
  return Array.from({ length: last - first + 1 }, (_, index) => dotted(first + index));
}

function endsOf(part: string): [number, number] {
  const [, start = '', prefix, end = start] = /^([\d.]+)(?:\/(\d\d?)|-([\d.]+))?$/.exec(part) ?? [];
  const fullEnd = end.includes('.') ? end : start.replace(/\d+$/, end);
  if (!isIPv4(start) || !isIPv4(fullEnd) || Number(prefix) > 32) throw notRange(part);
  if (prefix === undefined) return [numberOf(start), numberOf(fullEnd)];
  const size = 2 ** (32 - Number(prefix));
  const first = numberOf(start) - (numberOf(start) % size);
  return [first, first + size - 1];
}

function numberOf(address: string): number {
  return Buffer.from(address.split('.').map(Number)).readUInt32BE();
}

function dotted(address: number): string {
  return [24, 16, 8, 0].map((shift) => (address >>> shift) & 0xff).join('.');
}

function notRange(text: string): SstkError {
  return new SstkError('USAGE', `'${text}' is not an address or a range of addresses`, {
    hint: 'Write 192.0.2.0/24, 192.0.2.10-50, 192.0.2.10-192.0.2.50 or single addresses. A port goes in --port.',
  });
}

function tooLarge(): SstkError {
  return new SstkError('USAGE', `the range holds more than ${MOST_ADDRESSES.toLocaleString('en-US')} addresses`, {
    hint: 'Probe one /16 at a time.',
  });
}
