import { SstkError } from '../../../common/errors.ts';
import { readBootId } from '../../../hardware/machine/this-boot.ts';
import type { PowerRequest } from '../../../hardware/power/plan.ts';
import type { DirectModule, ModuleContext } from '../../kit/module.ts';
import { openPower, type Power, powerFailure, powerFields, powerRoutes, waitForPost } from '../../kit/power.ts';
import type { ModuleResult } from '../../kit/result.ts';
import type { PowerCall } from './schema.ts';

export const body: DirectModule<PowerCall> = {
  routes: powerRoutes,

  async run(args, context) {
    const power = await openPower(context, { timeoutSeconds: args.timeout, route: args.route });
    const { route, control } = power;
    try {
      const result = args.state === undefined ? {} : await reach(power, args, context);
      const isComingUp = args.started || control.watch.last.power === 'on';
      const canWait = !control.onServer && !(context.check && args.state !== undefined);
      if (args.wait_for_post && isComingUp && canWait) await waitForPost(power, context);
      return { ...result, ...powerFields(power), route };
    } catch (error) {
      return { ...powerFailure(error, power), route };
    }
  },
};

async function reach({ route, control }: Power, args: PowerCall, context: ModuleContext): Promise<ModuleResult> {
  const state = stateOf(args);
  const orders = await control.plan({ state, force: args.force });
  if (orders.length === 0) return {};
  if (control.onServer) refuseController(args, context);
  const before = control.watch.last.power;
  const after = before === 'off' ? 'on' : state;
  const planned = {
    changed: true,
    changes: [{ name: 'power', before, after }],
    ...(context.diff && { diff: { before: `power: ${before}\n`, after: `power: ${after}\n` } }),
  };
  if (context.check) return planned;

  await context.beginWrite();
  await control.carryOut(orders);
  if (control.sent.length === 0) return {};
  const confirmed = control.seen.at(-1) === orders.at(-1);
  if (!confirmed) context.warn(`the BMC took the order, but its effect cannot be seen by ${route} from here`);
  return { ...planned, confirmed };
}

function stateOf({ state }: PowerCall): PowerRequest['state'] {
  if (state === undefined) throw new Error('no state was asked for');
  if (state === 'true') return 'on';
  return state === 'false' ? 'off' : state;
}

/** A local connection, SSH to localhost and a container here all share the controller's boot ID. */
function refuseController({ controllerBootId }: PowerCall, { machine }: ModuleContext): void {
  if (machine.sysroot !== undefined) return;
  if (!machine.local && (controllerBootId === undefined || readBootId(machine) !== controllerBootId)) return;
  throw new SstkError('REBOOT_CONTROLLER', 'this would stop the machine that sstk is running on', {
    hint: 'Run the play from another machine.',
  });
}
