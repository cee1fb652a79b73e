import { createReadStream } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { SstkError } from '../../common/errors.ts';
import { decodeText } from '../../common/text.ts';
import type { Content, StoredFile } from './package.ts';

export const MIB = 2 ** 20;
/** An iLO's whole repository holds about this much. */
export const MAX_PACKAGE_BYTES = 1024 * MIB;
/** What a package may hold when it is unpacked. */
export const MAX_UNPACKED_BYTES = 2048 * MIB;
export const MAX_METADATA_BYTES = 16 * MIB;
export const MAX_FILES = 100_000;

/** A baseline's files, by their path below its top. */
export type Tree = Map<string, StoredFile>;

export function badPackage(name: string, cause: string, hint?: string): SstkError {
  return new SstkError('FIRMWARE_PACKAGE', `${name} cannot be used: ${cause}`, {
    hint: hint ?? 'Download it again, or take it out of the baseline.',
  });
}

/** A library's or the system's error, as ours. */
export function asDamage(name: string, error: unknown): SstkError {
  if (error instanceof SstkError) return error;
  return badPackage(name, `it is damaged or cut short (${(error as Error).message})`);
}

export function badBaseline(path: string, cause: string, hint?: string): SstkError {
  return new SstkError('FIRMWARE_BASELINE', cause, { at: { file: path }, hint });
}

export function assertWithin({ name, size }: Pick<Content, 'name' | 'size'>, limit: number): void {
  if (size > limit) throw badPackage(name, `it is larger than ${limit / MIB} MiB`, 'Take it out of the baseline.');
}

/** `size` bytes of the file at `path`, from `offset`. */
export function storedFile(path: string, place: { name: string; size: number; offset?: number }): StoredFile {
  const { name, size, offset = 0 } = place;
  async function* stream(start = 0, end = size): AsyncIterable<Buffer> {
    if (end > size) throw badPackage(name, 'it is cut short');
    if (start >= end) return;
    let left = end - start;
    try {
      for await (const chunk of createReadStream(path, { start: offset + start, end: offset + end - 1 })) {
        left -= chunk.length;
        yield chunk;
      }
    } catch (error) {
      throw badPackage(name, (error as Error).message, 'Check that it is there, and that you may read it.');
    }
    if (left > 0) throw badPackage(name, 'it is cut short');
  }
  return { name, size, stream };
}

/** Up to `length` bytes. */
export function readPart(file: StoredFile, start: number, length: number): Promise<Buffer> {
  return buffer(file.stream(start, Math.min(file.size, start + length)));
}

export async function readText(content: Content, limit = MAX_METADATA_BYTES): Promise<string> {
  assertWithin(content, limit);
  return decodeText(await buffer(content.stream()), content.name);
}

/** Reads to the end, where a stream checks its length and its checksum. */
export async function readThrough(content: Content): Promise<void> {
  for await (const _chunk of content.stream());
}

export function baseName(path: string): string {
  return path.slice(Math.max(path.lastIndexOf('/'), path.lastIndexOf('\\')) + 1);
}

/** In lower case, and without the dot. */
export function extensionOf(name: string): string {
  return /\.([^./]+)$/.exec(name)?.[1]?.toLowerCase() ?? '';
}

export function withoutExtension(name: string): string {
  return name.replace(/\.[^./]+$/, '');
}
