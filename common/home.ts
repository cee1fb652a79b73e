import { homedir } from 'node:os';
import { join } from 'node:path';

/** Expands a leading `~` in a path on the controller. */
export function expandHome(path: string): string {
  return path === '~' || path.startsWith('~/') ? join(homedir(), path.slice(1)) : path;
}
