import { SstkError } from '../../../common/errors.ts';
import { limits } from '../../../common/limits.ts';
import type { ControllerLink } from '../../../modules/kit/module.ts';
import type { ModuleResult } from '../../../modules/kit/result.ts';
import type { Blob } from '../../../modules/kit/schema.ts';
import { LARGEST_FRAME, protocolError } from '../../../payload/protocol/frames.ts';

/** Blobs up to this size in all travel with their task, which saves the round trip of asking for them. */
const INLINE_BYTES = 16 * 1024;
const MOST_BACKUPS = 256;
const MOST_BACKUP_BYTES = LARGEST_FRAME;

/** The blobs in a task's arguments. They are all that the host may read. */
export function findBlobs(value: unknown, found = new Map<number, Blob>()): Map<number, Blob> {
  if (typeof value !== 'object' || value === null) return found;
  if (isBlob(value)) return found.set(value.id, value);
  for (const item of Object.values(value)) findBlobs(item, found);
  return found;
}

function isBlob(value: Partial<Blob>): value is Blob {
  return typeof value.id === 'number' && typeof value.size === 'number' && typeof value.sha256 === 'string';
}

export async function inlineBlobs(
  blobs: Map<number, Blob>,
  link: ControllerLink,
): Promise<{ inline: [number, number][]; bytes: Buffer }> {
  const inline: [number, number][] = [];
  const contents: Buffer[] = [];
  if ([...blobs.values()].reduce((sum, { size }) => sum + size, 0) <= INLINE_BYTES) {
    for (const blob of blobs.values()) {
      // One that cannot be read now fails the task only if the module asks for it.
      const content = await collect(() => link.read(blob), INLINE_BYTES).catch(() => undefined);
      if (!content) continue;
      inline.push([blob.id, content.length]);
      contents.push(content);
    }
  }
  return { inline, bytes: Buffer.concat(contents) };
}

/** Takes one task's backups, within limits that keep a host from filling the controller's disk. */
export class BackupReceiver {
  readonly #checkMode: boolean;
  #count = 0;
  #bytes = 0;

  constructor(checkMode: boolean) {
    this.#checkMode = checkMode;
  }

  async receive(content: AsyncIterable<Uint8Array> | Uint8Array[]): Promise<Buffer> {
    if (this.#checkMode) throw new SstkError('BACKUP_REFUSED', 'a task in check mode may not save a backup');
    if (++this.#count > MOST_BACKUPS) throw tooManyBackups();
    const chunks: Uint8Array[] = [];
    for await (const chunk of content) {
      this.#bytes += chunk.length;
      if (this.#bytes > MOST_BACKUP_BYTES) throw tooManyBackups();
      chunks.push(chunk);
    }
    return Buffer.concat(chunks);
  }
}

function tooManyBackups(): SstkError {
  const limit = `${MOST_BACKUPS} backups, of ${MOST_BACKUP_BYTES / 2 ** 20} MiB in all`;
  return new SstkError('BACKUP_REFUSED', `a task may save at most ${limit}`);
}

async function collect(open: () => AsyncIterable<Uint8Array>, limit: number): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  let length = 0;
  for await (const chunk of open()) {
    length += chunk.length;
    if (length > limit) throw new Error(`it is larger than ${limit} bytes`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** A host's result, once it is safe for recursive code and its common fields have their types. */
export function checkResult(result: ModuleResult): ModuleResult {
  if (!isRecord(result)) throw protocolError('a result that is not a mapping');
  if (isTooDeep(result, limits.nesting)) throw protocolError(`a result nested deeper than ${limits.nesting} levels`);
  const { warnings = [], changes = [], ansible_facts: facts = {} } = result;
  const wellFormed =
    Array.isArray(warnings) &&
    warnings.every((warning) => typeof warning === 'string') &&
    Array.isArray(changes) &&
    changes.every(isRecord) &&
    isRecord(facts);
  if (!wellFormed) throw protocolError('a result whose warnings, changes or facts are malformed');
  return result;
}

function isRecord(value: unknown): boolean {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function isTooDeep(value: unknown, levels: number): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return levels === 0 || Object.values(value).some((item) => isTooDeep(item, levels - 1));
}
