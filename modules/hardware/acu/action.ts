import { toJson } from '../../../common/data/value.ts';
import type { Action } from '../../../controller/actions/index.ts';

type Facts = Record<string, unknown>;

/** Facts replace each other whole, so the few that `acu` refreshes are merged into the host's `hpdiscovery` here. */
export const action: Action<Facts> = async (args, context) => {
  const result = await context.runModule('acu', args);
  const fresh = result.ansible_facts?.hpdiscovery as Facts | undefined;
  if (!fresh) return result;
  const known = toJson(context.evaluate('ansible_facts.hpdiscovery | default({})')) as Facts;
  const merged = Object.entries({ ...known, ...fresh }).filter(([, value]) => value !== null);
  return { ...result, ansible_facts: { hpdiscovery: Object.fromEntries(merged) } };
};
