import type { Inventory } from '../../inventory/types.ts';
import { DEFAULTS, type RunOptions } from '../options.ts';
import { textOf } from '../playbook/written.ts';

/**
 * A task that only talks to a BMC starts no process and mostly waits, so many more can run at once. That holds while
 * the hosts that have other connections are too few to exceed the usual limit.
 */
export function defaultForks({ bmcOnly, connection }: RunOptions, inventory: Inventory): number {
  if (bmcOnly) return DEFAULTS.bmcForks;
  const hosts = inventory.groups().get('all') ?? [];
  if (hosts.length <= DEFAULTS.forks) return DEFAULTS.forks;
  let others = 0;
  for (const host of hosts) {
    const written = inventory.variables(host).get('ansible_connection')?.value;
    const kind = written === undefined ? connection?.connection : textOf(written);
    if (kind?.toLowerCase() !== 'bmc' && ++others > DEFAULTS.forks) return DEFAULTS.forks;
  }
  return DEFAULTS.bmcForks;
}
