import { createHash, type Hash } from 'node:crypto';
import { setImmediate } from 'node:timers/promises';
import { describeError, SstkError } from '../../../common/errors.ts';
import { type DiskFile, MIB } from '../../../formats/disk/disk-file.ts';
import { parseMbr } from '../../../formats/disk/mbr.ts';
import { formatSize } from '../../../formats/disk/size.ts';
import { eraseTable } from '../../../formats/disk/table.ts';
import type { Machine } from '../../../hardware/machine/machine.ts';
import { flushCaches, type TargetDisk } from '../../kit/disk/target.ts';
import { checksumMismatch } from './schema.ts';
import { type Chunks, type ImageSource, peek } from './source.ts';
import { compressionOf, refuseIfNotRaw, unpack } from './unpack.ts';

const READ_BYTES = 4 * MIB;

export interface ImageWrite {
  machine: Machine;
  target: TargetDisk;
  source: ImageSource;
  sha256: string;
  /** Called once the old contents are gone. */
  erased(): void;
}

/** Returns the number of bytes written. Whatever the image's first MiB can show to be wrong costs no data. */
export async function writeImage(disk: DiskFile, job: ImageWrite): Promise<number> {
  const { machine, target, source } = job;
  const fileHash = createHash('sha256');
  const file = await peek(hashed(explained(source.chunks, source.name), fileHash), 8);
  const compression = compressionOf(file.head);
  const rawHash = compression ? createHash('sha256') : fileHash;
  const raw = compression
    ? hashed(explained(unpack(compression, file.chunks, machine), source.name), rawHash)
    : file.chunks;
  const image = await peek(raw, MIB);
  const head = image.head.subarray(0, MIB);

  let length = 0;
  for await (const chunk of image.chunks) {
    if (length === 0) {
      refuseIfNotRaw(head, source.name);
      refuseIfUnfit(head, compression ? undefined : source.bytes, job);
      eraseTable(disk);
      job.erased();
    }
    if (length + chunk.length > disk.bytes) throw tooLarge(job);
    const heldBack = Math.max(0, head.length - length);
    disk.write(length + heldBack, chunk.subarray(heldBack));
    length += chunk.length;
  }
  const found = fileHash.copy().digest('hex');
  if (found !== job.sha256) throw checksumMismatch(source.name, found, job.sha256);

  flushCaches(machine, target, disk);
  const readBack = createHash('sha256').update(head);
  for (let offset = head.length; offset < length; offset += READ_BYTES) {
    readBack.update(disk.read(offset, Math.min(READ_BYTES, length - offset)));
    // Keeps the connection to the controller answering.
    await setImmediate();
  }
  if (!readBack.digest().equals(rawHash.digest())) throw notReadBack(target);
  disk.write(0, head);
  flushCaches(machine, target, disk);
  if (!disk.read(0, head.length).equals(head)) throw notReadBack(target);
  return length;
}

/** The image's own partition table tells how large a disk it was made for. */
function refuseIfUnfit(head: Buffer, knownBytes: number | undefined, job: ImageWrite): void {
  const { target, source } = job;
  const gptAt = [512, 4096].find((offset) => head.toString('latin1', offset, offset + 8) === 'EFI PART');
  if (gptAt !== undefined && gptAt !== target.sectorBytes) {
    const sizes = `${gptAt}-byte sectors, and ${target.node} has ${target.sectorBytes}-byte sectors`;
    throw new SstkError('IMAGE_FORMAT', `${source.name} was made for ${sizes}`);
  }
  const ends =
    gptAt !== undefined && head.length >= gptAt + 40
      ? [(Number(head.readBigUInt64LE(gptAt + 32)) + 1) * gptAt]
      : (parseMbr(head, 512)?.partitions ?? []).map(({ start, bytes }) => start + bytes);
  if (Math.max(knownBytes ?? 0, ...ends) > target.bytes) throw tooLarge(job);
}

async function* hashed(chunks: Chunks, hash: Hash): Chunks {
  for await (const chunk of chunks) {
    hash.update(chunk);
    yield chunk;
  }
}

async function* explained(chunks: Chunks, name: string): Chunks {
  try {
    yield* chunks;
  } catch (cause) {
    if (cause instanceof SstkError) throw cause;
    throw new SstkError('IMAGE_SOURCE', `cannot read ${name}: ${describeError(cause)}`, { cause });
  }
}

function tooLarge({ source, target }: ImageWrite): SstkError {
  return new SstkError(
    'IMAGE_TOO_LARGE',
    `${source.name} does not fit on ${target.node} (${formatSize(target.bytes)})`,
  );
}

function notReadBack({ node }: TargetDisk): SstkError {
  return new SstkError('READ_BACK', `${node} does not hold what was written to it`, {
    hint: 'The disk may be failing.',
  });
}
