import { spawn } from 'node:child_process';
import { once } from 'node:events';
import type { Transform } from 'node:stream';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';

type Chunks = AsyncIterable<Uint8Array>;

const COMPRESSORS = { gzip: '\x1f\x8b\x08', xz: '\xfd7zXZ\0', zstd: '\x28\xb5\x2f\xfd', bzip2: 'BZh' };

export function compressionOf(head: Buffer): string | undefined {
  return Object.entries(COMPRESSORS).find(([, magic]) => hasMagic(head, 0, magic))?.[0];
}

export function hasMagic(head: Buffer, at: number, magic: string): boolean {
  return head.toString('latin1', at, at + magic.length) === magic;
}

export function gunzip(chunks: Chunks): Chunks {
  return throughStream(createGunzip({ chunkSize: 2 ** 20 }), chunks);
}

export async function* throughStream(stream: Transform, chunks: Chunks): Chunks {
  // An error in the source destroys the stream, and so reaches the reader.
  const fed = pipeline(chunks, stream).catch(() => {});
  yield* stream;
  await fed;
}

export async function* throughProgram([program = '', ...args]: string[], chunks: Chunks): Chunks {
  const child = spawn(program, args);
  const outcome = Promise.allSettled([pipeline(chunks, child.stdin), once(child, 'close')]);
  const complaint = text(child.stderr);
  try {
    yield* child.stdout;
    const [fed] = await outcome;
    const reasons = [(await complaint).trim(), fed.status === 'rejected' && fed.reason.message].filter(Boolean);
    if (child.exitCode !== 0 || fed.status === 'rejected') throw new Error(reasons.join('; '));
  } finally {
    child.kill();
  }
}
