import { type DeviceKind, romFamilyOf } from './device.ts';

export type Order = 'older' | 'same' | 'newer';

/** How `installed` stands to `offered`. Undefined when the two cannot be compared, which is never guessed at. */
export function compareVersions(kind: DeviceKind, installed: string, offered: string): Order | undefined {
  const [a, b] = [installed.trim().toUpperCase(), offered.trim().toUpperCase()];
  if (a === '' || b === '') return undefined;
  if (a === b) return 'same';
  switch (kind) {
    case 'ilo':
      return compareParts(numericParts(a.split(' ')[0] as string), numericParts(b.split(' ')[0] as string));
    case 'rom':
    case 'spare':
      return compareRoms(a, b);
    case 'cpld':
      return compareParts(logicRevision(a), logicRevision(b));
    case 'drive':
      return compareDrives(a, b) ?? compareParts(dottedParts(a), dottedParts(b));
    case 'ie':
    case 'sps':
    case 'other':
      return compareParts(numericParts(a), numericParts(b));
  }
}

/** A last `.0` is ignored. Any other difference in the number of parts may be another scheme. */
function compareParts(a: number[] | undefined, b: number[] | undefined): Order | undefined {
  if (!a || !b || Math.abs(a.length - b.length) > 1) return undefined;
  const shared = Math.min(a.length, b.length);
  for (let index = 0; index < shared; index++) {
    const difference = (a[index] as number) - (b[index] as number);
    if (difference !== 0) return difference < 0 ? 'older' : 'newer';
  }
  return (a[shared] ?? b[shared] ?? 0) === 0 ? 'same' : undefined;
}

function numericParts(version: string): number[] | undefined {
  const plain = version
    .replace(/^V(?:ERSION )?/, '')
    .replace(' BUILD ', '.')
    // Broadcom's packages say 237.1.148000 where its adapters say 237.1.148.0.
    .replace(/^(\d{3}\.\d\.\d{3})(\d{3})$/, '$1.$2');
  return /^\d{1,15}(?:[._-]\d{1,15})*$/.test(plain) ? plain.split(/[._-]/).map(Number) : undefined;
}

function dottedParts(version: string): number[] | undefined {
  return version.includes('.') ? numericParts(version) : undefined;
}

/** `U58 v2.44 (01/17/2025)`, `3.42_02-21-2025`, or before Gen9 only a date. */
function compareRoms(a: string, b: string): Order | undefined {
  const [family, otherFamily] = [romFamilyOf(a), romFamilyOf(b)];
  if (family && otherFamily && family !== otherFamily) return undefined;
  return compareParts(romNumber(a), romNumber(b)) ?? compareParts(romDate(a), romDate(b));
}

function romNumber(version: string): number[] | undefined {
  return /^(?:[A-Z]\d\d[ _])?V?(\d{1,2})\.(\d{1,3})(?![\d.])/.exec(version)?.slice(1).map(Number);
}

function romDate(version: string): number[] | undefined {
  const yearFirst = /(?<year>(?:19|20)\d\d)[._/-](?<month>\d\d)[._/-](?<day>\d\d)/;
  const yearLast = /(?<month>\d\d)[._/-](?<day>\d\d)[._/-](?<year>(?:19|20)\d\d)/;
  const date = (yearFirst.exec(version) ?? yearLast.exec(version))?.groups;
  return date && [date.year, date.month, date.day].map(Number);
}

/** Hexadecimal. A package may say it twice: `3030` for `0x30`. */
function logicRevision(version: string): number[] | undefined {
  const digits = /(?:^V?|0X)([\dA-F]{1,8})$/.exec(version)?.[1]?.replace(/^(..)\1$/, '$1');
  return digits === undefined || digits.length > 2 ? undefined : [Number.parseInt(digits, 16)];
}

/** `HPG3`: the last character counts through the digits and then the letters. */
function compareDrives(a: string, b: string): Order | undefined {
  if (![a, b].every((version) => /^[A-Z\d]{4}$/.test(version)) || a.slice(0, -1) !== b.slice(0, -1)) return undefined;
  return a < b ? 'older' : 'newer';
}
