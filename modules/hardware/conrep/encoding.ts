import type { Section } from './definition.ts';
import { fieldOf, type RecordShape } from './shape.ts';
import { EMPTY_DELETE, type Fields, formatHex, parseHex, type SettingValue } from './value.ts';

/** A section's value in its store's bytes: a whole ROM variable, or one byte of CMOS. Undefined if it has none. */
export function decodeSection({ shape, bits, store }: Section, bytes: Buffer | undefined): SettingValue | undefined {
  if (bytes === undefined) return shape.kind === 'records' && shape.emptyDelete ? EMPTY_DELETE : undefined;
  if (bits) {
    const byte = bytes[store.kind === 'ev' ? store.offset : 0];
    return byte === undefined ? undefined : [...bits.ids].find(([, id]) => id === (byte & bits.mask))?.[0];
  }
  if (shape.kind === 'records') return decodeRecords(shape, bytes);
  return shape.kind === 'text' ? decodeText(bytes) : formatHex(bytes);
}

/** The store's bytes with a conforming value written in. Empty means that the variable is to be deleted. */
export function encodeSection({ shape, bits, store }: Section, value: SettingValue, old: Buffer | undefined): Buffer {
  if (typeof value !== 'string') return encodeRecords(shape as RecordShape, value);
  if (shape.kind === 'records') return Buffer.alloc(0);
  if (!bits) return shape.kind === 'text' ? Buffer.from(`${value}\0`, 'latin1') : hexBytes(value);
  const id = bits.ids.get(value);
  if (id === undefined) throw new Error(`the plan holds the label '${value}', which its section does not define`);
  // Many sections share one variable and disagree about its length, so it never shrinks.
  const [offset, length] = store.kind === 'ev' ? [store.offset, store.length] : [0, 1];
  const bytes = Buffer.alloc(Math.max(length, old?.length ?? 0));
  old?.copy(bytes);
  bytes[offset] = ((bytes[offset] ?? 0) & ~bits.mask) | id;
  return bytes;
}

function decodeRecords(shape: RecordShape, bytes: Buffer): Fields {
  const fields: Fields = {};
  for (let index = 0; index < shape.count && index * shape.recordSize < bytes.length; index++) {
    for (const { name, start, size } of shape.fields) {
      const part = bytes.subarray(index * shape.recordSize + start).subarray(0, size);
      if (shape.text || part.length === size)
        fields[`${name}${index}`] = shape.text ? decodeText(part) : formatHex(part);
    }
  }
  return fields;
}

function encodeRecords(shape: RecordShape, fields: Fields): Buffer {
  const places = Object.entries(fields).map(([name, text]) => {
    const place = fieldOf(name, shape);
    if (!place) throw new Error(`the plan holds the field ${name}, which its section does not define`);
    return { ...place, text };
  });
  const bytes = Buffer.alloc(Math.max(0, ...places.map(({ index }) => index + 1)) * shape.recordSize);
  for (const { field, index, text } of places) {
    const data = shape.text ? Buffer.from(text, 'latin1') : hexBytes(text);
    data.copy(bytes, index * shape.recordSize + field.start, 0, field.size);
  }
  return bytes;
}

function decodeText(bytes: Buffer): string {
  return (bytes.toString('latin1').split('\0')[0] ?? '').trim();
}

function hexBytes(text: string): Buffer {
  const bytes = parseHex(text);
  if (!bytes) throw new Error(`the plan holds '${text}' where hex bytes belong`);
  return bytes;
}
