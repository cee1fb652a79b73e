import { toJson } from '../../../common/data/value.ts';
import { type Action, type Precheck, pythonJson, pythonText } from '../../../controller/actions/index.ts';
import { listSource, sourceOf } from '../../kit/files/copy-source.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import type { schema } from './schema.ts';

/** Sends the host a list of checksums. It asks for the bytes of only those files that differ. */
export const action: Action<ArgsOf<typeof schema>> = async ({ content: _, decrypt, ...args }, context) => {
  const { src, remote_src, local_follow = true } = args;
  if (src === undefined) {
    // The argument as rendered still has its floats and its order of keys.
    const value = context.given.get('content') ?? '';
    const text = typeof toJson(value) === 'object' ? pythonJson(value) : pythonText(value);
    const source = await sourceOf(Buffer.from(text), { name: '', mode: 0o644 }, context.blob);
    return context.runModule('copy', { ...args, source });
  }
  if (remote_src) return context.runModule('copy', args);
  const found = context.findFile('files', src) + (/\/\.?$/.test(src) ? '/' : '');
  const source = await listSource(found, local_follow, (path) => context.blob({ path, decrypt }));
  return context.runModule('copy', { ...args, source });
};

export const precheck: Precheck = ({ written, settled, findFile }) => {
  if (!written.has('remote_src')) findFile('files', settled.get('src'));
};
