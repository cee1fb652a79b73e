import { setTimeout as sleep } from 'node:timers/promises';
import { SstkError } from '../../../common/errors.ts';
import { type Action, type ActionContext, Unreachable, within } from '../../../controller/actions/index.ts';
import type { ModuleResult } from '../../kit/result.ts';
import { restartFromOutside } from './action-bmc.ts';
import { bootMark, refuseController, stopped, waitUntilBack } from './action-waiting.ts';
import type { RebootArgs } from './schema.ts';

/** A host that resets at once closes no connection, so the reply to the restart is not waited for long. */
const REPLY_WAIT_MS = 10_000;

export const action: Action<RebootArgs> = async (args, context) => {
  const { target, signal } = context;
  const step = (name: string): Promise<ModuleResult> => context.runModule('reboot', { ...args, step: name });

  const identity = await step('identify');
  if (identity.failed) return identity;
  if (identity.through_bmc) return restartFromOutside(args, context);
  refuseController(identity, args);
  const before = args.wait ? await bootMark(args, context, target, identity) : undefined;
  if (args.wait && !before) {
    throw new SstkError('NO_BOOT_ID', 'the host has no boot ID, so its restart could not be confirmed', {
      hint: 'Mount /proc, give a boot_time_command, or set wait: false.',
    });
  }
  if (!context.check) await sleep(args.pre_reboot_delay * 1000, undefined, { signal });
  const prepared = await step('prepare');
  if (prepared.failed || context.check) return { ...prepared, rebooted: false, elapsed: 0 };

  if (signal.aborted && args.to !== undefined) {
    throw stopped(`before the restart, but the next boot is already set to ${args.to}`, signal);
  }
  signal.throwIfAborted();
  return restart(args, context, { before, prepared });
};

async function restart(
  args: RebootArgs,
  context: ActionContext,
  { before, prepared }: { before: string | undefined; prepared: ModuleResult },
): Promise<ModuleResult> {
  const { connections, target } = context;
  const start = performance.now();
  const order = context.runModule('reboot', { ...args, step: 'restart' });
  const reply = await within(REPLY_WAIT_MS, order.catch(ignoreLostReply));
  if (reply?.failed) return { ...reply, rebooted: false, elapsed: 0 };
  if (before === undefined) {
    await connections.disconnect(target.name, { acceptNewKey: args.accept_new_host_key });
    return { ...prepared, rebooted: true, elapsed: 0 };
  }
  return waitUntilBack(args, context, { before, prepared, start });
}

/** A connection that failed before the order was sent has restarted nothing. */
function ignoreLostReply(error: unknown): undefined {
  if (error instanceof Unreachable && error.result?.outcome === 'unknown') return undefined;
  throw error;
}
