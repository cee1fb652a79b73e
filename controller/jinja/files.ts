import { existsSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { Vault } from '../../common/data/vault.ts';
import { readTextFile } from '../../common/text.ts';
import { candidatesFor, findFile } from '../playbook/search.ts';
import type { TemplarOptions } from './context.ts';
import { Cache, parseFile } from './parse.ts';
import { asList, asString, plain } from './python/convert.ts';
import type { Item } from './python/objects.ts';
import type { Source } from './source.ts';
import type { Syntax } from './syntax/settings.ts';
import type { Program } from './syntax/tree.ts';

export interface TemplateFile {
  program: Program;
  source: Source;
}

const programs = new Cache<Program>();

export function loadTemplate(path: string, syntax: Syntax, options: TemplarOptions, from?: Source): TemplateFile {
  const key = versionOf(path) + JSON.stringify(syntax);
  const program = programs.get(key, () => parseFile(readText(path, options), path, syntax));
  const directories = [...(from?.directories ?? []), dirname(path)];
  return { program, source: { place: (line) => ({ file: path, line }), syntax, directories } };
}

/** The first file that exists of those that an `include` or an `import` names. */
export function loadIncluded(
  names: Item,
  { options, from }: { options: TemplarOptions; from: Source },
  ignoreMissing: boolean,
): TemplateFile | undefined {
  const wanted = Array.isArray(plain(names)) ? asList(names).map(asString) : [asString(names)];
  const bases = [...basesOf(options), ...from.directories];
  const path = wanted.flatMap((name) => candidatesFor(bases, 'templates', name)).find(existsSync);
  if (path === undefined && ignoreMissing) return undefined;
  return loadTemplate(path ?? findFile(bases, 'templates', wanted[0] ?? ''), from.syntax, options, from);
}

/** A cache key that changes when the file does: a play may rewrite a template between two tasks. */
export function versionOf(path: string): string {
  const status = statSync(path, { throwIfNoEntry: false });
  return `${status?.ino} ${status?.ctimeMs} ${status?.size} ${path}`;
}

export function readText(path: string, { vault = new Vault() }: TemplarOptions): string {
  return vault.open(readTextFile(path)).text;
}

/** Every path at which a lookup tries a name. */
export function candidates(options: TemplarOptions, folder: string, name: string): string[] {
  return candidatesFor(basesOf(options), folder, name);
}

export function requireFile(options: TemplarOptions, folder: string, name: string): string {
  return findFile(basesOf(options), folder, name);
}

function basesOf({ searchPaths }: TemplarOptions): readonly string[] {
  return searchPaths?.length ? searchPaths : ['.'];
}
