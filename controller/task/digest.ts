import { createHash } from 'node:crypto';
import type { Blob } from '../../modules/kit/schema.ts';

/** What a host needs in order to tell whether it holds this content already. */
export async function digestOf(content: AsyncIterable<Uint8Array>): Promise<Pick<Blob, 'size' | 'sha1' | 'sha256'>> {
  const [sha1, sha256] = [createHash('sha1'), createHash('sha256')];
  let size = 0;
  for await (const chunk of content) {
    sha1.update(chunk);
    sha256.update(chunk);
    size += chunk.length;
  }
  return { size, sha1: sha1.digest('hex'), sha256: sha256.digest('hex') };
}
