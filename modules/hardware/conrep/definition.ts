import { SstkError } from '../../../common/errors.ts';
import type { TextFile } from '../../../common/text.ts';
import { attributeOf, childrenNamed, type XmlElement } from '../../../common/xml.ts';
import { isDefinition, parseConrepXml } from './data-file.ts';
import { type Gates, parseRomDate } from './gates.ts';
import type { RecordShape, Shape } from './shape.ts';

/** A conrep.xml: where each setting is stored, and which servers have it. */
export interface Definition {
  fileName: string;
  gates: Gates;
  /** A name can repeat, under different gates. */
  sections: Section[];
}

export interface Section {
  name: string;
  altNames: string[];
  gates: Gates;
  store: Store;
  shape: Shape;
  /** For an enumeration: its bits in one byte of the store, and each label's bits, already masked. */
  bits?: { mask: number; ids: Map<string, number> };
  /** Written on every load and never captured. */
  required: boolean;
}

/** `offset` is the byte that an enumeration is in. */
export type Store =
  | { kind: 'cmos' | 'nvram' | 'config'; offset: number }
  | { kind: 'ev'; name: string; offset: number; length: number }
  /** A store that only newer vendor tools know. */
  | { kind: 'other'; offset: 0 };

const LONGEST_VARIABLE = 65_536;

export function parseDefinition(file: TextFile): Definition {
  const root = parseConrepXml(file);
  const read = new Reader(file.name);
  if (root.name.toLowerCase() !== 'conrep' || !isDefinition(root)) {
    throw read.invalid(root, 'this is not a conrep hardware definition: no section names a store');
  }
  const [global] = childrenNamed(root, 'global');
  return {
    fileName: file.name,
    gates: parseGates(global ?? { ...root, children: [] }, read),
    sections: childrenNamed(root, 'Section').map((element) => parseSection(element, read)),
  };
}

function parseSection(element: XmlElement, read: Reader): Section {
  const name = attributeOf(element, 'name')?.trim();
  if (!name) throw read.invalid(element, 'a <Section> has no name');
  const store = parseStore(element, read);
  const section = {
    name,
    altNames: textsOf(element, 'altname'),
    gates: parseGates(element, read),
    store,
    required: textsOf(element, 'required')[0] === '1',
  };
  const values = childrenNamed(element, 'value');
  if (values.length === 0) return { ...section, shape: parseLayout(element, store, read) };

  // HP's own files leave out a mask of 0xFF, and hold ids with bits outside the mask.
  const mask = read.child(element, 'mask', 16) ?? 0xff;
  const ids = new Map<string, number>();
  for (const value of values) {
    const id = read.number(value, attributeOf(value, 'id') ?? '', 10);
    if (!ids.has(value.text.trim())) ids.set(value.text.trim(), id & mask);
  }
  const choices = Array.from(ids.keys(), (label) => ({ name: label }));
  return { ...section, shape: { kind: 'choice', choices }, bits: { mask, ids } };
}

function parseStore(element: XmlElement, read: Reader): Store {
  const [name] = textsOf(element, 'ev');
  if (name) {
    const offset = read.child(element, 'byte', 10) ?? 0;
    return { kind: 'ev', name, offset, length: Math.max(read.child(element, 'length', 10) ?? 0, offset + 1) };
  }
  for (const kind of ['cmos', 'nvram', 'config'] as const) {
    const offset = read.child(element, kind, 16);
    if (offset !== undefined) return { kind, offset };
  }
  return { kind: 'other', offset: 0 };
}

function parseLayout(element: XmlElement, store: Store, read: Reader): Shape {
  const text = textsOf(element, 'format')[0]?.toLowerCase() === 'text';
  const fields = childrenNamed(element, 'Fields').flatMap((list) => childrenNamed(list, 'Field'));
  // Real captures hold more than `length` says, so it is no limit on text or raw bytes.
  if (fields.length === 0) return text || store.kind === 'other' ? { kind: 'text' } : { kind: 'bytes' };
  const layout = fields.map((field): RecordShape['fields'][number] => {
    const [name = ''] = textsOf(field, 'Field_name');
    const size = read.child(field, 'Field_size', 10);
    if (!/^[A-Za-z_][\w.-]*$/.test(name) || !size) throw read.invalid(field, 'a <Field> needs a name and a size');
    return { name, size, start: read.child(field, 'Field_start', 10) ?? 0 };
  });
  const recordSize = read.child(element, 'record_size', 10) || Math.max(...layout.map((f) => f.start + f.size));
  const count = Math.max(1, Math.floor((store.kind === 'ev' ? store.length : LONGEST_VARIABLE) / recordSize));
  const emptyDelete = textsOf(element, 'empty_delete')[0] === '1';
  return { kind: 'records', fields: layout, recordSize, count, text, emptyDelete };
}

function parseGates(element: XmlElement, read: Reader): Gates {
  const entries = (list: string, entry: string): XmlElement[] =>
    childrenNamed(element, list).flatMap((holder) => childrenNamed(holder, entry));
  const texts = (list: string, entry: string): string[] => entries(list, entry).map((each) => each.text.trim());
  const laterThan = entries('romdates', 'greaterthan').map((date) => {
    if (parseRomDate(date.text) === undefined) throw read.invalid(date, `'${date.text}' is not a date as MM/DD/YY`);
    return date.text.trim();
  });
  return {
    models: texts('platforms', 'platform'),
    processorMakers: texts('proc_mans', 'proc_man'),
    romFamilies: texts('romfamilies', 'romfamily'),
    laterThan,
  };
}

function textsOf(element: XmlElement, name: string): string[] {
  return childrenNamed(element, name).map((child) => child.text.trim());
}

/** Reads numbers, and names the definition file in its errors. */
class Reader {
  readonly #file: string;
  constructor(file: string) {
    this.#file = file;
  }

  child(element: XmlElement, name: string, radix: 10 | 16): number | undefined {
    const [child] = childrenNamed(element, name);
    return child && this.number(child, child.text, radix);
  }

  /** `radix` applies where there is no `0x`: ids and lengths are decimal, offsets and masks hex. */
  number(element: XmlElement, text: string, radix: 10 | 16): number {
    const [, prefix, digits = ''] = /^(0x)?([0-9a-f]{1,8})$/i.exec(text.trim()) ?? [];
    const decimal = /^\d+$/.test(digits) ? Number(digits) : -1;
    const number = prefix || radix === 16 ? Number.parseInt(digits, 16) : decimal;
    if (number >= 0 && number <= LONGEST_VARIABLE) return number;
    throw this.invalid(element, `<${element.name}> has '${text.trim()}' where a number belongs`);
  }

  invalid(element: XmlElement, message: string): SstkError {
    return new SstkError('CONREP_DEFINITION', message, {
      at: { file: this.#file, line: element.line },
      hint: "Use the conrep.xml that came with your model's conrep.",
    });
  }
}
