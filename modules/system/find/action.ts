import type { Action } from '../../../controller/actions/index.ts';
import { usesAny } from '../../kit/files/ansible-only.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import { LACKING, type schema } from './schema.ts';

export const action: Action<ArgsOf<typeof schema>> = (args, context) =>
  usesAny(args, LACKING) ? context.runAnsibleModule('find', context.given) : context.runModule('find', args);
