import { toJson } from '../../../common/data/value.ts';
import type { Action, ActionContext } from '../../../controller/actions/action.ts';
import { pythonJson, pythonText } from '../../../controller/jinja/index.ts';
import { listSource, type Source } from '../../kit/files/copy-source.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import type { schema } from './schema.ts';

/** Sends the host a list of checksums. It asks for the bytes of only those files that differ. */
export const action: Action<ArgsOf<typeof schema>> = async ({ content: _, decrypt, ...args }, context) => {
  const { src, remote_src, local_follow = true } = args;
  if (src === undefined) {
    // The argument as rendered still has its floats and its order of keys.
    const value = context.given.get('content') ?? '';
    const text = typeof toJson(value) === 'object' ? pythonJson(value) : pythonText(value);
    return context.runModule('copy', { ...args, source: await sourceOf(Buffer.from(text), '', 0o644, context) });
  }
  if (remote_src) return context.runModule('copy', args);
  const found = context.findFile('files', src) + (/\/\.?$/.test(src) ? '/' : '');
  const source = await listSource(found, local_follow, (path) => context.blob({ path, decrypt }));
  return context.runModule('copy', { ...args, source });
};

/** Bytes as a file to copy. With no name, they cannot go into a directory. */
export async function sourceOf(bytes: Buffer, name: string, mode: number, context: ActionContext): Promise<Source> {
  const content = await context.blob({ name: name || 'content', bytes });
  return { isTree: false, entries: [{ kind: 'file', path: name, mode, content }] };
}
