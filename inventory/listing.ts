import { type Json, toJson } from '../common/data/value.ts';
import { formatLocation, SstkError } from '../common/errors.ts';
import { didYouMean } from '../common/nearest.ts';
import type { Group } from './graph.ts';
import { type LoadedInventory, mergeLayers } from './inventory.ts';
import type { VariableMap } from './types.ts';

export interface ListingOptions {
  /** The hosts to show; all when absent. */
  only?: ReadonlySet<string>;
  playbookDirectory?: string;
  /** Variables stay on the group that sets them, instead of being merged into each host's. */
  export?: boolean;
}

const INTERNAL = new Set(['inventory_file', 'inventory_dir']);

/** The document that `ansible-inventory --list` prints. */
export function listInventory(inventory: LoadedInventory, options: ListingOptions = {}): Json {
  const shown = (name: string): boolean => options.only?.has(name) ?? true;
  const hostvars = [...inventory.graph.hosts.keys()]
    .filter(shown)
    .map((name): [string, Record<string, Json>] => [name, hostVariables(inventory, name, options)])
    .filter(([, variables]) => Object.keys(variables).length > 0);
  const entries: [string, Json][] = [['_meta', { hostvars: sortedObject(hostvars) }]];
  for (const group of inventory.graph.groups.values()) {
    const children = Array.from(group.children, (child) => child.name);
    const hosts = group.name === 'all' ? [] : Array.from(group.hosts, (host) => host.name).filter(shown);
    const body = withoutEmpty({ children, hosts, vars: exportedVariables(inventory, group, options) });
    if (Object.keys(body).length > 0) entries.push([group.name, body]);
  }
  return sortedObject(entries);
}

/** The document that `ansible-inventory --list --yaml` prints, which is itself an inventory. */
export function nestInventory(inventory: LoadedInventory, options: ListingOptions = {}): Json {
  const seen = new Set<Group | string>();
  const isNew = (member: Group | string): boolean => seen.size < seen.add(member).size;
  const nest = (group: Group): [string, Json] => {
    if (!isNew(group)) return [group.name, {}];
    const children = sortedObject(Array.from(group.children, nest));
    const names = group.name === 'all' ? [] : Array.from(group.hosts, (host) => host.name);
    const hosts = names
      .filter((name) => options.only?.has(name) ?? true)
      .map((name): [string, Json] => [name, isNew(name) ? hostVariables(inventory, name, options) : {}]);
    const vars = exportedVariables(inventory, group, options);
    return [group.name, withoutEmpty({ children, hosts: sortedObject(hosts), vars })];
  };
  return sortedObject([nest(inventory.graph.all)]);
}

function exportedVariables(inventory: LoadedInventory, group: Group, options: ListingOptions): Record<string, Json> {
  if (!options.export) return {};
  const variables = inventory.groupVariables(group, options.playbookDirectory);
  if (group.priority !== 1) variables.set('ansible_group_priority', { value: group.priority });
  return asObject(variables);
}

function withoutEmpty(parts: Record<string, Json[] | Record<string, Json>>): Record<string, Json> {
  return Object.fromEntries(Object.entries(parts).filter(([, part]) => Object.keys(part).length > 0));
}

export function hostVariables(inventory: LoadedInventory, host: string, options: ListingOptions): Record<string, Json> {
  const layers = inventory.layers(host, options.playbookDirectory);
  return asObject(
    mergeLayers(
      options.export ? layers.filter(({ owner }) => owner === 'host') : layers,
      inventory.graph.hashBehaviour,
    ),
  );
}

/** The tree that `ansible-inventory --graph` prints. */
export function* graphLines(
  inventory: LoadedInventory,
  top: string,
  options: ListingOptions & { vars?: boolean },
): Generator<string> {
  const { groups } = inventory.graph;
  const root = groups.get(top);
  if (!root)
    throw new SstkError('PATTERN_UNKNOWN', `no group is named '${top}'`, { hint: didYouMean(top, groups.keys()) });
  const line = (text: string, depth: number): string => (depth > 0 ? `${'  |'.repeat(depth)}--${text}` : text);
  const variableLines = (variables: Record<string, Json>, depth: number): string[] =>
    Object.entries(variables).map(([name, value]) => line(`{${name} = ${show(value)}}`, depth));

  function* hostLines(name: string, depth: number): Generator<string> {
    if (options.only && !options.only.has(name)) return;
    yield line(name, depth);
    if (options.vars) yield* variableLines(hostVariables(inventory, name, options), depth + 1);
  }

  function* draw(group: Group, depth: number): Generator<string> {
    yield line(`@${group.name}:`, depth);
    for (const child of group.children) yield* draw(child, depth + 1);
    for (const { name } of group.name === 'all' ? [] : group.hosts) yield* hostLines(name, depth + 1);
    if (options.vars)
      yield* variableLines(asObject(inventory.groupVariables(group, options.playbookDirectory)), depth + 1);
  }
  yield* draw(root, 0);
}

/** For each variable of a host: the definition that won, with file and line, then those that it overrides. */
export function explainHost(inventory: LoadedInventory, host: string, options: ListingOptions): string[] {
  const layers = inventory.layers(host, options.playbookDirectory).reverse();
  return Object.keys(hostVariables(inventory, host, options)).flatMap((name) =>
    layers
      .flatMap(({ owner, variables }) => {
        const variable = variables.get(name);
        if (!variable) return [];
        const value = /pass(?:word|wd|phrase)?$|secret|token/.test(name)
          ? '(hidden)'
          : JSON.stringify(toJson(variable.value));
        return [`${value}  (${variable.at ? formatLocation(variable.at) : 'built in'}, ${owner})`];
      })
      .map((definition, index) => (index === 0 ? `${name} = ${definition}` : `    overrides ${definition}`)),
  );
}

function asObject(variables: VariableMap): Record<string, Json> {
  const entries: [string, Json][] = [];
  for (const [name, { value }] of variables) if (!INTERNAL.has(name)) entries.push([name, toJson(value)]);
  return sortedObject(entries);
}

function sortedObject(entries: [string, Json][]): Record<string, Json> {
  return Object.fromEntries(entries.sort(([a], [b]) => (a < b ? -1 : 1)));
}

function show(value: Json): string {
  if (typeof value === 'boolean') return value ? 'True' : 'False';
  return typeof value === 'string' ? value : JSON.stringify(value);
}
