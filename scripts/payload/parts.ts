import { readFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import type { Compression } from '../../payload/protocol/layout.ts';
import { cached, digest, execute } from './cache.ts';

/** A run of bytes in one of the payload's files. Both formats allow compressed parts to be joined end to end. */
export interface Part {
  /** Differs whenever the bytes do. */
  id: string;
  read(): Buffer;
  /** It changes with every edit, so it is compressed quickly and not kept in the build cache. */
  uncached?: boolean;
}

// Run by the pinned Node, as Node 20 has no zstd.
const ZSTD = `
const { readFileSync } = require('node:fs');
const { constants, zstdCompressSync } = require('node:zlib');
const params = { [constants.ZSTD_c_compressionLevel]: Number(process.argv[1]), [constants.ZSTD_c_checksumFlag]: 1 };
process.stdout.write(zstdCompressSync(readFileSync(0), { params }));`;

export function partOf(bytes: Buffer): Part {
  return { id: digest(bytes), read: () => bytes };
}

export async function compress(part: Part, node: string): Promise<Record<Compression, Buffer>> {
  if (part.uncached) return compressNow(part.read(), node, 6);
  const directory = await cached(`part-${part.id}`, async (partial) => {
    const formats = Object.entries(await compressNow(part.read(), node, 12));
    await Promise.all(formats.map(([format, bytes]) => writeFile(join(partial, format), bytes)));
  });
  return { zstd: readFileSync(join(directory, 'zstd')), gzip: readFileSync(join(directory, 'gzip')) };
}

async function compressNow(bytes: Buffer, node: string, zstdLevel: number): Promise<Record<Compression, Buffer>> {
  const zstd = execute(node, ['-e', ZSTD, String(zstdLevel)], { encoding: 'buffer', maxBuffer: 2 ** 30, env: {} });
  zstd.child.stdin?.end(bytes);
  const [{ stdout }, gzipped] = await Promise.all([zstd, promisify(gzip)(bytes, { chunkSize: 2 ** 20 })]);
  return { zstd: stdout, gzip: gzipped };
}
