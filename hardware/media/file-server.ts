import { once } from 'node:events';
import type { FileHandle } from 'node:fs/promises';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { pipeline } from 'node:stream/promises';
import { errorCode, SstkError } from '../../common/errors.ts';

/** It is held open, so a file that is replaced or deleted meanwhile is still served as it was. */
export interface OpenFile {
  handle: FileHandle;
  size: number;
}

/** One file at one path, and how often it was asked for. */
export interface Offer {
  file: OpenFile;
  requests: number;
}

/** From `start` up to, and without, `end`. */
interface Span {
  start: number;
  end: number;
}

const CHUNK_BYTES = 64 * 1024;
/** A BMC keeps its connection open for as long as the disc is in, however little the server reads. */
const IDLE_MS = 24 * 3_600_000;
const MOST_CONNECTIONS = 4096;

/** Serves `offers` by GET and HEAD. A request's path is only ever a key of that map, and never names a file. */
export class FileServer {
  readonly #server: Server;

  static async listen(offers: ReadonlyMap<string, Offer>, at: { host: string; port: number }): Promise<FileServer> {
    const server = createServer({ keepAliveTimeout: IDLE_MS, noDelay: true }, (request, response) => {
      answer(offers, request, response).catch(() => response.destroy());
    });
    server.maxConnections = MOST_CONNECTIONS;
    try {
      await once(server.listen(at), 'listening');
    } catch (cause) {
      const message = `cannot serve the image on ${at.host}, port ${at.port} (${errorCode(cause)})`;
      const hint = 'Choose another with sstk_media_address and sstk_media_port. A port below 1024 needs root.';
      throw new SstkError('VIRTUAL_MEDIA_SERVE', message, { hint, cause });
    }
    // A connection that cannot be accepted, for want of descriptors, must not end the process.
    return new FileServer(server.on('error', () => {}));
  }

  private constructor(server: Server) {
    this.#server = server;
  }

  get port(): number {
    return (this.#server.address() as AddressInfo).port;
  }

  close(): void {
    this.#server.close().closeAllConnections();
  }
}

async function answer(
  offers: ReadonlyMap<string, Offer>,
  { method, url, headers }: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const refuse = (status: number, more = {}): void =>
    void response.writeHead(status, { 'Content-Length': 0, Connection: 'close', ...more }).end();
  const offer = offers.get(String(url));
  if (!offer) return refuse(404);
  if (method !== 'GET' && method !== 'HEAD') return refuse(405, { Allow: 'GET, HEAD' });
  offer.requests++;
  const { size } = offer.file;
  const range = parseRange(headers.range, size);
  if (range && range.start >= range.end) return refuse(416, { 'Content-Range': `bytes */${size}` });
  const { start, end } = range ?? { start: 0, end: size };
  response.writeHead(range ? 206 : 200, {
    'Content-Type': 'application/octet-stream',
    'Content-Length': end - start,
    'Accept-Ranges': 'bytes',
    ...(range && { 'Content-Range': `bytes ${start}-${end - 1}/${size}` }),
  });
  if (method === 'HEAD') response.end();
  else await pipeline(chunksOf(offer.file, { start, end }), response);
}

/** One range of RFC 9110, section 14.1.2, cut to the file. Any other header may be ignored, and is. */
export function parseRange(header: string | undefined, size: number): Span | undefined {
  const [, first, last] = /^bytes=\s*(\d*)-(\d*)$/i.exec(header?.trim() ?? '') ?? [];
  if (!first) return last ? { start: Math.max(0, size - Number(last)), end: size } : undefined;
  if (last && Number(last) < Number(first)) return undefined;
  return { start: Number(first), end: last ? Math.min(Number(last) + 1, size) : size };
}

async function* chunksOf({ handle }: OpenFile, { start, end }: Span): AsyncIterable<Buffer> {
  for (let position = start; position < end; ) {
    const buffer = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, end - position));
    const { bytesRead } = await handle.read({ buffer, position });
    if (bytesRead === 0) throw new Error('the file has become shorter');
    position += bytesRead;
    yield buffer.subarray(0, bytesRead);
  }
}
