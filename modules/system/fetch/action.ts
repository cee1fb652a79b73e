import { basename, join } from 'node:path';
import { SstkError } from '../../../common/errors.ts';
import type { Action, ActionContext } from '../../../controller/actions/index.ts';
import { hashFile, inspect } from '../../kit/files/paths.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import type { schema } from './schema.ts';

type FetchArgs = ArgsOf<typeof schema>;

export const action: Action<FetchArgs> = async (args, context) => {
  const dest = destination(args, await expandedName(args, context), context.hostName);
  const existing = inspect(dest, true);
  if (existing?.isDirectory()) {
    throw new SstkError('DEST_UNWRITABLE', `${dest} is a directory`, { hint: 'To fetch into it, end dest with a /.' });
  }
  const held = existing?.isFile() ? await hashFile(dest) : undefined;
  const result = await context.runModule(
    'fetch',
    { ...args, held },
    { write: (_, content) => context.writeFile(dest, content) },
  );
  return result.checksum === undefined ? result : { ...result, dest };
};

/** The host says where its home directory is. The rest of the name stays as the task has it. */
async function expandedName({ src, flat }: FetchArgs, context: ActionContext): Promise<string> {
  const [, home, rest] = /^(~[^/]*)(\/.*)$/s.exec(src) ?? [];
  if (flat || home === undefined) return src;
  const { stat } = await context.runModule('stat', { path: home });
  return join('/', String((stat as { path?: unknown } | undefined)?.path ?? home)) + rest;
}

/** The names may come from a host. Each is resolved against a root of its own first, so `..` stops there. */
function destination({ dest, flat }: FetchArgs, src: string, host: string): string {
  if (!flat) return join(dest, join('/', host), join('/', src));
  return dest.endsWith('/') ? join(dest, basename(join('/', src))) : dest;
}
