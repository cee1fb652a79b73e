import { unwrap } from '../../common/data/value.ts';
import { textOf } from '../playbook/written.ts';
import type { ActionContext } from './action.ts';

/** What the operator asked for in the first of these options that is given, unless that is `auto`. */
export function chosenBackend({ given }: ActionContext, ...options: string[]): string | undefined {
  const written = options.map((name) => given.get(name) ?? null).find((value) => unwrap(value) !== null);
  const name = textOf(written ?? 'auto');
  return name.toLowerCase() === 'auto' ? undefined : name;
}

/**
 * The target's package or service manager, from its facts or else by asking it. It is a host's answer, so the caller
 * must pick from a list of its own, and never use it as a module's name.
 */
export async function managerOf(context: ActionContext, fact: 'pkg_mgr' | 'service_mgr'): Promise<string> {
  const isOwnHost = context.target.name === context.hostName;
  const known = isOwnHost ? textOf(context.evaluate(`ansible_facts.${fact} | default('')`)) : '';
  if (known !== '') return known;
  const args = { gather_subset: ['!all', '!min', fact], filter: [], gather_timeout: 10, fact_path: '' };
  return String((await context.runModule('setup', args)).ansible_facts?.[`ansible_${fact}`]);
}
