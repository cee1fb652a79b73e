import type { ModuleResult } from '../../../modules/kit/result.ts';
import type { AgentRequest } from '../../../payload/protocol/messages.ts';

const BUILT_IN_FACT = /^(?:ansible_|(?:hpdiscovery|gather_subset|module_setup)$)/;

/** Facts become variables. So in a built-in module's result, a host may define only those that such modules gather. */
export function withAdmittedFacts(result: ModuleResult, { source }: AgentRequest): ModuleResult {
  if (source !== undefined || !result.ansible_facts) return result;
  const facts = Object.entries(result.ansible_facts).filter(([name]) => BUILT_IN_FACT.test(name));
  return { ...result, ansible_facts: Object.fromEntries(facts) };
}
