import type { Inventory } from '../../inventory/types.ts';
import { type Include, leavesOf, type Task } from '../playbook/model.ts';
import { isConstant, textOf } from '../playbook/written.ts';
import type { PlannedPlay } from './plan.ts';

/** Every server's host interface has the same address. */
const HOST_INTERFACE = /^(?:16\.1\.15\.1|169\.254\..*|\[fe80:.*)$/;
const MOST_NAMED = 5;

/** A copied line would send one host's orders to another's server, so hosts outside the run count too. */
export function sharedBmcWarnings(inventory: Inventory, plan: readonly PlannedPlay[]): string[] {
  const plays = plan.filter(({ sections }) => [...leavesOf(sections.flat())].some(usesBmc));
  if (plays.length === 0) return [];
  const everyHost = inventory.groups().get('all') ?? [];
  const inRun = new Set(plays.flatMap(({ hosts }) => hosts ?? everyHost));
  const byBmc = new Map<string, string[]>();
  for (const host of everyHost) {
    const bmc = bmcOf(inventory, host);
    if (bmc === undefined) continue;
    const hosts = byBmc.get(bmc) ?? [];
    hosts.push(host);
    byBmc.set(bmc, hosts);
  }
  return [...byBmc.values()].filter((hosts) => hosts.length > 1 && hosts.some((host) => inRun.has(host))).map(describe);
}

function usesBmc(leaf: Task | Include): boolean {
  return leaf.kind === 'task' && leaf.module.schema.usesBmc === true;
}

/** Undefined if the host has no BMC address, or one that is known only when a task runs. */
function bmcOf(inventory: Inventory, host: string): string | undefined {
  const [text = '', ...rest] = settingsOf(inventory, host);
  const address = text.includes('://') ? text : `https://${text}`;
  if (!URL.canParse(address)) return undefined;
  const { host: origin, hostname } = new URL(address);
  return HOST_INTERFACE.test(hostname) ? undefined : JSON.stringify([origin, ...rest]);
}

/** A fault in one host's files is reported when that host is used, and must not stop a run that leaves it out. */
function settingsOf(inventory: Inventory, host: string): string[] {
  try {
    const variables = inventory.variables(host);
    const values = ['sstk_bmc_url', 'sstk_bmc_via', 'sstk_bmc_system'].map((name) => variables.get(name)?.value ?? '');
    return values.every(isConstant) ? values.map((value) => textOf(value).trim()) : [];
  } catch {
    return [];
  }
}

function describe(hosts: string[]): string {
  const more = hosts.length > MOST_NAMED ? ` and ${hosts.length - MOST_NAMED} more` : '';
  const names = `${hosts.slice(0, MOST_NAMED).join(', ')}${more}`;
  return `${names} have the same sstk_bmc_url, so their tasks reach one server. Correct it, and set sstk_serial on each`;
}
