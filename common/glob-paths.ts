import { lstatSync, readdirSync } from 'node:fs';
import { globPattern } from './glob.ts';

/** The paths that a shell pattern matches, sorted, as Python's `glob` finds them. */
export function globPaths(pattern: string): string[] {
  let paths = [''];
  for (const [index, part] of pattern.split('/').entries()) {
    const prefixes = paths.map((path) => (index === 0 ? '' : `${path}/`));
    paths = prefixes.flatMap((prefix) => matchingNames(prefix || '.', part).map((name) => prefix + name));
  }
  return paths.filter((path) => attempt(() => lstatSync(path))).sort();
}

function matchingNames(directory: string, part: string): string[] {
  if (!/[*?[]/.test(part)) return [part];
  const visible = (name: string): boolean => !name.startsWith('.') || part.startsWith('.');
  const pattern = globPattern(part);
  return attempt(() => readdirSync(directory).filter((name) => visible(name) && pattern.test(name))) ?? [];
}

function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
