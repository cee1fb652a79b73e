import { execute } from '../../kit/commands/execute.ts';
import type { DirectModule } from '../../kit/module.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import type { schema } from './schema.ts';

export const body: DirectModule<ArgsOf<typeof schema>> = {
  run: (args, context) => execute({ cmd: args.cmd, argv: [args.executable, '-c', args.cmd] }, args, context),
};
