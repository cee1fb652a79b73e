import { splitShellWords } from '../../../common/shell-words.ts';
import { execute } from '../../kit/commands/execute.ts';
import { expandPath } from '../../kit/expand-path.ts';
import type { DirectModule } from '../../kit/module.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import type { schema } from './schema.ts';

export const body: DirectModule<ArgsOf<typeof schema>> = {
  async run(args, context) {
    if (args.executable !== undefined) {
      context.warn(`'executable' is not supported with the command module. Not using '${args.executable}'.`);
    }
    const words = args.argv ?? splitShellWords(args.cmd ?? '');
    const argv = args.expand_argument_vars ? words.map((word) => expandPath(word, context.environment)) : words;
    return execute({ cmd: words, argv }, args, context);
  },
};
