import type { Value } from '../common/data/value.ts';
import type { Location, SstkError } from '../common/errors.ts';

/** One definition of a variable. */
export interface Variable {
  value: Value;
  at?: Location;
}

export type VariableMap = Map<string, Variable>;

export interface Inventory {
  /** The files and directories it came from. */
  readonly sources: readonly string[];
  /** Changes whenever a host or group is added, for callers that cache. */
  readonly revision: number;
  /** Hosts that match a pattern, in Ansible's order. Throws for an empty pattern or, without `onUnknown`, an unknown name. */
  select(pattern: string, onUnknown?: (error: SstkError) => void): string[];
  /** True for the implicit `localhost` too. */
  hasHost(name: string): boolean;
  /** Every group, with its own and its descendants' hosts. */
  groups(): Map<string, string[]>;
  /** A host's groups and their ancestors, sorted, without `all`. */
  groupNames(host: string): string[];
  /**
   * A host's variables after Ansible's precedence, including `inventory_file` and `inventory_dir`. `playbookDirectory`
   * adds the group_vars and host_vars beside a playbook. Do not change the result.
   */
  variables(host: string, playbookDirectory?: string): VariableMap;
  /** For `add_host` and `group_by`. Each returns whether anything changed. */
  addHost(name: string, groups: readonly string[], variables: VariableMap): boolean;
  addGroup(name: string, parents: readonly string[]): boolean;
}
