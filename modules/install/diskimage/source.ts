import { statSync } from 'node:fs';
import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import { SstkError } from '../../../common/errors.ts';
import { readChunks } from '../../../common/garbage.ts';
import type { ModuleContext } from '../../kit/module.ts';
import type { Blob } from '../../kit/schema.ts';

export type Chunks = AsyncIterable<Uint8Array>;

export interface ImageSource {
  name: string;
  /** The file's size, where it is known beforehand. */
  bytes?: number;
  chunks: Chunks;
}

const IDLE_TIMEOUT_MS = 120_000;
const MOST_REDIRECTS = 5;

export async function openSource(
  { src, url = '', remote_src }: { src?: Blob; url?: string; remote_src?: string },
  { controller }: ModuleContext,
): Promise<ImageSource> {
  if (src) return { name: src.name, bytes: src.size, chunks: controller.read(src) };
  if (remote_src) {
    const bytes = statSync(remote_src, { throwIfNoEntry: false })?.size;
    return { name: remote_src, bytes, chunks: readChunks(remote_src) };
  }
  const address = new URL(url);
  // A password or a signed query stays out of messages.
  const name = address.origin + address.pathname;
  const response = await download(address, name);
  return { name, bytes: Number(response.headers['content-length']) || undefined, chunks: response };
}

/** The first `bytes` or more of a stream, and the stream again from its start. */
export async function peek(chunks: Chunks, bytes: number): Promise<{ head: Buffer; chunks: Chunks }> {
  const iterator = chunks[Symbol.asyncIterator]();
  const seen: Uint8Array[] = [];
  for (let length = 0; length < bytes; ) {
    const next = await iterator.next();
    if (next.done) break;
    seen.push(next.value);
    length += next.value.length;
  }
  const head = Buffer.concat(seen);
  async function* again(): Chunks {
    try {
      yield head;
      yield* { [Symbol.asyncIterator]: () => iterator };
    } finally {
      await iterator.return?.();
    }
  }
  return { head, chunks: again() };
}

async function download(address: URL, name: string, redirects = 0): Promise<IncomingMessage> {
  const response = await new Promise<IncomingMessage>((resolve, reject) => {
    const client = address.protocol === 'https:' ? https : http;
    const request = client.get(address, { timeout: IDLE_TIMEOUT_MS, agent: false }, resolve);
    request.on('timeout', () => request.destroy(new Error('the server stopped sending')));
    request.on('error', (cause) => reject(new SstkError('IMAGE_SOURCE', `cannot fetch ${name}: ${cause.message}`)));
  });
  const { statusCode = 0, headers } = response;
  if (statusCode === 200) return response;
  response.destroy();
  if (statusCode >= 300 && statusCode < 400 && headers.location && redirects < MOST_REDIRECTS) {
    return download(new URL(headers.location, address), name, redirects + 1);
  }
  throw new SstkError('IMAGE_SOURCE', `cannot fetch ${name}: HTTP status ${statusCode}`);
}
