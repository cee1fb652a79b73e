import { SstkError } from '../../../common/errors.ts';
import type { Action } from '../../../controller/actions/index.ts';
import { planHost } from './action-plan.ts';
import type { FirmwareArgs } from './schema.ts';

export const action: Action<FirmwareArgs> = async (args, context) => {
  const { result } = await planHost(args, context);
  if (context.check || !result.changed) return result;
  throw new SstkError('NO_ROUTE', 'firmware can be planned, with --check, but not flashed');
};
