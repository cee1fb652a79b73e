import { encodeFrame, FrameReader, protocolError } from './frames.ts';
import { receiveError, type SentError, sendError } from './messages.ts';

/** What a stream may have sent and not yet consumed. It bounds memory on both sides, whatever the file's size. */
export const WINDOW_BYTES = 2 ** 20;
const CHUNK_BYTES = 128 * 1024;

type StreamMessage =
  | { type: 'data'; stream: number }
  | { type: 'end'; stream: number; error?: SentError }
  | { type: 'credit'; stream: number; bytes: number }
  | { type: 'stop'; stream: number };

interface Stream {
  /** Bytes that the sender may still send. */
  credit: number;
  /** Received and not consumed. */
  chunks: Buffer[];
  ended?: { error?: unknown };
  wake?(): void;
}

/** One end of the payload's channel: messages, and byte streams that each have their own back-pressure. */
export class Wire<Outgoing extends object, Incoming> {
  readonly #write: (frame: Buffer) => void;
  readonly #reader: FrameReader;
  readonly #sending = new Map<number, Stream>();
  readonly #receiving = new Map<number, Stream>();
  #closed: { error: unknown } | undefined;

  constructor(write: (frame: Buffer) => void, onMessage: (message: Incoming, bytes: Buffer) => void) {
    this.#write = write;
    this.#reader = new FrameReader((message, bytes) => {
      if ('stream' in message) this.#onStreamMessage(message as StreamMessage, bytes);
      else onMessage(message as Incoming, bytes);
    });
  }

  /** Takes bytes from the other end. Throws if they break the protocol. */
  receive(chunk: Buffer): void {
    if (!this.#closed) this.#reader.push(chunk);
  }

  send(message: Outgoing | StreamMessage, bytes?: Uint8Array): void {
    if (!this.#closed) this.#write(encodeFrame(message, bytes));
  }

  /** Sends as fast as the other end consumes. A failure of the source is passed on to it, so this never throws. */
  async sendStream(id: number, open: () => AsyncIterable<Uint8Array> | Iterable<Uint8Array>): Promise<void> {
    const stream = this.#open(this.#sending, id);
    try {
      for await (const chunk of open()) {
        for (let offset = 0; offset < chunk.length; offset += CHUNK_BYTES) {
          const piece = chunk.subarray(offset, offset + CHUNK_BYTES);
          while (stream.credit < piece.length && !stream.ended) await change(stream);
          if (stream.ended) return;
          stream.credit -= piece.length;
          this.send({ type: 'data', stream: id }, piece);
        }
      }
      this.send({ type: 'end', stream: id });
    } catch (error) {
      this.send({ type: 'end', stream: id, error: sendError(error) });
    } finally {
      this.#sending.delete(id);
    }
  }

  /** Starts to accept a stream at once. Call `stopStream` when done with it, whether it was read or not. */
  receiveStream(id: number): AsyncIterable<Buffer> {
    return this.#consume(id, this.#open(this.#receiving, id));
  }

  stopStream(id: number): void {
    const stream = this.#receiving.get(id);
    if (!stream) return;
    this.#receiving.delete(id);
    if (!stream.ended) this.send({ type: 'stop', stream: id });
    end(stream, new Error('the transfer was stopped'));
  }

  /** Fails every stream, so that a cut transfer never looks complete. */
  close(error: unknown): void {
    this.#closed ??= { error };
    for (const stream of [...this.#sending.values(), ...this.#receiving.values()]) end(stream, error);
  }

  #open(streams: Map<number, Stream>, id: number): Stream {
    const stream: Stream = { credit: WINDOW_BYTES, chunks: [], ended: this.#closed };
    streams.set(id, stream);
    return stream;
  }

  async *#consume(id: number, stream: Stream): AsyncIterable<Buffer> {
    let consumed = 0;
    while (stream.chunks.length > 0 || !stream.ended) {
      const chunk = stream.chunks.shift();
      if (!chunk) {
        await change(stream);
        continue;
      }
      yield chunk;
      consumed += chunk.length;
      if (consumed < WINDOW_BYTES / 4 || stream.ended) continue;
      stream.credit += consumed;
      this.send({ type: 'credit', stream: id, bytes: consumed });
      consumed = 0;
    }
    if (stream.ended.error) throw stream.ended.error;
  }

  #onStreamMessage(message: StreamMessage, bytes: Buffer): void {
    const aboutOurs = message.type === 'credit' || message.type === 'stop';
    const stream = (aboutOurs ? this.#sending : this.#receiving).get(message.stream);
    // The stream ended while this message was on its way.
    if (!stream) return;
    if (message.type === 'data') {
      stream.credit -= bytes.length;
      if (stream.credit < 0 || bytes.length === 0) throw protocolError('data that was not asked for');
      stream.chunks.push(bytes);
    } else if (message.type === 'credit') {
      stream.credit += message.bytes;
      if (!(stream.credit <= WINDOW_BYTES)) throw protocolError('credit for data that was never sent');
    } else {
      end(stream, message.type === 'end' && message.error ? receiveError(message.error) : undefined);
    }
    stream.wake?.();
  }
}

function change(stream: Stream): Promise<void> {
  return new Promise((resolve) => {
    stream.wake = resolve;
  });
}

function end(stream: Stream, error: unknown): void {
  stream.ended ??= { error };
  stream.wake?.();
}
