import type { Action } from '../../../controller/actions/index.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import type { schema } from './schema.ts';

export const action: Action<ArgsOf<typeof schema>> = (args, { runModule, target }) =>
  runModule('async_status', { ...args, directory: target.variable('ansible_async_dir')?.toString() });
