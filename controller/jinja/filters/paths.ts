import { realpathSync, statSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import { globPaths } from '../../../common/glob-paths.ts';
import { expandHome } from '../../../common/home.ts';
import { asList, asString, plain } from '../python/convert.ts';
import { type Item, tuple } from '../python/objects.ts';
import { type Native, takes } from '../python/signature.ts';

const ofPath = (change: (path: string) => Item): Native => takes('path', (path) => change(asString(path)));

export const pathFilters: Record<string, Native> = {
  basename: ofPath((path) => path.slice(path.lastIndexOf('/') + 1)),
  dirname: ofPath((path) => path.slice(0, path.lastIndexOf('/') + 1).replace(/(?<=[^/])\/+$/, '')),
  splitext: ofPath((path) => tuple(/^(.*[^/.]\.*)(\.[^./]*)$/s.exec(path)?.slice(1) ?? [path, ''])),
  expanduser: ofPath((path) => expandHome(path)),
  expandvars: ofPath((path) =>
    path.replace(/\$(?:(\w+)|\{([^}]*)\})/g, (whole, bare, braced) => environmentVariable(bare ?? braced) ?? whole),
  ),
  realpath: ofPath((path) => attempt(() => realpathSync(path)) ?? resolve(path)),
  relpath: takes('path start?', (path, start = '.') => relative(asString(start), asString(path)) || '.'),
  path_join: takes('paths', (paths) =>
    typeof plain(paths) === 'string' ? paths : asList(paths).map(asString).reduce(joinPath, ''),
  ),
  fileglob: ofPath(globFiles),
};

export function environmentVariable(name: string): string | undefined {
  return Object.hasOwn(process.env, name) ? process.env[name] : undefined;
}

export function joinPath(base: string, part: string): string {
  if (part.startsWith('/') || base === '') return part;
  return base.endsWith('/') ? base + part : `${base}/${part}`;
}

/** The files on the controller that a shell pattern matches, sorted. */
export function globFiles(pattern: string): string[] {
  return globPaths(pattern).filter((path) => attempt(() => statSync(path).isFile()));
}

function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
