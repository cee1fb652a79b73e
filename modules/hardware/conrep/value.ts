export { fold } from '../../kit/bios-names.ts';

/** A label, text or hex bytes; or a record section's fields, such as `{ Line0: 'web01' }`. */
export type SettingValue = string | Fields;
export type Fields = Record<string, string>;

/** Stands for a ROM variable that does not exist. */
export const EMPTY_DELETE = 'EMPTY_DELETE';

/** The bytes that `0e 11 40 80` stands for. Undefined for other text. */
export function parseHex(text: string): Buffer | undefined {
  const words = text.trim().split(/\s+/).filter(Boolean);
  const digits = words.map((word) => word.replace(/^0x/i, '')).map((word) => word.padStart(2, '0'));
  return digits.every((word) => /^(?:[0-9a-f]{2})+$/i.test(word)) ? Buffer.from(digits.join(''), 'hex') : undefined;
}

export function formatHex(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join(' ');
}

/** Text fields hold lines of the server's display; all others hold bytes. */
export function isLine(fieldName: string): boolean {
  return /^line\d+$/i.test(fieldName);
}

/** Equal apart from padding, empty fields, and how bytes are spelt. */
export function sameValue(a: SettingValue | undefined, b: SettingValue | undefined): boolean {
  return a === undefined || b === undefined ? a === b : canonical(a) === canonical(b);
}

export function showValue(value: SettingValue): string {
  return typeof value === 'string' ? `'${value}'` : JSON.stringify(value);
}

function canonical(value: SettingValue): string {
  if (typeof value === 'string') return value.trim();
  return Object.entries(value)
    .filter(([, text]) => text.trim() !== '')
    .map(([name, text]) => `${name.toLowerCase()}=${(!isLine(name) && parseHex(text)?.toString('hex')) || text.trim()}`)
    .sort()
    .join('\n');
}
