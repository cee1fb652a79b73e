import { hwquery, namedQueries } from '../../../formats/discovery/hwquery.ts';
import { loadDiscovery } from '../../kit/discovery/load.ts';
import type { DirectModule } from '../../kit/module.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import type { schema } from './schema.ts';

export const body: DirectModule<ArgsOf<typeof schema>> = {
  async run(args, context) {
    const discovery = await loadDiscovery(args, context);
    const answers = namedQueries(args.queries).map(([name, text]) => [name, hwquery(discovery, text)] as const);
    // Scripts export these lines, so a value must not be able to start another.
    const lines = answers.map(([name, value]) => `${name}=${value.replace(/\s*\n\s*/g, ' ')}`);
    return { answers: Object.fromEntries(answers), stdout: lines.join('\n'), stdout_lines: lines };
  },
};
