import { readdirSync, type Stats, statSync } from 'node:fs';
import { extname, join } from 'node:path';
import { combineValues, type HashBehaviour } from '../common/data/combine.ts';
import { type Dict, toJson } from '../common/data/value.ts';
import type { Vault } from '../common/data/vault.ts';
import { loadYamlFile, locationOf } from '../common/data/yaml.ts';
import { type Location, SstkError } from '../common/errors.ts';
import { limits } from '../common/limits.ts';
import type { VariableMap } from './types.ts';

export interface LoadOptions {
  vault?: Vault;
  warn?(message: string): void;
  hashBehaviour?: HashBehaviour;
}

/** Sets each of `added` in `variables`, which it returns. */
export function addVariables(variables: VariableMap, added: VariableMap, behaviour?: HashBehaviour): VariableMap {
  for (const [name, variable] of added) {
    const value = combineValues(variables.get(name)?.value, variable.value, behaviour);
    variables.set(name, value === variable.value ? variable : { ...variable, value });
  }
  return variables;
}

const EXTENSIONS = ['', '.yml', '.yaml', '.json'];

export function loadVarsFile(path: string, vault?: Vault, warn?: (message: string) => void): VariableMap {
  const content = loadYamlFile(path, vault, warn);
  if (content === null) return new Map();
  if (content instanceof Map) return variablesOf(content, { file: path });
  const isIni = !Array.isArray(content) && String(toJson(content)).includes('=');
  throw new SstkError('VARS_FILE', 'a variable file must hold a mapping', {
    at: { file: path, line: 1 },
    hint: `Write one 'name: value' on each line${isIni ? ", not 'name=value'" : ''}.`,
  });
}

export function variablesOf(dict: Dict, fallback?: Location): VariableMap {
  return new Map(Array.from(dict, ([key, value]) => [String(key), { value, at: locationOf(dict, key) ?? fallback }]));
}

/** One group_vars or host_vars directory. It is listed once, and each entry is read when first asked for. */
export class VarsDirectory {
  readonly #path: string;
  readonly #options: LoadOptions;
  readonly #entries: Set<string>;
  readonly #loaded = new Map<string, VariableMap>();

  constructor(path: string, options: LoadOptions) {
    this.#path = path;
    this.#options = options;
    this.#entries = new Set(statOf(path)?.isDirectory() ? readdirSync(path) : []);
  }

  variablesFor(name: string): VariableMap | undefined {
    if (this.#entries.size === 0) return undefined;
    if (this.#loaded.has(name)) return this.#loaded.get(name);
    const [entry, ...shadowed] = EXTENSIONS.map((end) => name + end).filter((each) => this.#entries.has(each));
    if (entry === undefined) return undefined;
    for (const other of shadowed) this.#options.warn?.(`${join(this.#path, other)} is not read: ${entry} comes first`);
    const files = varsFilesIn(join(this.#path, entry), 0);
    const { vault, warn, hashBehaviour } = this.#options;
    const variables: VariableMap = new Map();
    for (const file of files) addVariables(variables, loadVarsFile(file, vault, warn), hashBehaviour);
    this.#loaded.set(name, variables);
    return variables;
  }
}

/** A file itself, or the variable files in and under a directory. */
export function varsFilesIn(path: string, depth = 0): string[] {
  if (!statOf(path)?.isDirectory()) return [path];
  if (depth > limits.nesting)
    throw new SstkError('TOO_DEEP', 'directories are nested too deep', { at: { file: path } });
  return readdirSync(path)
    .sort()
    .filter((name) => !name.startsWith('.') && !name.endsWith('~') && EXTENSIONS.includes(extname(name)))
    .flatMap((name) => varsFilesIn(join(path, name), depth + 1));
}

export function statOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}
