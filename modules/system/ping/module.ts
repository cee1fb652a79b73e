import { SstkError } from '../../../common/errors.ts';
import type { DirectModule } from '../../kit/module.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import type { schema } from './schema.ts';

export const body: DirectModule<ArgsOf<typeof schema>> = {
  async run({ data }, context) {
    if (data === 'crash') throw new SstkError('PING_CRASH', 'boom');
    if (context.machine.elsewhere)
      await (await import('../../kit/discovery/remote-server.ts')).openRemoteServer(context);
    return { ping: data };
  },
};
