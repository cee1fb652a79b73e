import { type Action, without } from '../../../controller/actions/index.ts';
import { usesAny } from '../../kit/files/ansible-only.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import { LACKING, type schema, tarFlags } from './schema.ts';

export const action: Action<ArgsOf<typeof schema>> = async (args, context) => {
  const isRemote = args.remote_src ?? args.copy === false;
  const archive = isRemote
    ? undefined
    : await context.blob({ path: context.findFile('files', args.src), decrypt: args.decrypt });
  const usesFtp = isRemote && /^ftp:/i.test(args.src);
  if (!usesFtp && !usesAny(args, LACKING) && tarFlags(args.extra_opts))
    return context.runModule('unarchive', { ...args, archive });

  // Ansible leaves `creates` to its action plugin.
  const found = args.creates && (await context.runModule('stat', { path: args.creates, follow: true }));
  if (found && (found.stat as { exists?: boolean } | undefined)?.exists) {
    return { skipped: true, msg: `skipped, since ${args.creates} exists` };
  }
  const given = without(context.given, 'copy', 'decrypt', 'creates', ...(archive ? ['src'] : [])).set(
    'remote_src',
    isRemote,
  );
  return context.runAnsibleModule('unarchive', given, archive && { files: { src: archive } });
};
