import { SstkError } from '../../common/errors.ts';

/** The format is our own. A frame is two big-endian 32-bit lengths, that much JSON, and that many raw bytes. */
const HEADER_BYTES = 8;
export const LARGEST_FRAME = 128 * 2 ** 20;
const NO_BYTES: Buffer = Buffer.alloc(0);

export function encodeFrame(message: object, bytes: Uint8Array = NO_BYTES): Buffer {
  const json = JSON.stringify(message);
  const jsonLength = Buffer.byteLength(json);
  if (jsonLength + bytes.length > LARGEST_FRAME) {
    throw new SstkError('MESSAGE_TOO_LARGE', `the task's arguments or result exceed ${LARGEST_FRAME / 2 ** 20} MiB`, {
      hint: 'Move large data as files, with copy and fetch.',
    });
  }
  const frame = Buffer.allocUnsafe(HEADER_BYTES + jsonLength + bytes.length);
  frame.writeUInt32BE(jsonLength, 0);
  frame.writeUInt32BE(bytes.length, 4);
  frame.write(json, HEADER_BYTES);
  frame.set(bytes, HEADER_BYTES + jsonLength);
  return frame;
}

export function protocolError(problem: string): SstkError {
  return new SstkError('PROTOCOL', problem);
}

/** Cuts a byte stream into frames. Memory follows the bytes that arrived, not the length that a header claims. */
export class FrameReader {
  readonly #onFrame: (message: { type: string }, bytes: Buffer) => void;
  #chunks: Buffer[] = [];
  #buffered = 0;
  #needed = HEADER_BYTES;

  constructor(onFrame: (message: { type: string }, bytes: Buffer) => void) {
    this.#onFrame = onFrame;
  }

  /** Throws a `PROTOCOL` error on anything that is not a frame. */
  push(chunk: Buffer): void {
    this.#chunks.push(chunk);
    this.#buffered += chunk.length;
    if (this.#buffered < this.#needed) return;
    let data = this.#chunks.length === 1 ? chunk : Buffer.concat(this.#chunks, this.#buffered);
    for (this.#needed = frameLength(data); data.length >= this.#needed; this.#needed = frameLength(data)) {
      const jsonEnd = HEADER_BYTES + data.readUInt32BE(0);
      this.#onFrame(parseMessage(data.toString('utf8', HEADER_BYTES, jsonEnd)), data.subarray(jsonEnd, this.#needed));
      data = data.subarray(this.#needed);
    }
    this.#chunks = data.length > 0 ? [data] : [];
    this.#buffered = data.length;
  }
}

function frameLength(data: Buffer): number {
  if (data.length < HEADER_BYTES) return HEADER_BYTES;
  const length = data.readUInt32BE(0) + data.readUInt32BE(4);
  if (length <= LARGEST_FRAME) return HEADER_BYTES + length;
  const start = JSON.stringify(data.toString('latin1', 0, 40));
  throw protocolError(`garbage, or a frame over ${LARGEST_FRAME / 2 ** 20} MiB, that starts with ${start}`);
}

function parseMessage(json: string): { type: string } {
  try {
    const message = JSON.parse(json);
    if (typeof message.type === 'string') return message;
  } catch {
    // Reported below, like any other frame that holds no message.
  }
  throw protocolError(`garbage instead of a message: ${JSON.stringify(json.slice(0, 40))}`);
}
