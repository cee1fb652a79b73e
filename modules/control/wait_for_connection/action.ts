import { setTimeout as sleep } from 'node:timers/promises';
import { SstkError } from '../../../common/errors.ts';
import type { Action, Target } from '../../../controller/actions/index.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import type { schema } from './schema.ts';

export const action: Action<ArgsOf<typeof schema>> = async (args, context) => {
  const { connections, signal } = context;
  if (context.check) return { skipped: true, msg: 'not waiting in check mode' };
  const start = performance.now();
  const elapsed = (): number => (performance.now() - start) / 1000;
  const target: Target = {
    ...context.target,
    variable: (name) =>
      /^ansible_(?:ssh_)?timeout$/.test(name) ? args.connect_timeout : context.target.variable(name),
  };
  await sleep(args.delay * 1000, undefined, { signal });
  for (;;) {
    await connections.disconnect(target.name, { acceptNewKey: args.accept_new_host_key });
    let problem: unknown;
    try {
      const result = await context.runModule('ping', { data: 'pong' }, {}, target);
      // The next task has its own login timeout, and so its own connection.
      await connections.disconnect(target.name);
      if (!result.failed) return { elapsed: Math.floor(elapsed()) };
      problem = result.msg;
    } catch (error) {
      // A host that is still starting fails in many ways, but waiting cures no wrong key.
      if (!(error instanceof SstkError) || error.code === 'HOST_KEY_CHANGED') throw error;
      problem = error.message;
    }
    signal.throwIfAborted();
    if (elapsed() + args.sleep >= args.delay + args.timeout) {
      return { failed: true, elapsed: Math.floor(elapsed()), msg: `timed out waiting for the connection: ${problem}` };
    }
    await sleep(args.sleep * 1000, undefined, { signal });
  }
};
