import { createHash } from 'node:crypto';
import { createReadStream, readFileSync, type Stats, statSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { isVaultText, type Vault } from '../../common/data/vault.ts';
import { SstkError } from '../../common/errors.ts';
import { readTextFile } from '../../common/text.ts';
import type { Blob } from '../../modules/kit/schema.ts';
import { digestOf } from './digest.ts';

export interface BlobSource extends Omit<Blob, 'id'> {
  open(): AsyncIterable<Uint8Array>;
}

const CHUNK_BYTES = 256 * 1024;
/** Small files travel with each task, so they are kept rather than read again for every host. */
const KEPT_FILE_BYTES = 16 * 1024;
const KEPT_BYTES = 16 * 2 ** 20;

/** The controller's files that modules may stream. Each is hashed once in a run, however many hosts want it. */
export class BlobStore {
  readonly #vault: Vault;
  readonly #files = new Map<string, Promise<BlobSource>>();
  #keptBytes = 0;

  constructor(vault: Vault) {
    this.#vault = vault;
  }

  file(path: string, decrypt = true): Promise<BlobSource> {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats?.isFile()) {
      throw new SstkError('FILE_UNREADABLE', stats ? 'this is not a regular file' : 'no such file', {
        at: { file: path },
      });
    }
    // An earlier task may have rewritten it.
    const key = [path, decrypt, stats.ino, stats.size, stats.mtimeMs, stats.ctimeMs].join('\0');
    const source = this.#files.get(key) ?? this.#describe(path, stats, decrypt);
    this.#files.set(key, source);
    return source;
  }

  async #describe(path: string, { size, mode: fullMode }: Stats, decrypt: boolean): Promise<BlobSource> {
    const mode = fullMode & 0o7777;
    const kept = size <= KEPT_FILE_BYTES && this.#keptBytes + size <= KEPT_BYTES ? readFileSync(path) : undefined;
    if (decrypt && isVaultText(kept?.toString('utf8', 0, 32) ?? (await text(createReadStream(path, { end: 31 }))))) {
      const plain = this.#vault.decrypt(readTextFile(path).text, { file: path });
      return { ...bytesSource(path, plain), mode };
    }
    if (kept) {
      this.#keptBytes += kept.length;
      return { ...bytesSource(path, kept), mode };
    }
    const open = (): AsyncIterable<Buffer> => createReadStream(path, { highWaterMark: CHUNK_BYTES });
    return { name: path, mode, ...(await digestOf(open())), open };
  }
}

export function bytesSource(name: string, bytes: Uint8Array): BlobSource {
  const digest = (algorithm: string): string => createHash(algorithm).update(bytes).digest('hex');
  async function* open(): AsyncIterable<Uint8Array> {
    for (let start = 0; start < bytes.length; start += CHUNK_BYTES) yield bytes.subarray(start, start + CHUNK_BYTES);
  }
  return { name, size: bytes.length, mode: 0o644, sha1: digest('sha1'), sha256: digest('sha256'), open };
}
