import { SstkError } from '../../../common/errors.ts';
import { refuseDuringFlash } from '../../kit/flash-guard.ts';
import type { DirectModule } from '../../kit/module.ts';
import type { EraseCall } from './call.ts';
import { eraseDrives } from './drives.ts';
import { eraseServer } from './server.ts';

export const body: DirectModule<EraseCall> = {
  async run(call, context) {
    // Where it is set, it has been compared before any body runs.
    const { serial } = context.machine;
    if (serial === undefined) {
      throw new SstkError('ERASE_REFUSED', 'an erase needs sstk_serial, to prove that this is the right server', {
        hint: "Nothing was erased. Set it in the inventory to the serial number on the server's label.",
      });
    }
    const isAllowed = call.allow_data_loss && (call.allow_lockout || !call.server);
    if (call.step === 'start' && (context.check || !isAllowed)) throw new Error('an erase was started unpermitted');
    if (call.step === 'start') await refuseDuringFlash(context, 'an erase', { lenient: !call.server });
    const result = await (call.server ? eraseServer(call, serial, context) : eraseDrives(call, context));
    return { ...result, server_serial: serial };
  },
};
