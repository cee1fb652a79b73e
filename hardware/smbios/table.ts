// The entry point, and the standard structures that this folder reads, are laid out as dmidecode.c decodes them:
// https://github.com/mirror/dmidecode at commit b70f6ee0f2e8.

const HEADER_LENGTH = 4;
const END_OF_TABLE = 127;
const TWO_NULS = Buffer.alloc(2);

/** One SMBIOS structure. A field that an older, shorter structure lacks reads as undefined. */
export class Structure {
  readonly type: number;
  readonly handle: number;
  /** The formatted area, with its header. */
  readonly data: Buffer;
  /** The strings, with a NUL between each two. */
  readonly strings: Buffer;

  constructor(data: Buffer, strings: Buffer) {
    this.type = data.readUInt8(0);
    this.handle = data.readUInt16LE(2);
    this.data = data;
    this.strings = strings;
  }

  byte(offset: number): number | undefined {
    return this.data[offset];
  }

  word(offset: number): number | undefined {
    return this.bytes(offset, 2)?.readUInt16LE();
  }

  dword(offset: number): number | undefined {
    return this.bytes(offset, 4)?.readUInt32LE();
  }

  bytes(offset: number, length: number): Buffer | undefined {
    return offset + length <= this.data.length ? this.data.subarray(offset, offset + length) : undefined;
  }

  /** Trimmed, with a dot for each unprintable byte, as dmidecode shows it. A blank string is undefined. */
  text(offset: number): string | undefined {
    const text = this.strings.toString('latin1').split('\0')[(this.byte(offset) ?? 0) - 1];
    return text?.replace(/[^\x20-\x7e]/g, '.').trim() || undefined;
  }
}

/** Splits a table into structures. `damage` says why the rest of it could not be read. */
export function splitTable(table: Buffer): { structures: Structure[]; damage?: string } {
  const structures: Structure[] = [];
  for (let offset = 0; offset < table.length && table[offset] !== END_OF_TABLE; ) {
    const length = table[offset + 1] ?? 0;
    const end = length < HEADER_LENGTH ? -1 : table.indexOf(TWO_NULS, offset + length);
    if (end < 0) {
      const isPadding = structures.length > 0 && table.subarray(offset).every((byte) => byte === 0);
      return isPadding ? { structures } : { structures, damage: `it is damaged or cut short at byte ${offset}` };
    }
    structures.push(new Structure(table.subarray(offset, offset + length), table.subarray(offset + length, end)));
    offset = end + 2;
  }
  return structures.length > 0 ? { structures } : { structures, damage: 'it is empty' };
}

/** The version that an entry point declares, as major and minor. */
export function entryPointVersion(bytes: Buffer | undefined): [number, number] | undefined {
  if (!bytes || bytes.length < 15) return undefined;
  const anchor = bytes.toString('latin1', 0, 5);
  if (anchor === '_SM3_') return [bytes.readUInt8(7), bytes.readUInt8(8)];
  if (anchor === '_DMI_') return [bytes.readUInt8(14) >> 4, bytes.readUInt8(14) & 0x0f];
  if (!anchor.startsWith('_SM_')) return undefined;
  // Some firmware writes 2.3.1 as 2.31, 2.3.3 as 2.33, and 2.6 as 2.51.
  const minor = bytes.readUInt8(7);
  return [bytes.readUInt8(6), { 31: 3, 33: 3, 51: 6 }[minor] ?? minor];
}

export function formatUuid(bytes: Buffer, littleEndian: boolean): string {
  const fields = [0, 4, 6, 8, 10].map((start, index, starts) => Buffer.from(bytes.subarray(start, starts[index + 1])));
  return fields.map((field, index) => (littleEndian && index < 3 ? field.reverse() : field).toString('hex')).join('-');
}
