import { ifhw } from '../../../formats/discovery/ifhw-evaluate.ts';
import { loadDiscovery } from '../../kit/discovery/load.ts';
import type { DirectModule } from '../../kit/module.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import { expressionOf, type schema } from './schema.ts';

export const body: DirectModule<ArgsOf<typeof schema>> = {
  async run(args, context) {
    return { result: ifhw(await loadDiscovery(args, context), expressionOf(args.expression), context.warn) };
  },
};
