import type { DirectModule } from '../../kit/module.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import { loadDiscovery } from '../hpdiscovery/load.ts';
import { ifhw } from './evaluate.ts';
import { expressionOf, type schema } from './schema.ts';

export const body: DirectModule<ArgsOf<typeof schema>> = {
  async run(args, context) {
    return { result: ifhw(await loadDiscovery(args, context), expressionOf(args.expression), context.warn) };
  },
};
