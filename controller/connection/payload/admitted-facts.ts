import type { ModuleResult } from '../../../modules/kit/result.ts';
import type { AgentRequest } from '../../../payload/protocol/messages.ts';

const BUILT_IN_FACT = /^(?:ansible_|(?:hpdiscovery|gather_subset|module_setup)$)/;
const ANSIBLE_CORE_FACT = /^(?:ansible_|getent_|(?:packages|services)$)/;

/**
 * Facts become variables. So in the result of a built-in module, or of one of ansible-core's, a host may define only
 * those that such modules gather.
 */
export function withAdmittedFacts(result: ModuleResult, request: AgentRequest): ModuleResult {
  const { source, ansible = request.jobRuns } = request;
  if (source !== undefined || ansible === 'added' || !result.ansible_facts) return result;
  const admitted = ansible === 'core' ? ANSIBLE_CORE_FACT : BUILT_IN_FACT;
  const facts = Object.entries(result.ansible_facts).filter(([name]) => admitted.test(name));
  return { ...result, ansible_facts: Object.fromEntries(facts) };
}
