import { open } from 'node:fs/promises';
import { text } from 'node:stream/consumers';
import { crc32 } from 'node:zlib';
import yauzl, { type Entry, type ZipFile } from 'yauzl';
import { describeError, SstkError } from '../../../common/errors.ts';
import { defaultMode } from '../../kit/files/mode.ts';
import { type Archive, badArchive, type Member } from './member.ts';

/** In the upper byte of "version made by". The upper half of the external attributes is then a mode (APPNOTE 4.4.2). */
const MADE_ON_UNIX = 3;
const [TYPE_BITS, LINK_TYPE] = [0o170000, 0o120000];
/** Starts each entry of the central directory (APPNOTE 4.3.12). */
const ENTRY_MARK = 'PK\x01\x02';
const LONGEST_LINK = 4096;

export function zipArchive(path: string): Archive {
  return {
    handler: 'ZipArchive',
    async each(visit) {
      let zip: ZipFile | undefined;
      try {
        zip = await yauzl.openPromise(path, { autoClose: false, decodeStrings: false });
        for await (const entry of zip.eachEntry()) await visit(await memberOf(zip, entry));
        await requireNoMoreEntries(path, zip);
      } catch (error) {
        throw error instanceof SstkError || 'syscall' in (error as Error) ? error : badArchive(describeError(error));
      } finally {
        zip?.close();
      }
    },
  };
}

/** yauzl trusts the count of entries, which old tools let wrap round at 65,536. */
async function requireNoMoreEntries(path: string, { readEntryCursor }: ZipFile): Promise<void> {
  const file = await open(path);
  const { buffer } = await file.read(Buffer.alloc(4), 0, 4, Number(readEntryCursor)).finally(() => file.close());
  if (buffer.toString('latin1') === ENTRY_MARK) throw badArchive('it holds more members than it counts');
}

async function memberOf(zip: ZipFile, entry: Entry): Promise<Member> {
  const isUnix = entry.versionMadeBy >> 8 === MADE_ON_UNIX;
  const name = nameOf(entry, isUnix);
  // No checksum covers a name, but it is stored twice.
  const { fileName } = await zip.readLocalFileHeaderPromise(entry);
  if (slashed(fileName) !== slashed(entry.fileNameRaw))
    throw badArchive(`its two records of ${name} differ in the name`);
  const mode = isUnix ? entry.externalFileAttributes >>> 16 : 0;
  const isDirectory = name.endsWith('/');
  async function* content(): AsyncIterable<Buffer> {
    let sum = 0;
    for await (const chunk of await zip.openReadStreamPromise(entry)) {
      sum = crc32(chunk, sum);
      yield chunk;
    }
    if (sum !== entry.crc32) throw badArchive(`${name} fails its checksum`);
  }
  const size = entry.uncompressedSize;
  const common = {
    name,
    size,
    mode: mode & 0o777 || defaultMode(isDirectory),
    modified: entry.getLastModDate(),
    content,
  };
  if ((mode & TYPE_BITS) === LINK_TYPE && size <= LONGEST_LINK)
    return { ...common, kind: 'link', target: await text(content()) };
  return { ...common, kind: isDirectory ? 'directory' : 'file' };
}

function slashed(name: Buffer): string {
  return name.toString('latin1').replaceAll('\\', '/');
}

/** Unix tools write UTF-8 names without setting the flag that says so. */
function nameOf({ generalPurposeBitFlag, fileNameRaw, extraFields }: Entry, isUnix: boolean): string {
  return isUnix
    ? fileNameRaw.toString()
    : yauzl.getFileNameLowLevel(generalPurposeBitFlag, fileNameRaw, extraFields, false);
}
