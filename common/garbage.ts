import { createReadStream } from 'node:fs';

const CHUNK_BYTES = 256 * 1024;
const COLLECT_EVERY_BYTES = 1.5 * 2 ** 20;
const TOLERATED_BYTES = 3 * 2 ** 20;

let uncollected = 0;
let inUse = 0;

/**
 * Counts bytes that passed through buffers, and collects them in good time. Left alone, V8 lets some 90 MB of dead
 * buffers pile up during a transfer. Only the payload has `gc`; elsewhere this does nothing.
 */
export function notePassed(bytes: number): void {
  uncollected += bytes;
  if (uncollected < COLLECT_EVERY_BYTES || !globalThis.gc) return;
  uncollected = 0;
  globalThis.gc({ type: 'minor' });
  const held = process.memoryUsage().arrayBuffers;
  inUse = Math.min(inUse, held);
  if (held < inUse + TOLERATED_BYTES) return;
  // Buffers that waited long for a slow disk are in the old generation, which a minor collection does not free.
  globalThis.gc();
  inUse = process.memoryUsage().arrayBuffers;
}

/** Reads a file of any size without letting its chunks pile up. */
export async function* readChunks(path: string): AsyncIterable<Buffer> {
  for await (const chunk of createReadStream(path, { highWaterMark: CHUNK_BYTES })) {
    notePassed(chunk.length);
    yield chunk;
  }
}
