import { TRUNCATION_WARNING } from '../../common/bounded-output.ts';
import { shellQuote } from '../../common/escape.ts';
import type { ArgsOf } from '../../modules/kit/schema.ts';
import type { schema } from '../../modules/system/raw/schema.ts';
import { withLines } from '../connection/output-lines.ts';
import type { Action } from './action.ts';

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
