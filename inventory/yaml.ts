import type { Dict, Key, Value } from '../common/data/value.ts';
import { locationOf } from '../common/data/yaml.ts';
import { describeError, type Location, locate, SstkError } from '../common/errors.ts';
import { didYouMean } from '../common/nearest.ts';
import type { Group, HostGraph } from './graph.ts';
import { type LoadOptions, variablesOf } from './vars-files.ts';

type Warn = LoadOptions['warn'];

const SECTIONS = ['hosts', 'children', 'vars'];

export function addYamlInventory(content: Value, file: string, graph: HostGraph, warn: Warn): void {
  if (!(content instanceof Map)) {
    throw invalid('a YAML inventory must be a mapping of groups', { file, line: 1 }, "Start it with 'all:'.");
  }
  if (typeof content.get('plugin') === 'string') {
    const hint = 'Save its result with ansible-inventory --list --yaml, or use an inventory script.';
    throw invalid('inventory plugins are not supported', locationOf(content, 'plugin'), hint);
  }
  for (const key of content.keys()) addGroup(content, key, graph, warn);
}

function addGroup(parent: Dict, key: Key, graph: HostGraph, warn: Warn): Group {
  const group = graph.group(nameOf(parent, key, 'group'));
  const body = mappingAt(parent, key, `group '${key}'`);
  for (const section of body.keys()) {
    if (!SECTIONS.includes(String(section))) {
      reportUnexpected(body, section, group, warn);
      continue;
    }
    const written = body.get(section);
    const entries = typeof written === 'string' ? new Map([[written, null]]) : mappingAt(body, section, `'${section}'`);
    if (section === 'vars') {
      for (const [name, variable] of variablesOf(entries)) graph.setGroupVariable(group, name, variable);
      continue;
    }
    forEachEntry(entries, locationOf(body, section), (entry, at) => {
      if (section === 'children') graph.addChild(group, addGroup(entries, entry, graph, warn));
      else {
        const name = nameOf(entries, entry, 'host');
        graph.addEntry(name, group, variablesOf(mappingAt(entries, entry, `host '${entry}'`)), at);
      }
    });
  }
  return group;
}

/** Adds the entry's file and line to any error. A lone name written as text has only its section's. */
function forEachEntry(
  entries: Dict,
  sectionAt: Location | undefined,
  add: (entry: Key, at: Location | undefined) => void,
): void {
  for (const entry of entries.keys()) {
    const at = locationOf(entries, entry) ?? sectionAt;
    try {
      add(entry, at);
    } catch (error) {
      throw locate(error, at);
    }
  }
}

/** A note such as `desc:` is passed over, as in Ansible. A misspelt or misplaced section would lose hosts. */
function reportUnexpected(body: Dict, section: Key, group: Group, warn: Warn): void {
  const suggestion = didYouMean(String(section), SECTIONS);
  const hint = suggestion ?? "A group holds hosts, children and vars. Put another group under 'children'.";
  const error = invalid(`unexpected key '${section}' in group '${group.name}'`, locationOf(body, section), hint);
  const value = body.get(section);
  if (suggestion || (value instanceof Map && SECTIONS.some((name) => value.has(name)))) throw error;
  warn?.(`${describeError(error)}; it is passed over`);
}

function nameOf(parent: Dict, key: Key, kind: string): string {
  if (typeof key === 'string' && key !== '') return key;
  throw invalid(`the ${kind} name ${key} is not text`, locationOf(parent, key), 'Put quotes around it.');
}

function mappingAt(parent: Dict, key: Key, what: string): Dict {
  const value = parent.get(key) ?? new Map();
  if (value instanceof Map) return value;
  const hint = Array.isArray(value)
    ? "Write 'name:' on each line, not '- name'."
    : "Write 'name: value' lines under it.";
  throw invalid(`${what} must be a mapping`, locationOf(parent, key), hint);
}

function invalid(message: string, at: Location | undefined, hint: string): SstkError {
  return new SstkError('INVENTORY_SYNTAX', message, { at, hint });
}
