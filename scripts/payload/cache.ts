import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { packagePath } from '../../common/package-root.ts';
import { makeTrustedDirectory } from '../../common/trusted-path.ts';

export const execute = promisify(execFile);

export function digest(...parts: (string | Uint8Array)[]): string {
  const hash = createHash('sha256');
  for (const part of parts) hash.update(`${part.length}:`).update(part);
  return hash.digest('hex').slice(0, 20);
}

/**
 * A directory that `fill` makes once for each name, shared by every checkout. It appears whole or not at all,
 * so builds may run at the same time.
 */
export async function cached(name: string, fill: (directory: string) => Promise<void>): Promise<string> {
  const directory = join(cacheRoot(), name);
  if (existsSync(directory)) return directory;
  const partial = mkdtempSync(`${directory}.partial-`);
  try {
    await fill(partial);
    renameSync(partial, directory);
  } catch (error) {
    rmSync(partial, { recursive: true, force: true });
    if (!existsSync(directory)) throw error;
  }
  return directory;
}

/** What is kept here goes into the payload unchecked, so a place that another user could change is passed over. */
function cacheRoot(): string {
  const shared = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'sstk-build');
  try {
    makeTrustedDirectory(shared, 'keep the build cache in');
    return shared;
  } catch {
    // Whoever can change the checkout can change the build anyway.
    const own = packagePath('node_modules/.cache/sstk-build');
    mkdirSync(own, { recursive: true, mode: 0o700 });
    return own;
  }
}
