import { SstkError } from '../../../common/errors.ts';
import type { PowerRequest } from '../../../hardware/power/plan.ts';
import type { ModuleContext } from '../../kit/module.ts';
import { openPower, type Power, powerFailure, powerFields } from '../../kit/power.ts';
import type { ModuleResult } from '../../kit/result.ts';
import { bootOnce, cancelBootOnce } from './boot-once.ts';
import type { RebootArgs } from './schema.ts';

/** Restarts a server from outside it, or turns it on. Returns once that has been seen to begin, where it can be. */
export async function restartThroughBmc(args: RebootArgs, context: ModuleContext): Promise<ModuleResult> {
  if (args.reboot_command !== undefined) {
    throw new SstkError('REBOOT_METHOD', 'reboot_command cannot be run through the BMC', {
      hint: 'Leave it out, or run the task on the host itself.',
    });
  }
  if (args.msg !== undefined) context.warn('msg is not shown, as this restart is through the BMC');
  const power = await openPower(context, { timeoutSeconds: args.reboot_timeout });

  // Whatever can be refused is refused before the server is touched.
  await power.control.plan(requestOf(args));
  const rehearsed = args.to === undefined ? {} : await bootOnce(args.to, args, { ...context, check: true });
  if (rehearsed.failed) return rehearsed;
  const planned = { changed: true, method: power.route, route: rehearsed.route };
  if (context.check) return { ...planned, ...powerFields(power), warnings: rehearsed.warnings };

  await context.beginWrite();
  const result = await restart(power, args, { context, isArmed: !rehearsed.changed });
  return result.failed ? result : { ...planned, ...result };
}

function requestOf({ cold, force }: RebootArgs): PowerRequest {
  return { state: cold ? 'cycled' : 'restarted', force: cold || force };
}

async function restart(
  power: Power,
  args: RebootArgs,
  { context, isArmed }: { context: ModuleContext; isArmed: boolean },
): Promise<ModuleResult> {
  const { control } = power;
  const request = requestOf(args);
  let armed: ModuleResult = {};
  try {
    if (args.to !== undefined && !isArmed) {
      await leavePost(power, request.force);
      armed = await bootOnce(args.to, args, context);
    }
    if (armed.failed) return { ...armed, ...powerFields(power), changed: armed.changed || control.seen.length > 0 };
    const orders = await control.plan(request);
    await control.carryOut(orders);
    return { ...powerFields(power), confirmed: control.seen.at(-1) === orders.at(-1), warnings: armed.warnings };
  } catch (error) {
    if (armed.changed) await cancelBootOnce(args, context);
    return powerFailure(error, power);
  }
}

/** An iLO takes no one-time boot during POST, which a server with no system never leaves. It does when it is off. */
async function leavePost({ control }: Power, force: boolean): Promise<void> {
  const { progress } = control.watch.last;
  if (progress === undefined || progress === 'finished') return;
  await control.carryOut(await control.plan({ state: 'off', force }));
}
