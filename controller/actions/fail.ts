import type { schema } from '../../modules/control/fail/schema.ts';
import type { ArgsOf } from '../../modules/kit/schema.ts';
import type { Action } from './action.ts';

export const action: Action<ArgsOf<typeof schema>> = async ({ msg }) => ({ failed: true, msg });
