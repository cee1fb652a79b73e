import { text } from 'node:stream/consumers';
import { crc32 } from 'node:zlib';
import yauzl, { type Entry, type ZipFile } from 'yauzl';
import { describeError, SstkError } from '../../../common/errors.ts';
import { defaultMode } from '../../kit/files/mode.ts';
import { type Archive, badArchive, type Member } from './member.ts';

/** In the upper byte of "version made by". The upper half of the external attributes is then a mode (APPNOTE 4.4.2). */
const MADE_ON_UNIX = 3;
const [TYPE_BITS, LINK_TYPE] = [0o170000, 0o120000];
const LONGEST_LINK = 4096;

export function zipArchive(path: string): Archive {
  return {
    handler: 'ZipArchive',
    async each(visit) {
      let zip: ZipFile | undefined;
      try {
        zip = await yauzl.openPromise(path, { autoClose: false, decodeStrings: false });
        for await (const entry of zip.eachEntry()) await visit(await memberOf(zip, entry));
      } catch (error) {
        throw error instanceof SstkError || 'syscall' in (error as Error) ? error : badArchive(describeError(error));
      } finally {
        zip?.close();
      }
    },
  };
}

async function memberOf(zip: ZipFile, entry: Entry): Promise<Member> {
  const isUnix = entry.versionMadeBy >> 8 === MADE_ON_UNIX;
  const name = nameOf(entry, isUnix);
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

/** Unix tools write UTF-8 names without setting the flag that says so. */
function nameOf({ generalPurposeBitFlag, fileNameRaw, extraFields }: Entry, isUnix: boolean): string {
  return isUnix
    ? fileNameRaw.toString()
    : yauzl.getFileNameLowLevel(generalPurposeBitFlag, fileNameRaw, extraFields, false);
}
