import { createHash } from 'node:crypto';
import { dirname } from 'node:path';
import { type Attributes, attributeChanges, attributeDiff, setAttributes } from '../files/attributes.ts';
import type { WriteArgs } from '../files/options.ts';
import { fileProblem, hashFile, inspect, requireRegularFile } from '../files/paths.ts';
import { replaceFile } from '../files/write.ts';
import type { ModuleContext } from '../module.ts';
import type { Change, ModuleResult } from '../result.ts';

interface Download extends Partial<Pick<WriteArgs, 'backup' | 'unsafe_writes'>> {
  chunks: AsyncIterable<Uint8Array>;
  attributes: Attributes;
}

/** Stops the replacement of a file by its own bytes. */
class Unchanged extends Error {}

/** Streams into a file beside `dest`, which takes its place only if it is whole and differs. */
export async function saveDownload(
  dest: string,
  { chunks, ...options }: Download,
  context: ModuleContext,
): Promise<ModuleResult> {
  if (!inspect(dirname(dest), true)) throw fileProblem(`Destination ${dirname(dest)} does not exist`);
  const before = inspect(dest, true) && requireRegularFile(dest) ? await hashFile(dest) : null;
  let after = '';
  async function* content(): AsyncIterable<Uint8Array> {
    const hash = createHash('sha1');
    for await (const chunk of chunks) {
      hash.update(chunk);
      yield chunk;
    }
    after = hash.digest('hex');
    if (after === before) throw new Unchanged();
  }
  try {
    const backup_file = await replaceFile(dest, { ...options, content: content() }, context);
    const changed = reported([{ name: `${dest} checksum`, before, after }], context);
    return { ...changed, checksum_dest: before, checksum_src: after, backup_file };
  } catch (error) {
    if (!(error instanceof Unchanged)) throw error;
    return { ...keepFile(dest, options.attributes, context), checksum_dest: before, checksum_src: after };
  }
}

/** For a file whose content is right: sets its owner and mode. */
export function keepFile(dest: string, attributes: Attributes, context: ModuleContext): ModuleResult {
  const stats = inspect(dest);
  const changes = stats ? attributeChanges(dest, stats, attributes) : [];
  if (changes.length > 0 && !context.check) setAttributes(dest, attributes);
  return reported(changes, context);
}

export function reported(changes: Change[], { diff }: ModuleContext): ModuleResult {
  return changes.length === 0
    ? { changed: false }
    : { changed: true, changes, ...(diff && { diff: attributeDiff(changes) }) };
}
