import type { Action } from '../../../controller/actions/index.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import type { schema } from './schema.ts';

export const action: Action<ArgsOf<typeof schema>> = async ({ msg }) => ({ failed: true, msg });
