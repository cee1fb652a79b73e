import { createHash } from 'node:crypto';
import { SstkError } from '../../../common/errors.ts';

/** Fails at the end of the stream, and so before a file is put in place, if the bytes are not the promised ones. */
export async function* verified(
  chunks: AsyncIterable<Uint8Array>,
  { name, sha1 }: { name: string; sha1: string },
): AsyncIterable<Uint8Array> {
  const hash = createHash('sha1');
  for await (const chunk of chunks) {
    hash.update(chunk);
    yield chunk;
  }
  if (hash.digest('hex') === sha1) return;
  throw new SstkError('SOURCE_CHANGED', `${name} changed while it was being copied`, { hint: 'Run the task again.' });
}
