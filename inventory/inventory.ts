import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { HashBehaviour } from '../common/data/combine.ts';
import type { SstkError } from '../common/errors.ts';
import { type Group, type Host, type HostGraph, hostsUnder, withAncestors } from './graph.ts';
import { LOCALHOST_NAMES, selectHosts } from './patterns.ts';
import type { Inventory, VariableMap } from './types.ts';
import { addVariables, type LoadOptions, VarsDirectory } from './vars-files.ts';

/** A set of variables that applies to a host, and the group or host it was written for. */
export interface Layer {
  owner: string;
  variables: VariableMap;
}

const WAYS_IN = ['ansible_connection', 'ansible_host', 'ansible_ssh_host'];
const IMPLICIT_LOCALHOST: VariableMap = new Map([['ansible_connection', { value: 'local' }]]);

export class LoadedInventory implements Inventory {
  readonly graph: HostGraph;
  readonly sources: readonly string[];
  revision = 0;
  /** The directories whose group_vars and host_vars count, in order. */
  readonly #directories: readonly string[];
  readonly #options: LoadOptions;
  readonly #varsDirectories = new Map<string, VarsDirectory>();
  readonly #variables = new Map<string, Map<string, VariableMap>>();
  #groups: Map<string, string[]> | undefined;

  constructor(graph: HostGraph, origin: { sources: readonly string[]; directories: string[] }, options: LoadOptions) {
    this.graph = graph;
    this.sources = origin.sources;
    this.#directories = origin.directories;
    this.#options = options;
  }

  select(pattern: string, onUnknown?: (error: SstkError) => void): string[] {
    return selectHosts(this.graph, pattern, onUnknown);
  }

  hasHost(name: string): boolean {
    return this.graph.hosts.has(name) || LOCALHOST_NAMES.includes(name);
  }

  groups(): Map<string, string[]> {
    this.#groups ??= new Map(Array.from(this.graph.groups, ([name, group]) => [name, hostsUnder(group)]));
    return this.#groups;
  }

  groupNames(host: string): string[] {
    return this.#groupsOf(host)
      .map((group) => group.name)
      .sort();
  }

  variables(host: string, playbookDirectory?: string): VariableMap {
    const cache = this.#variables.get(host) ?? new Map<string, VariableMap>();
    this.#variables.set(host, cache);
    const merged =
      cache.get(playbookDirectory ?? '') ??
      mergeLayers(this.layers(host, playbookDirectory), this.#options.hashBehaviour);
    cache.set(playbookDirectory ?? '', merged);
    return merged;
  }

  /** Everything that sets variables for a host, in Ansible's order: a later layer wins. */
  layers(name: string, playbookDirectory?: string): Layer[] {
    const host = this.graph.hosts.get(name);
    const groups = this.#groupsOf(name).sort(byPrecedence);
    const besidePlaybook = playbookDirectory === undefined ? [] : [playbookDirectory];
    const layers: Layer[] = [];
    const add = (owner: string, variables: VariableMap | undefined): void => {
      if (variables?.size) layers.push({ owner, variables });
    };
    for (const group of [this.graph.all, ...groups]) add(`group ${group.name}`, group.variables);
    for (const members of [[this.graph.all], groups]) {
      for (const directory of [...this.#directories, ...besidePlaybook]) {
        const files = this.#varsDirectory(directory, 'group_vars');
        for (const group of members) add(`group ${group.name}`, files.variablesFor(group.name));
      }
    }
    add('host', host?.origin);
    add('host', host?.variables ?? (LOCALHOST_NAMES.includes(name) ? IMPLICIT_LOCALHOST : undefined));
    for (const directory of [...this.#directories, ...besidePlaybook]) {
      add('host', this.#varsDirectory(directory, 'host_vars').variablesFor(name));
    }
    return [...impliedLayers(host, layers), ...layers];
  }

  /** What is set on a group itself, in the inventory and in group_vars. */
  groupVariables(group: Group, playbookDirectory?: string): VariableMap {
    const directories = [...this.#directories, ...(playbookDirectory === undefined ? [] : [playbookDirectory])];
    const files = directories.map((each) => this.#varsDirectory(each, 'group_vars').variablesFor(group.name) ?? []);
    return new Map([group.variables, ...files].flatMap((variables) => [...variables]));
  }

  addHost(name: string, groups: readonly string[], variables: VariableMap): boolean {
    const known = this.graph.hosts.get(name);
    const newGroups = groups.filter((group) => !known?.groups.has(this.graph.group(group)));
    const newValues = [...variables].filter(
      ([key, { value }]) => !isDeepStrictEqual(known?.variables.get(key)?.value, value),
    );
    if (known && newGroups.length + newValues.length === 0) return false;
    const host = known ?? this.graph.addHost(name, this.graph.all);
    for (const group of newGroups) this.graph.addHost(name, this.graph.group(group));
    for (const [key, variable] of newValues) host.variables.set(key, variable);
    this.#variables.delete(name);
    return this.#changed([host]);
  }

  addGroup(name: string, parents: readonly string[]): boolean {
    const isNew = !this.graph.groups.has(name);
    const group = this.graph.group(name);
    const newParents = parents.map((parent) => this.graph.group(parent)).filter((parent) => !group.parents.has(parent));
    if (!isNew && newParents.length === 0) return false;
    for (const parent of newParents) this.graph.addChild(parent, group);
    this.#variables.clear();
    return this.#changed([]);
  }

  #changed(hosts: Host[]): true {
    this.graph.reconcile(hosts);
    this.#groups = undefined;
    this.revision++;
    return true;
  }

  #groupsOf(host: string): Group[] {
    return [...withAncestors(this.graph.hosts.get(host)?.groups ?? [])].filter((group) => group !== this.graph.all);
  }

  #varsDirectory(parent: string, name: string): VarsDirectory {
    const key = `${name}\0${parent}`;
    const directory = this.#varsDirectories.get(key) ?? new VarsDirectory(join(parent, name), this.#options);
    this.#varsDirectories.set(key, directory);
    return directory;
  }
}

function impliedLayers(host: Host | undefined, layers: Layer[]): Layer[] {
  const at = host?.bmcByDefault;
  if (!at || layers.some(({ variables }) => WAYS_IN.some((name) => variables.has(name)))) return [];
  return [{ owner: 'host', variables: new Map([['ansible_connection', { value: 'bmc', at }]]) }];
}

export function mergeLayers(layers: Layer[], behaviour?: HashBehaviour): VariableMap {
  const merged: VariableMap = new Map();
  for (const layer of layers) addVariables(merged, layer.variables, behaviour);
  return merged;
}

function byPrecedence(a: Group, b: Group): number {
  return a.depth - b.depth || a.priority - b.priority || (a.name < b.name ? -1 : 1);
}
