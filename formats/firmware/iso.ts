import { badBaseline, MAX_FILES, MIB, readPart, storedFile, type Tree } from './content.ts';
import type { StoredFile } from './package.ts';

// ISO 9660 is ECMA-119, https://ecma-international.org/publications-and-standards/standards/ecma-119/, whose section
// numbers are cited here. Joliet is in its annexes. Rock Ridge is IEEE P1282, in the fields of IEEE P1281 (SUSP).

const SECTOR = 2048;
const FIRST_DESCRIPTOR = 16;
const MAX_DESCRIPTORS = 32;
const MAX_DIRECTORY_BYTES = 64 * MIB;
const MAX_CONTINUATIONS = 4;
const MAX_PATH = 4096;
const DESCRIPTOR = { primary: 1, supplementary: 2, last: 255 };
const FLAG = { directory: 0x02, associated: 0x04, continued: 0x80 };
const RECORD_HEAD = 33;

type Naming = 'rock ridge' | 'joliet' | 'plain';

/** A directory record, 9.1. */
interface Entry {
  offset: number;
  size: number;
  flags: number;
  identifier: Buffer;
  systemUse: Buffer;
}

export async function isIso(image: StoredFile): Promise<boolean> {
  return (await readPart(image, FIRST_DESCRIPTOR * SECTOR + 1, 5)).toString('latin1') === 'CD001';
}

/** Lists an image's files. Only its directories are read. */
export function readIso(path: string, size: number): Promise<Tree> {
  return new IsoReader(path, size).list();
}

class IsoReader {
  readonly #path: string;
  readonly #image: StoredFile;
  readonly #tree: Tree = new Map();
  readonly #visited = new Set<number>();
  #naming: Naming = 'plain';
  #directoryBytes = 0;
  #entries = 0;

  constructor(path: string, size: number) {
    this.#path = path;
    this.#image = storedFile(path, { name: path, size });
  }

  async list(): Promise<Tree> {
    const { primary, joliet } = await this.#descriptors();
    let root = this.#rootOf(primary);
    const [self] = await this.#entriesOf(root);
    // Rock Ridge comes first, since Joliet cuts a name at 64 characters.
    if (self?.systemUse.toString('latin1', 0, 2) === 'SP') this.#naming = 'rock ridge';
    else if (joliet) [this.#naming, root] = ['joliet', this.#rootOf(joliet)];
    await this.#walk(root, '');
    return this.#tree;
  }

  #damaged(cause: string): Error {
    return badBaseline(this.#path, `this ISO cannot be read: ${cause}`, "Compare its checksum with HPE's.");
  }

  /** 8.1, 8.4 and 8.5. */
  async #descriptors(): Promise<{ primary: Buffer; joliet?: Buffer }> {
    const bytes = await readPart(this.#image, FIRST_DESCRIPTOR * SECTOR, MAX_DESCRIPTORS * SECTOR);
    const found: Buffer[] = [];
    for (let at = 0; at + SECTOR <= bytes.length && bytes[at] !== DESCRIPTOR.last; at += SECTOR) {
      if (bytes.toString('latin1', at + 1, at + 6) === 'CD001') found.push(bytes.subarray(at, at + SECTOR));
    }
    const primary = found.find(([type]) => type === DESCRIPTOR.primary);
    if (!primary) throw this.#damaged('it has no ISO 9660 volume');
    if (primary.readUInt16LE(128) !== SECTOR) throw this.#damaged(`its blocks are not ${SECTOR} bytes long`);
    const whole = primary.readUInt32LE(80) * SECTOR;
    if (whole > this.#image.size) throw this.#damaged(`it is cut short, at ${this.#image.size} of ${whole} bytes`);
    const isJoliet = (each: Buffer): boolean =>
      each[0] === DESCRIPTOR.supplementary && /^%\/[@CE]/.test(each.toString('latin1', 88, 91));
    return { primary, joliet: found.find(isJoliet) };
  }

  #rootOf(descriptor: Buffer): Entry {
    return this.#parse(descriptor.subarray(156, 190));
  }

  #parse(record: Buffer): Entry {
    const nameEnd = RECORD_HEAD + (record[32] ?? 0);
    if (nameEnd > record.length) throw this.#damaged('a directory is damaged');
    return {
      offset: (record.readUInt32LE(2) + record.readUInt8(1)) * SECTOR,
      size: record.readUInt32LE(10),
      flags: record.readUInt8(25),
      identifier: record.subarray(RECORD_HEAD, nameEnd),
      systemUse: record.subarray(nameEnd + (nameEnd % 2)),
    };
  }

  async #read(offset: number, size: number): Promise<Buffer> {
    this.#directoryBytes += Math.max(size, SECTOR);
    if (this.#directoryBytes > MAX_DIRECTORY_BYTES) throw this.#damaged('its directories are too large');
    if (offset + size > this.#image.size) throw this.#damaged('a directory lies beyond its end');
    return readPart(this.#image, offset, size);
  }

  async #entriesOf({ offset, size }: Entry): Promise<Entry[]> {
    const bytes = await this.#read(offset, size);
    const entries: Entry[] = [];
    for (let at = 0; at < bytes.length; ) {
      const length = bytes.readUInt8(at);
      if (length > 0) entries.push(this.#parse(bytes.subarray(at, at + length)));
      if (length > 0 && ++this.#entries > MAX_FILES) throw this.#damaged(`it has more than ${MAX_FILES} files`);
      // No record crosses into the next sector, so the rest of one is zeros.
      at += length || SECTOR - (at % SECTOR);
    }
    return entries;
  }

  async #walk(directory: Entry, prefix: string): Promise<void> {
    if (this.#visited.has(directory.offset) || prefix.length > MAX_PATH) throw this.#damaged('its directories loop');
    this.#visited.add(directory.offset);
    // The first two are the directory itself and its parent.
    for (const entry of this.#joined((await this.#entriesOf(directory)).slice(2))) {
      if (entry.flags & FLAG.associated) continue;
      const name = await this.#nameOf(entry);
      if (entry.flags & FLAG.directory) await this.#walk(entry, `${prefix}${name}/`);
      else this.#tree.set(prefix + name, storedFile(this.#path, { name, size: entry.size, offset: entry.offset }));
    }
  }

  /** A file of 4 GiB or more has several records. */
  #joined(entries: Entry[]): Entry[] {
    const joined: Entry[] = [];
    for (const entry of entries) {
      const last = joined.at(-1);
      if (!last || !(last.flags & FLAG.continued)) joined.push(entry);
      else if (entry.offset !== last.offset + last.size) throw this.#damaged('a file is in scattered pieces');
      else Object.assign(last, { size: last.size + entry.size, flags: entry.flags });
    }
    return joined;
  }

  async #nameOf({ identifier, systemUse }: Entry): Promise<string> {
    const alternate = this.#naming === 'rock ridge' ? await this.#rockRidgeName(systemUse) : '';
    const name =
      this.#naming === 'joliet' ? new TextDecoder('utf-16be').decode(identifier) : identifier.toString('latin1');
    return (alternate || name.replace(/\.?;\d+$/, '')).replaceAll('/', '_');
  }

  /** The NM fields, joined. A CE field says where the fields go on. */
  async #rockRidgeName(systemUse: Buffer): Promise<string> {
    const pieces: Buffer[] = [];
    let area = systemUse;
    for (let count = 0; count <= MAX_CONTINUATIONS; count++) {
      const fields = fieldsIn(area);
      pieces.push(...fields.filter(({ tag }) => tag === 'NM').map(({ bytes }) => bytes.subarray(5)));
      const next = fields.find(({ tag, bytes }) => tag === 'CE' && bytes.length >= 28)?.bytes;
      if (!next) break;
      const offset = next.readUInt32LE(4) * SECTOR + next.readUInt32LE(12);
      area = await this.#read(offset, Math.min(next.readUInt32LE(20), SECTOR));
    }
    return Buffer.concat(pieces).toString('utf8');
  }
}

function fieldsIn(area: Buffer): { tag: string; bytes: Buffer }[] {
  const fields = [];
  for (let at = 0; at + 4 <= area.length && area.readUInt8(at + 2) >= 4; at += area.readUInt8(at + 2)) {
    fields.push({ tag: area.toString('latin1', at, at + 2), bytes: area.subarray(at, at + area.readUInt8(at + 2)) });
  }
  return fields;
}
