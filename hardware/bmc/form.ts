import { randomBytes } from 'node:crypto';
import { type IncomingMessage, request } from 'node:http';
import { Readable } from 'node:stream';
import { SstkError } from '../../common/errors.ts';
import { announce } from '../machine/exchanges.ts';
import type { BmcSettings } from '../machine/machine.ts';
import type { HttpReply } from './http.ts';
import { bmcOrigin, connectionError, openBmcSocket, type SocketOptions } from './socket.ts';

/** A file that is read as it is sent. */
export interface Outgoing {
  name: string;
  size: number;
  read(): AsyncIterable<Uint8Array>;
}

export type Field = [name: string, value: string | Outgoing];

export interface Form {
  path: string;
  headers?: Record<string, string>;
  fields: Field[];
}

const SILENCE_MS = 600_000;
const KEPT_REPLY_BYTES = 64 * 1024;

/** Posts `multipart/form-data` (RFC 7578) with a stated length, as an iLO needs. Any status is a reply. */
export async function postForm(bmc: BmcSettings, form: Form, options?: SocketOptions): Promise<HttpReply> {
  const { path, fields } = form;
  const origin = bmcOrigin(bmc);
  const boundary = randomBytes(16).toString('hex');
  const pieces = [...fields.flatMap((field) => piecesOf(field, boundary)), `--${boundary}--\r\n`];
  const sizes = pieces.map((piece) => (typeof piece === 'string' ? Buffer.byteLength(piece) : piece.size));
  const headers = {
    Host: origin.host,
    Connection: 'close',
    'Content-Type': `multipart/form-data; boundary=${boundary}`,
    'Content-Length': sizes.reduce((sum, size) => sum + size),
    ...form.headers,
  };
  const socket = await openBmcSocket(bmc, options);
  socket.setTimeout(SILENCE_MS, () => socket.destroy(new Error(`no answer in ${SILENCE_MS / 1000} s`)));
  const body = Readable.from(bytesOf(pieces), { objectMode: false });
  try {
    const reply = await new Promise<IncomingMessage>((resolve, reject) => {
      const sending = request({ createConnection: () => socket, method: 'POST', path, headers }, resolve);
      body.on('error', reject).pipe(sending.on('error', reject));
    });
    const answer = { status: reply.statusCode ?? 0, body: await startOf(reply) };
    announce({ kind: 'bmc', method: 'POST', path, ...answer });
    return { ...answer, headers: reply.headers };
  } catch (error) {
    throw error instanceof SstkError ? error : connectionError(origin, error);
  } finally {
    body.destroy();
    socket.destroy();
  }
}

/** Text and files as one stream. It fails, before whatever follows the file, if a file has not its stated size. */
export async function* bytesOf(pieces: (string | Outgoing)[]): AsyncIterable<Uint8Array> {
  for (const piece of pieces) {
    if (typeof piece === 'string') yield Buffer.from(piece);
    else yield* whole(piece);
  }
}

async function* whole({ name, size, read }: Outgoing): AsyncIterable<Uint8Array> {
  let count = 0;
  for await (const chunk of read()) {
    count += chunk.length;
    if (count > size) break;
    yield chunk;
  }
  if (count !== size) throw new SstkError('FIRMWARE_UPLOAD', `${name} changed while it was being sent`);
}

function piecesOf([name, value]: Field, boundary: string): (string | Outgoing)[] {
  const start = `--${boundary}\r\nContent-Disposition: form-data; name="${name}"`;
  if (typeof value === 'string') return [`${start}\r\n\r\n${value}\r\n`];
  const filename = value.name.replace(/["\r\n\\]/g, encodeURIComponent);
  return [`${start}; filename="${filename}"\r\nContent-Type: application/octet-stream\r\n\r\n`, value, '\r\n'];
}

async function startOf(reply: IncomingMessage): Promise<Buffer> {
  let bytes = Buffer.alloc(0);
  for await (const chunk of reply as AsyncIterable<Buffer>) {
    bytes = Buffer.concat([bytes, chunk]);
    if (bytes.length > KEPT_REPLY_BYTES) break;
  }
  return bytes;
}
