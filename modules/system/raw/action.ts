import { TRUNCATION_WARNING } from '../../../common/bounded-output.ts';
import { shellQuote } from '../../../common/escape.ts';
import { type Action, withLines } from '../../../controller/actions/index.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import type { schema } from './schema.ts';

export const action: Action<ArgsOf<typeof schema>> = async ({ cmd, executable }, context) => {
  if (context.check) return { skipped: true, msg: 'raw does not run in check mode' };
  const command = executable ? `${executable} -c ${shellQuote(cmd)}` : cmd;
  const { truncated, ...output } = await context.connections.raw(context.target, command, context);
  return withLines({
    changed: true,
    ...output,
    ...(output.rc !== 0 && { failed: true, msg: 'non-zero return code' }),
    ...(truncated && { warnings: [TRUNCATION_WARNING] }),
  });
};
