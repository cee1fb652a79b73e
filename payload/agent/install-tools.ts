import { createHash } from 'node:crypto';
import { lstatSync, readdirSync } from 'node:fs';
import { mkdir, mkdtemp, open, readlink, rename, rm, symlink } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { describeError, SstkError } from '../../common/errors.ts';
import { readChunks } from '../../common/garbage.ts';
import type { ControllerLink, DirectModule } from '../../modules/kit/module.ts';
import type { Blob } from '../../modules/kit/schema.ts';
import type { ToolsDelivery } from '../protocol/messages.ts';
import { markUsed } from './cache.ts';

/** Puts the user's `sstk_tools` in the cache, unless they are there already, and returns their directory. */
export function installTools(cache: string): DirectModule<ToolsDelivery> {
  return {
    async run(delivery, { controller }) {
      const directory = join(cache, delivery.name);
      try {
        if (!(await isIntact(directory, delivery))) await install(directory, delivery, controller);
      } catch (cause) {
        throw new SstkError('TOOLS_UPLOAD', `cannot put sstk_tools in ${cache}: ${describeError(cause)}`, { cause });
      }
      markUsed(directory);
      return { directory };
    },
  };
}

/** These programs write to firmware, so they are hashed in every run. */
async function isIntact(directory: string, { entries }: ToolsDelivery): Promise<boolean> {
  try {
    for (const entry of entries) {
      const path = join(directory, entry.path);
      if (!('link' in entry ? (await readlink(path)) === entry.link : await holds(path, entry.blob))) return false;
    }
    return holdsNothingElse(directory, entries);
  } catch {
    return false;
  }
}

/** An added file could be found before the real program, or be loaded by it. */
function holdsNothingElse(directory: string, entries: ToolsDelivery['entries']): boolean {
  const count = (folder: string): number =>
    readdirSync(folder, { withFileTypes: true }).reduce(
      (sum, item) => sum + (item.isDirectory() ? count(join(folder, item.name)) : 1),
      0,
    );
  return count(directory) === entries.length;
}

async function holds(path: string, blob: Blob): Promise<boolean> {
  const { size, mode } = lstatSync(path);
  if (size !== blob.size || (mode & 0o022) !== 0 || (blob.mode & ~mode & 0o100) !== 0) return false;
  const hash = createHash('sha256');
  for await (const chunk of readChunks(path)) hash.update(chunk);
  return hash.digest('hex') === blob.sha256;
}

async function install(directory: string, delivery: ToolsDelivery, controller: ControllerLink): Promise<void> {
  const partial = await mkdtemp(join(dirname(directory), 'upload-'));
  try {
    for (const entry of delivery.entries) {
      const path = join(partial, entry.path);
      await mkdir(dirname(path), { recursive: true, mode: 0o700 });
      await ('link' in entry ? symlink(entry.link, path) : receive(path, entry.blob, controller));
    }
    // Another run may have delivered them meanwhile.
    if (await isIntact(directory, delivery)) return;
    await rm(directory, { recursive: true, force: true });
    await rename(partial, directory).catch(async (error) => {
      if (!(await isIntact(directory, delivery))) throw error;
    });
  } finally {
    await rm(partial, { recursive: true, force: true });
  }
}

async function receive(path: string, blob: Blob, controller: ControllerLink): Promise<void> {
  const hash = createHash('sha256');
  const file = await open(path, 'wx', (blob.mode & 0o700) | 0o600);
  try {
    for await (const chunk of controller.read(blob)) {
      hash.update(chunk);
      await file.writeFile(chunk);
    }
  } finally {
    await file.close();
  }
  if (hash.digest('hex') !== blob.sha256) throw new Error(`${blob.name} changed while it was being sent`);
}
