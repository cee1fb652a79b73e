import { existsSync, readdirSync } from 'node:fs';
import { basename, dirname, isAbsolute, resolve } from 'node:path';
import { SstkError } from '../../common/errors.ts';
import { expandHome } from '../../common/home.ts';
import { didYouMean } from '../../common/nearest.ts';

/** One name, or several to try in order. */
type Folder = string | readonly string[];

/** Where a file of tasks may be. A role's handlers may use its `tasks`. */
export function taskFolders(inHandlers: boolean): string[] {
  return inHandlers ? ['handlers', 'tasks'] : ['tasks'];
}

/** Looks in each directory's `folder` and then in the directory itself, as Ansible does. */
export function findFile(searchPaths: readonly string[], folder: Folder, path: string): string {
  const candidates = candidatesFor(searchPaths, folder, path);
  const found = candidates.find((candidate) => existsSync(candidate));
  if (found !== undefined) return found;
  const neighbours = candidates.flatMap((candidate) => namesIn(dirname(candidate)));
  const looked = `Looked for ${candidates.join(', ')}.`;
  throw new SstkError('FILE_NOT_FOUND', `could not find '${path}' on the controller`, {
    hint: [didYouMean(basename(path), neighbours), looked].filter(Boolean).join(' '),
  });
}

export function candidatesFor(searchPaths: readonly string[], folder: Folder, written: string): string[] {
  const path = expandHome(written);
  if (isAbsolute(path)) return [path];
  return [...new Set(searchPaths.flatMap((base) => [folder, ''].flat().map((each) => resolve(base, each, path))))];
}

/** A directory's entries; none if it cannot be read. */
export function namesIn(directory: string): string[] {
  try {
    return readdirSync(directory).sort();
  } catch {
    return [];
  }
}
