import { formatDiscovery } from '../../../formats/discovery/xml.ts';
import { discover } from '../../../hardware/discovery/discover.ts';
import { Sources } from '../../../hardware/discovery/sources.ts';
import { loadBoards } from '../../kit/discovery/load.ts';
import { gatherFacts } from '../../kit/facts/gather.ts';
import { chooseSubsets } from '../../kit/facts/subsets.ts';
import type { DirectModule } from '../../kit/module.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import type { schema } from './schema.ts';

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
