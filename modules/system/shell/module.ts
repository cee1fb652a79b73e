import type { DirectModule } from '../../kit/module.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import { execute } from '../command/execute.ts';
import type { schema } from './schema.ts';

export const body: DirectModule<ArgsOf<typeof schema>> = {
  run: (args, context) => execute({ cmd: args.cmd, argv: [args.executable, '-c', args.cmd] }, args, context),
};
