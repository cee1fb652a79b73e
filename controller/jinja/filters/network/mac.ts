import { didYouMean } from '../../../../common/nearest.ts';
import { fail } from '../../errors.ts';
import type { Item } from '../../python/objects.ts';
import { str } from '../../python/print.ts';
import { table } from '../../python/signature.ts';
import { integer } from './network.ts';

const grouped = (hex: string, digits: number): string[] => hex.match(new RegExp(`.{${digits}}`, 'g')) ?? [];
const windows = (hex: string): string => grouped(hex, 2).join('-').toUpperCase();
const postgres = (hex: string): string => grouped(hex, 6).join(':');

const FORMATS = table<(hex: string) => Item>({
  bare: (hex) => hex.toUpperCase(),
  bool: () => true,
  cisco: (hex) => grouped(hex, 4).join('.'),
  eui48: windows,
  int: (hex) => integer(BigInt(`0x${hex}`)),
  linux: (hex) => grouped(hex, 2).join(':'),
  pgsql: postgres,
  postgresql: postgres,
  psql: postgres,
  unix: (hex) =>
    grouped(hex, 2)
      .map((pair) => pair.replace(/^0/, ''))
      .join(':'),
  win: windows,
});

/** The 12 digits of a MAC address, or the 16 of an EUI-64 such as a port's WWN. */
export function parseMac(text: string): string | undefined {
  if (/^(?:[\da-f]{11,12}|[\da-f]{16})$/i.test(text)) return text.toLowerCase().padStart(12, '0');
  const groups = text.toLowerCase().split(/[-:.]/);
  const digits = { 2: 6, 3: 4, 4: 4, 6: 2, 8: 2 }[groups.length];
  if (!digits || (text.includes('.') && digits !== 4)) return undefined;
  const pattern = new RegExp(`^[\\da-f]{${digits === 6 ? 5 : 1},${digits}}$`);
  return groups.every((group) => pattern.test(group))
    ? groups.map((group) => group.padStart(digits, '0')).join('')
    : undefined;
}

export function hwaddr(value: Item, query: Item = ''): Item {
  const hex = parseMac(str(value));
  const name = str(query);
  if (hex === undefined) return name === '' || name === 'bool' ? null : fail(`'${str(value)}' is not a MAC address`);
  if (name === '') return value;
  const format =
    FORMATS.get(name) ?? fail(`unknown MAC address format '${name}'`, didYouMean(name, [...FORMATS.keys()]));
  return format(hex);
}
