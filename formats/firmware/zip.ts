import { Readable } from 'node:stream';
import { crc32 } from 'node:zlib';
import type { Entry, ZipFile } from 'yauzl';
import { asDamage, badPackage, baseName, MAX_UNPACKED_BYTES, MIB } from './content.ts';
import type { Content, StoredFile } from './package.ts';

const MAX_MEMBERS = 10_000;

/** The files in a ZIP. Only its directory is read. */
export async function zipMembers(file: StoredFile): Promise<Content[]> {
  const { default: yauzl } = await import('yauzl');
  class Reader extends yauzl.RandomAccessReader {
    override _readStreamForRange(start: number, end: number): Readable {
      return Readable.from(file.stream(start, end), { objectMode: false });
    }
  }
  try {
    const zip = await yauzl.fromRandomAccessReaderPromise(new Reader(), file.size, { autoClose: false });
    if (zip.entryCount > MAX_MEMBERS) throw badPackage(file.name, `it holds more than ${MAX_MEMBERS} files`);
    const members: Content[] = [];
    for await (const entry of zip.eachEntry()) {
      if (!entry.fileName.endsWith('/')) members.push(memberOf(file.name, zip, entry));
    }
    if (members.reduce((total, { size }) => total + size, 0) > MAX_UNPACKED_BYTES) {
      throw badPackage(file.name, `it unpacks to more than ${MAX_UNPACKED_BYTES / MIB} MiB`);
    }
    return members;
  } catch (error) {
    throw asDamage(file.name, error);
  }
}

/** yauzl checks a member's length, and leaves its checksum to us. */
function memberOf(archive: string, zip: ZipFile, entry: Entry): Content {
  const name = baseName(entry.fileName);
  async function* stream(): AsyncIterable<Buffer> {
    let sum = 0;
    try {
      for await (const chunk of await zip.openReadStreamPromise(entry)) {
        sum = crc32(chunk, sum);
        yield chunk;
      }
    } catch (error) {
      throw asDamage(archive, error);
    }
    if (sum !== entry.crc32) throw badPackage(archive, `it is damaged: ${name} fails its checksum`);
  }
  return { name, size: entry.uncompressedSize, stream };
}
