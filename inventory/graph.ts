import { dirname, resolve } from 'node:path';
import { combineVariables, type HashBehaviour } from '../common/data/combine.ts';
import { toJson } from '../common/data/value.ts';
import { type Location, SstkError } from '../common/errors.ts';
import { limits, tooMany } from '../common/limits.ts';
import { expandHostEntry, tooManyHosts } from './address.ts';
import type { Variable, VariableMap } from './types.ts';
import { addVariables } from './vars-files.ts';

export interface Host {
  name: string;
  /** Its direct groups, without their ancestors. */
  groups: Set<Group>;
  variables: VariableMap;
  /** `inventory_file` and `inventory_dir`. */
  origin: VariableMap;
  /** The spreadsheet row that gave it a BMC. Unless some source gives it an address or a connection, that is the way in. */
  bmcByDefault?: Location;
}

export interface Group {
  name: string;
  hosts: Set<Host>;
  children: Set<Group>;
  parents: Set<Group>;
  variables: VariableMap;
  priority: number;
  /** The longest path from `all`. */
  depth: number;
}

/** Limits the work of parsing: with ranges, a short file can name the same hosts very many times. */
const MOST_ENTRIES = limits.hosts * 25;

/** Hosts and groups, as the source parsers fill them in. */
export class HostGraph {
  readonly hosts = new Map<string, Host>();
  readonly groups = new Map<string, Group>();
  readonly all: Group;
  readonly ungrouped: Group;
  /** How a mapping that is set twice on one host or group is combined. */
  hashBehaviour: HashBehaviour | undefined;
  #origin: VariableMap = new Map();
  #entries = 0;

  constructor() {
    this.all = this.group('all');
    this.ungrouped = this.group('ungrouped');
    this.addChild(this.all, this.ungrouped);
  }

  /** Names the file that new hosts come from. */
  setSource(path: string | undefined): void {
    const file = path === undefined ? null : resolve(path);
    this.#origin = new Map([
      ['inventory_file', { value: file }],
      ['inventory_dir', { value: file && dirname(file) }],
    ]);
  }

  /** The group of this name, created if it is new. */
  group(name: string): Group {
    let group = this.groups.get(name);
    if (!group) {
      if (this.groups.size >= limits.hosts) throw tooMany(limits.hosts, 'groups');
      group = {
        name,
        hosts: new Set(),
        children: new Set(),
        parents: new Set(),
        variables: new Map(),
        priority: 1,
        depth: 0,
      };
      this.groups.set(name, group);
    }
    return group;
  }

  /** Adds every host of an entry that may hold ranges and a port. */
  addEntry(entry: string, group: Group, variables: VariableMap, at?: Location): void {
    const { hosts, port } = expandHostEntry(entry);
    this.#entries += hosts.length * (1 + variables.size);
    if (this.#entries > MOST_ENTRIES) {
      throw new SstkError('TOO_MANY_HOSTS', `the inventory expands to more than ${MOST_ENTRIES} hosts and variables`);
    }
    for (const name of hosts) {
      // As in Ansible, only the first mention of a host can set its port this way.
      const setsPort = port !== undefined && !this.hosts.has(name);
      const host = this.addHost(name, group);
      if (setsPort) host.variables.set('ansible_port', { value: port, at });
      addVariables(host.variables, variables, this.hashBehaviour);
    }
  }

  addHost(name: string, group: Group): Host {
    let host = this.hosts.get(name);
    if (!host) {
      if (this.hosts.size >= limits.hosts) throw tooManyHosts();
      host = { name, groups: new Set(), variables: new Map(), origin: this.#origin };
      this.hosts.set(name, host);
    }
    host.groups.add(group);
    group.hosts.add(host);
    return host;
  }

  addChild(parent: Group, child: Group): void {
    if (child === this.all || withAncestors([parent]).has(child)) {
      throw new SstkError('INVENTORY_LOOP', `group '${child.name}' would contain itself through '${parent.name}'`, {
        hint: 'Remove it from these children.',
      });
    }
    parent.children.add(child);
    child.parents.add(parent);
    deepen(child, parent.depth + 1);
  }

  setGroupVariable(group: Group, name: string, variable: Variable): void {
    if (name !== 'ansible_group_priority') {
      const old = group.variables.get(name)?.value;
      // Ansible merges a mapping that is set twice on one group, at its top level.
      const value =
        old instanceof Map && variable.value instanceof Map
          ? combineVariables([old, variable.value], this.hashBehaviour)
          : variable.value;
      group.variables.set(name, { ...variable, value });
      return;
    }
    group.priority = Number(toJson(variable.value));
    if (Number.isInteger(group.priority)) return;
    throw new SstkError('INVENTORY_SYNTAX', 'ansible_group_priority must be a whole number', { at: variable.at });
  }

  /** Puts parentless groups under `all`, and exactly the hosts with no other group in `ungrouped`. */
  reconcile(hosts: Iterable<Host> = this.hosts.values()): void {
    for (const group of this.groups.values()) {
      if (group !== this.all && group.parents.size === 0) this.addChild(this.all, group);
    }
    for (const host of hosts) {
      const builtIn = Number(host.groups.has(this.all)) + Number(host.groups.has(this.ungrouped));
      if (host.groups.size === builtIn) {
        this.addHost(host.name, this.ungrouped);
      } else {
        host.groups.delete(this.ungrouped);
        this.ungrouped.hosts.delete(host);
      }
    }
  }
}

export function withAncestors(groups: Iterable<Group>): Set<Group> {
  const found = new Set(groups);
  for (const group of found) for (const parent of group.parents) found.add(parent);
  return found;
}

/** A group's hosts, then its descendants', level by level. */
export function hostsUnder(top: Group): string[] {
  const groups = new Set([top]);
  const names = new Set<string>();
  for (const group of groups) {
    for (const child of group.children) groups.add(child);
    for (const host of group.hosts) names.add(host.name);
  }
  return [...names];
}

function deepen(group: Group, depth: number): void {
  if (depth <= group.depth) return;
  if (depth > limits.nesting) throw new SstkError('TOO_DEEP', `groups are nested deeper than ${limits.nesting} levels`);
  group.depth = depth;
  for (const child of group.children) deepen(child, depth + 1);
}
