import { createHash } from 'node:crypto';
import { lstatSync, readFileSync, readlinkSync, realpathSync, type Stats, statSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { errorCode, SstkError } from '../../../common/errors.ts';
import { readChunks } from '../../../common/garbage.ts';
import { expandPath } from '../expand-path.ts';
import type { ModuleContext } from '../module.ts';
import { badArguments } from './options.ts';

export const CHUNK_BYTES = 256 * 1024;

/** A path option, with `~` and `$NAME` expanded. */
export function hostPath(given: string, { environment }: ModuleContext): string {
  if (given === '') throw badArguments('the path is empty', 'Check the variable that it comes from.');
  const path = expandPath(given, environment);
  if (path.startsWith('~'))
    throw fileProblem(`there is no home directory for ${path.split('/')[0]}`, 'Give the whole path.');
  return path;
}

/** Undefined when nothing is there. A link is described itself unless `follow` is set. */
export function inspect(path: string, follow = false): Stats | undefined {
  try {
    return (follow ? statSync : lstatSync)(path, { throwIfNoEntry: false });
  } catch (error) {
    if (errorCode(error) === 'ENOTDIR' || errorCode(error) === 'ELOOP') return undefined;
    throw error;
  }
}

/** Where a link leads, even if nothing is there yet. Any other path comes back as it is. */
export function followLinks(path: string): string {
  let current = path;
  for (let hops = 0; inspect(current)?.isSymbolicLink(); hops++) {
    if (hops > 40) throw fileProblem(`${path} is a loop of symbolic links`);
    current = resolve(realpathSync(dirname(current)), readlinkSync(current));
  }
  return current;
}

/** The directories that must be made for this one to exist, outermost first. */
export function missingDirectories(path: string): string[] {
  if (inspect(path, true) || dirname(path) === path) return [];
  return [...missingDirectories(dirname(path)), ...(['.', '..'].includes(basename(path)) ? [] : [path])];
}

export function kindOf(stats: Stats | undefined): 'absent' | 'link' | 'directory' | 'hard' | 'file' {
  if (!stats) return 'absent';
  if (stats.isSymbolicLink()) return 'link';
  if (stats.isDirectory()) return 'directory';
  return stats.nlink > 1 ? 'hard' : 'file';
}

export async function hashFile(path: string, algorithm = 'sha1'): Promise<string> {
  const hash = createHash(algorithm);
  if (statSync(path).size <= CHUNK_BYTES) hash.update(readFileSync(path));
  else for await (const chunk of readChunks(path)) hash.update(chunk);
  return hash.digest('hex');
}

export async function hashChunks(chunks: AsyncIterable<Uint8Array>): Promise<string> {
  const hash = createHash('sha1');
  for await (const chunk of chunks) hash.update(chunk);
  return hash.digest('hex');
}

/** Ansible's `md5sum` field, for a file small enough that another pass over it costs nothing. */
export async function smallFileMd5(path: string): Promise<string | undefined> {
  return statSync(path).size <= CHUNK_BYTES ? hashFile(path, 'md5') : undefined;
}

/** Fails unless the path is, or leads to, a regular file: reading a device or a pipe might never end. */
export function requireRegularFile(path: string): Stats {
  const stats = inspect(path, true);
  if (!stats) throw new SstkError('PATH_NOT_FOUND', `file not found: ${path}`);
  if (!stats.isFile()) throw fileProblem(`${path} is ${stats.isDirectory() ? 'a directory' : 'not a regular file'}`);
  return stats;
}

export function fileProblem(message: string, hint?: string, result?: Record<string, unknown>): SstkError {
  return new SstkError('FILE_STATE', message, { hint, result });
}
