import type { Boards } from '../../../formats/discovery/allboards.ts';
import type { SectionName } from '../../../formats/discovery/section-names.ts';
import { formatDiscovery } from '../../../formats/discovery/xml.ts';
import { discover } from '../../../hardware/discovery/discover.ts';
import { Sources } from '../../../hardware/discovery/sources.ts';
import type { Machine } from '../../../hardware/machine/machine.ts';
import { factsFromBmc } from '../../kit/discovery/from-bmc.ts';
import { loadBoards } from '../../kit/discovery/load.ts';
import type { ServerFacts } from '../../kit/discovery/remote-server.ts';
import { gatherFacts } from '../../kit/facts/gather.ts';
import { chooseSubsets } from '../../kit/facts/subsets.ts';
import type { DirectModule } from '../../kit/module.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import type { schema } from './schema.ts';

export const body: DirectModule<ArgsOf<typeof schema>> = {
  async run({ dest, allboards, sections }, context) {
    const boards = loadBoards(allboards, context);
    const { hpdiscovery, facts, failed, absent } =
      (await factsFromBmc(context, sections, boards)) ?? (await factsFromHere(context.machine, sections, boards));
    const written =
      dest === undefined ? undefined : await context.controller.write('dest', formatDiscovery(hpdiscovery));
    return {
      ...(written && { changed: written.changed, dest: written.path }),
      ansible_facts: { ...facts, hpdiscovery },
      incomplete: failed.length > 0,
      warnings: [...failed, ...absent],
    };
  },
};

async function factsFromHere(
  machine: Machine,
  sections: readonly SectionName[],
  boards?: Boards,
): Promise<ServerFacts> {
  const sources = new Sources(machine);
  const [hpdiscovery, facts] = await Promise.all([
    discover(sources, sections, boards),
    gatherFacts(sources, chooseSubsets(['all', '!env', '!local']), { environment: {}, timeoutSeconds: 10 }),
  ]);
  return { hpdiscovery, facts, failed: sources.failed, absent: sources.absent };
}
