import type { DirectModule } from '../../kit/module.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import { gatherFacts } from '../../system/setup/gather.ts';
import { chooseSubsets } from '../../system/setup/subsets.ts';
import { discover } from './discover.ts';
import { loadBoards } from './load.ts';
import type { schema } from './schema.ts';
import { Sources } from './sources.ts';
import { formatDiscovery } from './xml.ts';

export const body: DirectModule<ArgsOf<typeof schema>> = {
  async run({ dest, allboards, sections }, context) {
    const sources = new Sources(context.machine);
    const [hpdiscovery, facts] = await Promise.all([
      discover(sources, sections, loadBoards(allboards, context)),
      gatherFacts(sources, chooseSubsets(['all', '!env', '!local']), { environment: {}, timeoutSeconds: 10 }),
    ]);
    const written =
      dest === undefined ? undefined : await context.controller.write('dest', formatDiscovery(hpdiscovery));
    return {
      ...(written && { changed: written.changed, dest: written.path }),
      ansible_facts: { ...facts, hpdiscovery },
      incomplete: sources.failed.length > 0,
      warnings: [...sources.failed, ...sources.absent],
    };
  },
};
