import { globPattern } from '../../../common/glob.ts';
import type { DiscoveryData } from '../../../formats/discovery/lookup.ts';
import { SECTION_NAMES } from '../../../formats/discovery/section-names.ts';
import { discover } from '../../../hardware/discovery/discover.ts';
import { Sources } from '../../../hardware/discovery/sources.ts';
import { isHp } from '../../../hardware/smbios/hp-oem.ts';
import { factsFromBmc } from '../../kit/discovery/from-bmc.ts';
import type { Facts } from '../../kit/facts/collectors/collector.ts';
import { gatherFacts } from '../../kit/facts/gather.ts';
import { chooseSubsets } from '../../kit/facts/subsets.ts';
import type { DirectModule } from '../../kit/module.ts';
import type { ModuleResult } from '../../kit/result.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import type { schema } from './schema.ts';

export const body: DirectModule<ArgsOf<typeof schema>> = {
  async run({ gather_subset, filter, gather_timeout, fact_path }, context) {
    const { machine, environment, warn } = context;
    const subsets = chooseSubsets(gather_subset, warn);
    const patterns = filter.filter(Boolean).map(globPattern);
    const isWanted = (name: string): boolean =>
      patterns.length === 0 ||
      patterns.some((pattern) => pattern.test(name) || pattern.test(name.replace(/^ansible_/, '')));
    const sections = SECTION_NAMES.filter(
      (name) => isWanted('hpdiscovery') && subsets.has(name === 'smart_array' || name === 'bmc' ? name : 'hpdiscovery'),
    );
    const resultOf = (gathered: Facts, hpdiscovery: DiscoveryData | undefined): ModuleResult => {
      const facts = { ...gathered, ...(hpdiscovery && { hpdiscovery }), gather_subset, module_setup: true };
      return { ansible_facts: Object.fromEntries(Object.entries(facts).filter(([name]) => isWanted(name))) };
    };
    // Ansible's processor and memory facts come from the system section.
    const remote = await factsFromBmc(context, subsets.has('hardware') ? ['system', ...sections] : sections);
    if (remote) {
      remote.failed.forEach(warn);
      return resultOf(remote.facts, sections.length > 0 ? remote.hpdiscovery : undefined);
    }

    const sources = new Sources(machine);
    const [hpdiscovery, gathered] = await Promise.all([
      sections.length > 0 ? discover(sources, sections) : undefined,
      gatherFacts(sources, subsets, { environment, timeoutSeconds: gather_timeout, factPath: fact_path, warn }),
    ]);
    // Every play gathers facts, so this gives no warnings on other makers' machines. `hpdiscovery` does.
    if (sources.failed.length > 0 && isHp(sources.identity().system.vendor)) sources.failed.forEach(warn);
    return resultOf(gathered, hpdiscovery);
  },
};
