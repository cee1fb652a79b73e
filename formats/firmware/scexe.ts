import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { asDamage, badPackage, baseName, MAX_FILES, MAX_UNPACKED_BYTES, MIB, readPart } from './content.ts';
import type { Content, StoredFile } from './package.ts';

// A .scexe is a shell script, and from the line that its `_SKIP=` gives, a tar archive compressed with gzip.
// See `_parse` in https://github.com/seveas/python-hpilo/blob/main/hpilo_fw.py.

const MAX_SCRIPT_BYTES = MIB;

/** A member's start, or with `bytes` some of its content. */
interface Piece {
  index: number;
  name: string;
  size: number;
  bytes?: Buffer;
}

/** The files in a Smart Component. It is unpacked to learn them, which also proves its checksum. Nothing is run. */
export async function scexeMembers(file: StoredFile): Promise<Content[]> {
  const members: Content[] = [];
  for await (const { index, name, size, bytes } of piecesOf(file)) {
    if (bytes) continue;
    if (members.length >= MAX_FILES) throw badPackage(file.name, `it holds more than ${MAX_FILES} files`);
    members.push({ name, size, stream: () => bytesOf(file, index) });
  }
  return members;
}

async function* bytesOf(file: StoredFile, wanted: number): AsyncIterable<Buffer> {
  for await (const { index, bytes } of piecesOf(file)) if (bytes && index === wanted) yield bytes;
}

async function* piecesOf(file: StoredFile): AsyncIterable<Piece> {
  const { Parser } = await import('tar/parse');
  const start = await archiveStart(file);
  const ready: Piece[] = [];
  let [members, declared, unpacked] = [0, 0, 0];
  let fault: unknown;
  const parser = new Parser({
    strict: true,
    filter(_path, { size }) {
      declared += size;
      return declared <= MAX_UNPACKED_BYTES;
    },
    onReadEntry(entry) {
      const member = { index: members++, name: baseName(entry.path), size: entry.size };
      ready.push(member);
      entry.on('data', (bytes) => ready.push({ ...member, bytes }));
    },
  });
  parser.on('error', (error) => {
    fault ??= error;
  });
  try {
    // The last stream of a pipeline throws the errors of all.
    for await (const chunk of pipeline(file.stream(start), createGunzip(), () => {})) {
      parser.write(chunk);
      unpacked += chunk.length;
      if (Math.max(declared, unpacked) > MAX_UNPACKED_BYTES) {
        throw badPackage(file.name, `it unpacks to more than ${MAX_UNPACKED_BYTES / MIB} MiB`);
      }
      if (fault) throw fault;
      yield* ready.splice(0);
    }
    parser.end();
    if (fault) throw fault;
    yield* ready;
  } catch (error) {
    throw asDamage(file.name, error);
  }
}

async function archiveStart(file: StoredFile): Promise<number> {
  const script = (await readPart(file, 0, MAX_SCRIPT_BYTES)).toString('latin1');
  const line = Number(/_SKIP=["']?(\d+)/.exec(script)?.[1] ?? 0);
  let start = 0;
  for (let count = 1; count < line; count++) {
    start = script.indexOf('\n', start) + 1;
    if (start === 0) break;
  }
  if (script.startsWith('\x1f\x8b', start) && start > 0) return start;
  throw badPackage(file.name, 'it has no archive at the line that its _SKIP gives');
}
