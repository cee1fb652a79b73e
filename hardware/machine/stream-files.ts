import { closeSync, fstatSync, openSync, readSync, unlinkSync, writeSync } from 'node:fs';

const CHUNK_BYTES = 64 * 1024;
/** /run comes first because only root can fill it. */
const DIRECTORIES = ['/run', '/dev/shm', '/tmp', '/var/tmp'];

/**
 * Unlinked files for a program's standard input, output and error. If we are killed, a pipe would cut its input short
 * and end it with SIGPIPE at its next line of output.
 */
export class StreamFiles {
  readonly descriptors: number[] = [];

  constructor(input: Uint8Array) {
    try {
      const stdin = this.#open('wx+');
      // Writing at a position leaves the file's offset at its start, for the program.
      for (let at = 0; at < input.length; ) at += writeSync(stdin, input, at, input.length - at, at);
      this.#open('ax+');
      this.#open('ax+');
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** The size of the longer of the two outputs. */
  get outputBytes(): number {
    return Math.max(...this.descriptors.slice(1).map((descriptor) => fstatSync(descriptor).size));
  }

  /** Passes on what the program has printed. */
  readOutput(onOutput: (stream: 1 | 2, chunk: Buffer) => void): void {
    for (const stream of [1, 2] as const) {
      const descriptor = this.descriptors[stream] as number;
      const { size } = fstatSync(descriptor);
      for (let at = 0; at < size; at += CHUNK_BYTES) {
        const chunk = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, size - at));
        onOutput(stream, chunk.subarray(0, readSync(descriptor, chunk, 0, chunk.length, at)));
      }
    }
  }

  close(): void {
    for (const descriptor of this.descriptors.splice(0)) closeSync(descriptor);
  }

  /** The exclusive flag makes this safe in a shared directory: it follows no link, and opens no other user's file. */
  #open(flags: 'wx+' | 'ax+'): number {
    let failure: unknown;
    for (const directory of DIRECTORIES) {
      const path = `${directory}/.sstk-stream-${process.pid}-${Math.random().toString(36).slice(2)}`;
      try {
        const descriptor = openSync(path, flags, 0o600);
        unlinkSync(path);
        this.descriptors.push(descriptor);
        return descriptor;
      } catch (error) {
        failure = error;
      }
    }
    throw failure;
  }
}
