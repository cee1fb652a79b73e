import { readdirSync } from 'node:fs';
import { dirname, extname, join } from 'node:path';
import { isVaultText, Vault } from '../common/data/vault.ts';
import { hasCode, locate, SstkError } from '../common/errors.ts';
import { isScript } from '../common/script-file.ts';
import { readLimited, readTextFile, type TextFile } from '../common/text.ts';
import { HostGraph } from './graph.ts';
import { parseIniInventory } from './ini.ts';
import { LoadedInventory } from './inventory.ts';
import { findHeader } from './spreadsheet/header.ts';
import { SheetReader } from './spreadsheet/hosts.ts';
import { isMarkupWorkbook, isWorkbook, workbookError } from './spreadsheet/refusals.ts';
import { type LoadOptions, statOf } from './vars-files.ts';

const NOT_INVENTORY =
  /^\.|^(?:host_vars|group_vars|vars_plugins)$|(?:~|\.(?:py[co]|swp|bak|rpm|md|txt|rst|orig|cfg|retry))$/;

/** Reads every `-i` source: files, scripts, directories and `host,` lists. Any broken source is an error. */
export async function loadInventory(sources: readonly string[], options: LoadOptions = {}): Promise<LoadedInventory> {
  const graph = new HostGraph();
  graph.hashBehaviour = options.hashBehaviour;
  const directories: string[] = [];
  for (const source of sources) {
    const stats = statOf(source);
    if (!stats && source.includes(',')) {
      addHostList(source, graph);
      continue;
    }
    if (!stats) {
      throw new SstkError('INVENTORY_MISSING', 'no such inventory', {
        at: { file: source },
        hint: `To name a host instead of a file, end it with a comma: -i '${source},'`,
      });
    }
    directories.push(stats.isDirectory() ? source : dirname(source));
    await addPath(source, graph, options);
  }
  graph.setSource(undefined);
  graph.reconcile();
  if (sources.length > 0 && graph.hosts.size === 0) options.warn?.(`there are no hosts in ${sources.join(', ')}`);
  for (const name of graph.groups.keys()) {
    if (graph.hosts.has(name)) options.warn?.(`'${name}' is both a group and a host`);
  }
  return new LoadedInventory(graph, { sources, directories }, options);
}

function addHostList(list: string, graph: HostGraph): void {
  graph.setSource(undefined);
  for (const entry of list.split(',')) if (entry.trim()) graph.addEntry(entry.trim(), graph.ungrouped, new Map());
}

async function addPath(path: string, graph: HostGraph, options: LoadOptions): Promise<void> {
  if (statOf(path)?.isDirectory()) {
    for (const name of readdirSync(path).sort()) {
      if (!NOT_INVENTORY.test(name)) await addPath(join(path, name), graph, options);
    }
    return;
  }
  graph.setSource(path);
  try {
    if (isScript(path)) await (await import('./script.ts')).addScriptInventory(path, graph, options);
    else await addFile(readInventoryFile(path), graph, options);
  } catch (error) {
    throw locate(error, { file: path });
  }
}

function readInventoryFile(path: string): TextFile {
  try {
    return readTextFile(path);
  } catch (error) {
    const isBinaryFile = hasCode(error, 'FILE_NOT_TEXT', 'FILE_ENCODING') && statOf(path)?.isFile();
    throw isBinaryFile && isWorkbook(readLimited(path)) ? workbookError() : error;
  }
}

async function addFile(stored: TextFile, graph: HostGraph, options: LoadOptions): Promise<void> {
  // The YAML parser is slow to load. An encrypted file's format is not known until it is open.
  const mayBeYaml = isVaultText(stored.text) || isYaml(stored);
  const yaml = mayBeYaml && { ...(await import('../common/data/yaml.ts')), ...(await import('./yaml.ts')) };
  (options.vault ?? new Vault()).openVariables(stored, (file) => {
    if (/^#!.*\b(?:python[\d.]*|bash|sh|node|perl|ruby)\b/.test(file.text)) {
      throw new SstkError('INVENTORY_SCRIPT', 'this inventory script is not executable', {
        hint: 'Run chmod +x on it.',
      });
    }
    if (isMarkupWorkbook(file.text)) throw workbookError();
    const header = findHeader(file);
    if (header) return new SheetReader(graph, options.warn).read(file, header);
    if (!yaml || !isYaml(file)) return parseIniInventory(file, graph, options.warn);
    const document = yaml.parseYaml(file, options.vault, options.warn) ?? new Map();
    yaml.addYamlInventory(document, file.name, graph, options.warn);
    return document;
  });
}

/** By content, as Ansible reads INI from a file named `hosts.yml` and YAML from one named `hosts`. */
function isYaml({ name, text }: TextFile): boolean {
  const firstLine = /^[ \t]*([^\s#;].*)/m.exec(text)?.[1]?.trim() ?? '';
  if (/^(?:---|%YAML|\{|- )|^[^\s=[]*[^\s=:]:(?:\s|$)/.test(firstLine)) return true;
  return (
    ['.yml', '.yaml', '.json'].includes(extname(name).toLowerCase()) && /^\S+\s+:|^\[\s*(?:$|[{"])/.test(firstLine)
  );
}
