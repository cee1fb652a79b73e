import { didYouMean } from '../../../common/nearest.ts';
import { parseBoolean } from '../../kit/arguments.ts';
import { EMPTY_DELETE, type Fields, fold, formatHex, parseHex, type SettingValue, showValue } from './value.ts';

/** What values a setting takes, as told by a definition file, a Redfish registry or the kernel. */
export type Shape =
  | { kind: 'choice'; choices: Choice[] }
  | { kind: 'integer'; min?: number; max?: number; step?: number }
  | { kind: 'text'; minLength?: number; maxLength?: number; pattern?: string }
  | { kind: 'bytes' }
  | RecordShape;

export interface Choice {
  name: string;
  display?: string;
}

export interface RecordShape {
  kind: 'records';
  fields: { name: string; size: number; start: number }[];
  recordSize: number;
  count: number;
  text: boolean;
  emptyDelete: boolean;
}

/** Why a value does not fit, as a phrase that follows the setting's name in a message. */
export class Misfit {
  readonly reason: string;
  readonly hint: string | undefined;
  constructor(reason: string, hint?: string) {
    this.reason = reason;
    this.hint = hint;
  }
}

const MOST_CHOICES_SHOWN = 12;
const BOOLEAN_WORDS = /^(?:true|false|yes|no|on|off)$/i;

/** The value as the machine spells it. */
export function conform(value: SettingValue, shape: Shape): SettingValue | Misfit {
  if (shape.kind === 'records') return conformRecords(value, shape);
  if (typeof value !== 'string') return new Misfit(`takes a single value, not the fields ${showValue(value)}`);
  switch (shape.kind) {
    case 'choice':
      return matchChoice(value, shape.choices) ?? noSuchChoice(value, shape.choices);
    case 'integer':
      return conformInteger(value, shape);
    case 'text':
      return conformText(value, shape);
    case 'bytes': {
      const bytes = parseHex(value);
      return bytes ? formatHex(bytes) : new Misfit(`takes hex bytes such as '01 ff', not '${value}'`);
    }
  }
}

/** By name, then by display name, each more loosely than the last. A loose match counts only if it is the only one. */
export function matchChoice(text: string, choices: Choice[]): string | undefined {
  const folded = fold(text);
  const flag = BOOLEAN_WORDS.test(text) ? parseBoolean(text) : undefined;
  const tests: ((choice: Choice) => boolean)[] = [
    ({ name }) => name === text,
    ({ name }) => fold(name) === folded,
    ({ display }) => display !== undefined && fold(display) === folded,
    // conrep writes "UTC-08:00, Pacific Time" without what follows the comma.
    ({ display }) => display !== undefined && fold(display.split(',')[0] ?? '') === folded,
    ({ name }) => flag !== undefined && switchPosition(name) === flag,
  ];
  for (const test of tests) {
    const names = new Set(choices.filter(test).map((choice) => choice.name));
    if (names.size === 1) return [...names][0];
  }
  return undefined;
}

/** The field and record number that a name such as `BusDev1` stands for. */
export function fieldOf(
  name: string,
  shape: RecordShape,
): { field: RecordShape['fields'][number]; index: number } | undefined {
  for (const field of shape.fields) {
    const digits = name.toLowerCase().startsWith(field.name.toLowerCase()) ? name.slice(field.name.length) : '';
    if (/^\d{1,4}$/.test(digits)) return { field, index: Number(digits) };
  }
  return undefined;
}

function switchPosition(text: string): boolean | undefined {
  if (/^(?:en|dis)abled?$/i.test(text)) return /^e/i.test(text);
  return BOOLEAN_WORDS.test(text) ? parseBoolean(text) : undefined;
}

function noSuchChoice(text: string, choices: Choice[]): Misfit {
  const names = [...new Set(choices.map((choice) => choice.name))];
  const all = `${names.slice(0, MOST_CHOICES_SHOWN).join(', ')}${names.length > MOST_CHOICES_SHOWN ? ', ...' : ''}`;
  return new Misfit(`cannot be '${text}'`, `${didYouMean(text, names) ?? ''} Values: ${all}.`.trim());
}

function conformInteger(text: string, { min, max, step }: Shape & { kind: 'integer' }): string | Misfit {
  const number = /^(?:[+-]?\d+|0x[0-9a-f]+)$/i.test(text) ? Number(text) : Number.NaN;
  if (!Number.isSafeInteger(number)) return new Misfit(`takes a whole number, not '${text}'`);
  if (min !== undefined && number < min) return new Misfit(`must be at least ${min}, not ${text}`);
  if (max !== undefined && number > max) return new Misfit(`must be at most ${max}, not ${text}`);
  if (step && (number - (min ?? 0)) % step !== 0) return new Misfit(`goes in steps of ${step}, so cannot be ${text}`);
  return String(number);
}

function conformText(text: string, { minLength, maxLength, pattern }: Shape & { kind: 'text' }): string | Misfit {
  if (minLength && text.length < minLength) return new Misfit(`needs at least ${minLength} characters`);
  if (maxLength && text.length > maxLength) return new Misfit(`holds at most ${maxLength} characters`);
  if (pattern && text !== '' && !matches(text, pattern)) {
    return new Misfit(`cannot be '${text}'`, `The firmware accepts text that matches ${pattern}`);
  }
  return text;
}

function matches(text: string, pattern: string): boolean {
  try {
    return new RegExp(pattern).test(text);
  } catch {
    // Firmware patterns are Perl's. One that JavaScript cannot read is left for the firmware to enforce.
    return true;
  }
}

function conformRecords(value: SettingValue, shape: RecordShape): SettingValue | Misfit {
  if (typeof value === 'string' && value.toUpperCase() === EMPTY_DELETE && shape.emptyDelete) return EMPTY_DELETE;
  const given = typeof value === 'string' ? splitIntoRecords(value, shape) : value;
  if (given instanceof Misfit) return given;
  const fields: Fields = {};
  for (const [name, text] of Object.entries(given)) {
    const place = fieldOf(name, shape);
    if (!place || place.index >= shape.count) {
      const known = shape.fields.map((field) => `${field.name}0 to ${field.name}${shape.count - 1}`);
      return new Misfit(`has no field ${name}`, `Its fields are ${known.join(', ')}.`);
    }
    const content = conformField(text, { name, size: place.field.size }, shape);
    if (content instanceof Misfit) return content;
    fields[`${place.field.name}${place.index}`] = content;
  }
  return fields;
}

function conformField(
  text: string,
  { name, size }: { name: string; size: number },
  shape: RecordShape,
): string | Misfit {
  if (shape.text) return text.length > size ? new Misfit(`holds at most ${size} characters in ${name}`) : text;
  const bytes = parseHex(text);
  return bytes?.length === size ? formatHex(bytes) : new Misfit(`takes ${size} hex bytes in ${name}, not '${text}'`);
}

/** Lets `IMD_ServerName: web01` and `IPL_Order: 04 00 02` be written without their field names. */
function splitIntoRecords(text: string, shape: RecordShape): Fields | Misfit {
  const [field, ...others] = shape.fields;
  const bytes = shape.text ? undefined : parseHex(text);
  if (!field || others.length > 0 || !(shape.text || bytes)) {
    return new Misfit(`takes the fields ${shape.fields.map(({ name }) => `${name}0`).join(', ')}, not '${text}'`);
  }
  // The last byte of a line is its terminator.
  const size = bytes ? field.size : Math.max(1, field.size - 1);
  const length = bytes?.length ?? text.length;
  if (length > size * shape.count)
    return new Misfit(`holds at most ${size * shape.count} ${bytes ? 'bytes' : 'characters'}`);
  const fields: Fields = {};
  for (let start = 0; start < Math.max(length, 1); start += size) {
    const part = bytes ? formatHex(bytes.subarray(start, start + size)) : text.slice(start, start + size);
    fields[`${field.name}${start / size}`] = part;
  }
  return fields;
}
