import { createHash, type Hash } from 'node:crypto';
import { setImmediate } from 'node:timers/promises';
import { describeError, SstkError } from '../../../common/errors.ts';
import { type DiskFile, MIB } from '../../../formats/disk/disk-file.ts';
import { parseMbr } from '../../../formats/disk/mbr.ts';
import { formatSize } from '../../../formats/disk/size.ts';
import { eraseTable, readTable } from '../../../formats/disk/table.ts';
import type { Machine } from '../../../hardware/machine/machine.ts';
import { flushCaches, type TargetDisk } from '../../kit/disk/target.ts';
import { compressionOf } from '../../kit/files/decompress.ts';
import { checksumMismatch } from './schema.ts';
import { type Chunks, type ImageSource, peek } from './source.ts';
import { refuseIfNotRaw, unpack } from './unpack.ts';

const READ_BYTES = 4 * MIB;
/** Written last. While these are zeros the disk is blank, so a write that was cut off needs no flag to be made again. */
const HEAD_BYTES = 2 * MIB;

export interface ImageJob {
  machine: Machine;
  target: TargetDisk;
  source: ImageSource;
  sha256: string;
  /** The user gave the hash, which vouches that the file is whole. */
  hasChecksum: boolean;
}

interface OpenImage {
  /** The start of the image, unpacked. */
  head: Buffer;
  isCompressed: boolean;
  chunks: Chunks;
  fileHash: Hash;
  rawHash: Hash;
  close(): Promise<void>;
}

/** Reads the start of the image, and throws if that shows it to be wrong. Nothing is written. */
export async function checkImage(job: ImageJob): Promise<void> {
  await (await openImage(job)).close();
}

/** Reads all of the image, and throws where writing it would. Nothing is written. */
export async function checkWholeImage(job: ImageJob): Promise<void> {
  const image = await openImage(job);
  try {
    // The hash and size of a raw file that the controller sends are known without reading it.
    if (image.isCompressed || !job.source.isHashed) await readToEnd(image, job);
  } finally {
    await image.close();
  }
}

/** Returns the number of bytes written. `erased` is called once the old contents are gone. */
export async function writeImage(disk: DiskFile, job: ImageJob, erased: () => void): Promise<number> {
  const image = await openImage(job);
  try {
    eraseTable(disk);
    erased();
    return await copyAndVerify(disk, image, job);
  } catch (error) {
    discardPartialImage(disk);
    throw error;
  } finally {
    await image.close();
  }
}

async function openImage(job: ImageJob): Promise<OpenImage> {
  const { machine, source } = job;
  const fileHash = createHash('sha256');
  const file = await peek(hashed(explained(source.chunks, source.name), fileHash), 8);
  const compression = compressionOf(file.head);
  const rawHash = compression ? createHash('sha256') : fileHash;
  const raw = compression
    ? hashed(explained(unpack(compression, file.chunks, machine), source.name), rawHash)
    : file.chunks;
  const image = await peek(raw, HEAD_BYTES).catch(async (error) => {
    await file.close();
    throw error;
  });
  const close = async (): Promise<void> => void (await Promise.allSettled([image.close(), file.close()]));
  const head = image.head.subarray(0, HEAD_BYTES);
  try {
    refuseIfNotRaw(head, source.name);
    refuseIfUnfit(head, compression ? undefined : source.bytes, job);
    if (!compression && source.bytes !== undefined) refuseIfCutShort(head, source.bytes, job);
  } catch (error) {
    await close();
    throw error;
  }
  return { head, isCompressed: compression !== undefined, chunks: image.chunks, fileHash, rawHash, close };
}

/** Leaves the disk blank, so that the next try needs no allow_data_loss for the remains of this one. */
function discardPartialImage(disk: DiskFile): void {
  try {
    eraseTable(disk);
  } catch {
    // The disk is failing. The original write error is thrown, and says so.
  }
}

/** Gives each piece of the unpacked image to `take`, and returns the length. Throws unless it is whole and fits. */
async function readToEnd(
  image: OpenImage,
  job: ImageJob,
  take?: (chunk: Uint8Array, offset: number) => void,
): Promise<number> {
  let length = 0;
  for await (const chunk of image.chunks) {
    if (length + chunk.length > job.target.bytes) throw tooLarge(job);
    take?.(chunk, length);
    length += chunk.length;
  }
  const found = image.fileHash.copy().digest('hex');
  if (found !== job.sha256) throw checksumMismatch(job.source.name, found, job.sha256);
  refuseIfCutShort(image.head, length, job);
  return length;
}

/** The first MiB goes on last, so a disk whose write failed has no partition table. */
async function copyAndVerify(disk: DiskFile, image: OpenImage, job: ImageJob): Promise<number> {
  const { machine, target } = job;
  const { head, rawHash } = image;
  const length = await readToEnd(image, job, (chunk, offset) => {
    const heldBack = Math.max(0, head.length - offset);
    disk.write(offset + heldBack, chunk.subarray(heldBack));
  });

  flushCaches(machine, target, disk);
  const readBack = createHash('sha256').update(head);
  for (let offset = head.length; offset < length; offset += READ_BYTES) {
    readBack.update(disk.read(offset, Math.min(READ_BYTES, length - offset)));
    // Yields to the event loop, so that heartbeats still reach the controller.
    await setImmediate();
  }
  if (!readBack.digest().equals(rawHash.digest())) throw notReadBack(target);
  if (head.length > MIB) disk.write(MIB, head.subarray(MIB));
  disk.flush();
  disk.write(0, head.subarray(0, MIB));
  flushCaches(machine, target, disk);
  if (!disk.read(0, head.length).equals(head)) throw notReadBack(target);
  return length;
}

/** The image's own partition table tells how large a disk it was made for. */
function refuseIfUnfit(head: Buffer, knownBytes: number | undefined, job: ImageJob): void {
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

/** A copy that stopped half way matches the hash that is taken of it, so only its partition table shows the loss. */
function refuseIfCutShort(head: Buffer, bytes: number, { source, target, hasChecksum }: ImageJob): void {
  if (hasChecksum) return;
  const read = (offset: number, length: number): Buffer => Buffer.concat([head.subarray(offset)], length);
  const table = readTable({ read, bytes, sectorBytes: target.sectorBytes });
  const end = Math.max(0, ...(table?.partitions ?? []).map((partition) => partition.start + partition.bytes));
  if (end <= bytes) return;
  const sizes = `it holds ${formatSize(bytes)}, and its partitions end at ${formatSize(end)}`;
  throw new SstkError('IMAGE_FORMAT', `${source.name} is cut short: ${sizes}`, {
    hint: 'Copy it again. If it was shortened on purpose, give its `checksum` (image_checksum in the playbook).',
  });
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

function tooLarge({ source, target }: ImageJob): SstkError {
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
