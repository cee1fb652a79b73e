import { Readable } from 'node:stream';
import { crc32 } from 'node:zlib';
import type { Entry, ZipFile } from 'yauzl';
import { asDamage, badPackage, baseName, MAX_UNPACKED_BYTES, MIB, readPart } from './content.ts';
import type { Content, StoredFile } from './package.ts';

const MAX_MEMBERS = 10_000;
/** The record that ends a ZIP: https://pkware.cachefly.net/webdocs/casestudies/APPNOTE.TXT, 4.3.15 and 4.3.16. */
const END = { mark: 'PK\x05\x06', directorySize: 12, directoryStart: 16, commentSize: 20, bytes: 22 };
const ZIP64_LOCATOR = { mark: 'PK\x06\x07', bytes: 20 };
const TAIL_BYTES = ZIP64_LOCATOR.bytes + END.bytes + 0xffff;

/** The files in a ZIP. Only its directory is read. */
export async function zipMembers(file: StoredFile): Promise<Content[]> {
  const { default: yauzl } = await import('yauzl');
  const archive = await archiveIn(file);
  class Reader extends yauzl.RandomAccessReader {
    override _readStreamForRange(start: number, end: number): Readable {
      return Readable.from(file.stream(archive.start + start, archive.start + end), { objectMode: false });
    }
  }
  try {
    const zip = await yauzl.fromRandomAccessReaderPromise(new Reader(), archive.size, { autoClose: false });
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

/** ilorest opens a ZIP that has other bytes round it, such as a signature. yauzl must be shown where it lies. */
async function archiveIn(file: StoredFile): Promise<{ start: number; size: number }> {
  const tailStart = Math.max(0, file.size - TAIL_BYTES);
  const tail = await readPart(file, tailStart, TAIL_BYTES);
  const at = tail.lastIndexOf(END.mark, -END.bytes, 'latin1');
  if (at < 0) throw badPackage(file.name, 'it is damaged or cut short, or is not a ZIP');
  const end = tailStart + at + END.bytes + tail.readUInt16LE(at + END.commentSize);
  const isZip64 = tail.toString('latin1', at - ZIP64_LOCATOR.bytes, at).startsWith(ZIP64_LOCATOR.mark);
  const stated = tail.readUInt32LE(at + END.directoryStart) + tail.readUInt32LE(at + END.directorySize);
  const start = isZip64 ? 0 : tailStart + at - stated;
  // A package that was cut short can end inside a ZIP of its own, which is not the package.
  const isInner = start > 0 && (await readPart(file, 0, 2)).toString('latin1') === 'PK';
  if (start < 0 || end > file.size || isInner) throw badPackage(file.name, 'it is damaged or cut short');
  return { start, size: end - start };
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
