import { closeSync, openSync, readSync } from 'node:fs';
import { decodeBytes, notText } from './encodings.ts';
import { errorCode, SstkError } from './errors.ts';
import { limits, tooMany } from './limits.ts';

/** A decoded text file. `name` is what error messages call it. */
export interface TextFile {
  name: string;
  text: string;
}

/** Every text file of the user's is read here. It takes any usual encoding, and gives `\n` line ends. */
export function readTextFile(path: string): TextFile {
  const text = decodeText(readLimited(path), path, { keepLineEnds: true });
  const lineEnd = /\r(?:\r?\n)?|\n/g;
  for (let lines = 1; lineEnd.test(text); lines++) {
    if (lines > limits.lines) throw tooMany(limits.lines, 'lines', { file: path });
  }
  return { name: path, text: withUnixLineEnds(text) };
}

/** Reads a file, pipe or device up to the size limit. */
export function readLimited(path: string): Buffer {
  const chunks: Buffer[] = [];
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, 'r');
    for (let total = 0; total <= limits.textFileBytes; ) {
      const chunk = Buffer.allocUnsafe(64 * 1024);
      const length = readSync(descriptor, chunk);
      if (length === 0) return Buffer.concat(chunks);
      chunks.push(chunk.subarray(0, length));
      total += length;
    }
  } catch (error) {
    throw unreadable(path, error);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
  throw new SstkError('FILE_TOO_LARGE', `the file is larger than ${limits.textFileBytes / 2 ** 20} MiB`, {
    at: { file: path },
    hint: 'Check that this is the file you meant, or split it.',
  });
}

/** Bytes in any usual encoding as text, without the marks that editors add. */
export function decodeText(bytes: Uint8Array, name: string, options: { keepLineEnds?: boolean } = {}): string {
  const text = decodeBytes(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length), name)
    .replace(/^\uFEFF+/, '')
    // DOS editors end a file with Ctrl-Z.
    // biome-ignore lint/suspicious/noControlCharactersInRegex: that is the character to remove
    .replace(/\x1a$/, '');
  if (text.includes('\0')) throw notText(name);
  return options.keepLineEnds ? text : withUnixLineEnds(text);
}

function withUnixLineEnds(text: string): string {
  return text.replace(/\r(?:\r?\n)?/g, '\n');
}

function unreadable(path: string, error: unknown): SstkError {
  const causes: Record<string, [string, string]> = {
    ENOENT: ['no such file', 'Check the path and its letter case.'],
    EISDIR: ['this is a directory', 'Name a file in it.'],
    EACCES: ['permission denied', "Check the file's owner and mode."],
  };
  const [message, hint] = causes[errorCode(error) ?? ''] ?? [(error as Error).message, undefined];
  return new SstkError('FILE_UNREADABLE', message, { at: { file: path }, hint, cause: error });
}
