import type { Action } from '../../../controller/actions/index.ts';
import { usesAny } from '../../kit/files/ansible-only.ts';
import { headerSecrets } from '../../kit/http/options.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import { LACKING, type schema } from './schema.ts';

export const action: Action<ArgsOf<typeof schema>> = (args, context) => {
  for (const secret of headerSecrets(args)) context.vault.onSecret(secret);
  const usesFtp = /^\s*ftp:/i.test(args.url) || /^[\w-]+:ftp:/i.test(args.checksum ?? '');
  if (usesFtp || usesAny(args, LACKING)) return context.runAnsibleModule('get_url', context.given);
  return context.runModule('get_url', args);
};
