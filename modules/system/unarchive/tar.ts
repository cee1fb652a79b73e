import type { Transform } from 'node:stream';
import zlib from 'node:zlib';
import { Parser } from 'tar/parse';
import type { ReadEntry } from 'tar/read-entry';
import { deferred } from '../../../common/deferred.ts';
import { describeError, SstkError } from '../../../common/errors.ts';
import { readChunks } from '../../../common/garbage.ts';
import type { Machine } from '../../../hardware/machine/machine.ts';
import { gunzip, throughProgram, throughStream } from '../../kit/files/decompress.ts';
import { type Archive, badArchive, type Member } from './member.ts';

type Chunks = AsyncIterable<Uint8Array>;

const BUSYBOX_APPLETS: Record<string, string> = { bzip2: 'bzcat', xz: 'xzcat' };
const KINDS: Partial<Record<ReadEntry['type'], Member['kind']>> = {
  File: 'file',
  OldFile: 'file',
  ContiguousFile: 'file',
  Directory: 'directory',
  GNUDumpDir: 'directory',
  SymbolicLink: 'link',
  Link: 'hard',
  CharacterDevice: 'character',
  BlockDevice: 'block',
  FIFO: 'pipe',
};

export function tarArchive(path: string, compression: string | undefined, machine: Machine): Archive {
  const unpack = compression ? decompressor(compression, machine) : (chunks: Chunks) => chunks;
  return {
    handler: compression === 'gzip' ? 'TgzArchive' : 'TarArchive',
    each: (visit) => parse(unpack(readChunks(path)), visit),
  };
}

function decompressor(compression: string, machine: Machine): (chunks: Chunks) => Chunks {
  if (compression === 'gzip') return gunzip;
  const applet = BUSYBOX_APPLETS[compression];
  const commands = [[compression, '-dc'], ...(applet ? [[applet], ['busybox', applet]] : [])];
  for (const [name = '', ...args] of commands) {
    const tool = machine.findTool([name]);
    if (tool) return (chunks) => throughProgram([tool, ...args], chunks);
  }
  // The payload's Node has it; the oldest that we build with does not.
  const { createZstdDecompress } = zlib as { createZstdDecompress?: () => Transform };
  if (compression === 'zstd' && createZstdDecompress) return (chunks) => throughStream(createZstdDecompress(), chunks);
  throw new SstkError('TOOL_MISSING', `the archive needs ${compression}, which is not installed on this host`, {
    hint: 'Install it, or use a gzip or zip archive.',
  });
}

async function parse(chunks: Chunks, visit: (member: Member) => Promise<void>): Promise<void> {
  const parser = new Parser({ strict: true, brotli: false, zstd: false });
  const ended = deferred<void>();
  let visits = Promise.resolve();
  let hasEndMark = false;
  let stopped = false;
  let wake = (): void => {};
  const stop = (error: unknown): void => {
    stopped = true;
    wake();
    ended.reject(error);
  };
  parser.on('entry', (entry: ReadEntry) => {
    visits = visits.then(() => (stopped ? undefined : visit(memberOf(entry)))).then(() => void entry.resume(), stop);
  });
  parser.on('ignoredEntry', ({ path, type }: ReadEntry) => {
    if (type !== 'TapeVolumeHeader') stop(unsupported(path));
  });
  parser.on('nullBlock', () => {
    hasEndMark = true;
  });
  parser.on('error', (error) => stop(badArchive(`it is damaged, or is neither tar nor zip (${describeError(error)})`)));
  parser.on('drain', () => wake());
  parser.on('end', () => visits.then(() => (hasEndMark ? ended.resolve() : stop(badArchive('it is cut short')))));
  const feed = async (): Promise<void> => {
    for await (const chunk of chunks) {
      if (stopped) return;
      const drained = deferred<void>();
      wake = drained.resolve;
      // The parser takes nothing after the end mark, but the rest is read for the compressor's checksum.
      if (!parser.write(Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length)) && !hasEndMark)
        await drained.promise;
    }
    parser.end();
  };
  await Promise.all([ended.promise, feed().catch((error) => stop(badArchive(describeError(error))))]);
}

function memberOf(entry: ReadEntry): Member {
  const kind = KINDS[entry.type];
  if (!kind || /(?:^|\/)GNUSparseFile\.\d+\//.test(entry.path)) throw unsupported(entry.path);
  const { path, size, mode = 0o644, mtime, linkpath, uid, gid, uname, gname, header } = entry;
  return {
    name: path,
    kind,
    size,
    mode: process.geteuid?.() === 0 ? mode : mode & 0o777 & ~process.umask(),
    modified: mtime,
    target: linkpath,
    device: [header.devmaj, header.devmin],
    owner: { uid, gid, user: uname, group: gname },
    content: () => entry,
  };
}

function unsupported(name: string): SstkError {
  return badArchive(
    `${name} is a sparse file or another special member. With extra_opts: [--sparse], Ansible unpacks it`,
  );
}
