import { readBootId } from '../../../hardware/machine/this-boot.ts';
import { loadModule } from '../../bodies.ts';
import type { DirectModule, ModuleContext } from '../../kit/module.ts';
import { failure, type ModuleResult } from '../../kit/result.ts';
import { runModule } from '../../kit/run.ts';
import { chooseMethod } from './method.ts';
import type { RebootArgs } from './schema.ts';

/** The controller asks for one step at a time, as only the last may lose its reply. With no step, all are taken. */
type Steps = RebootArgs & { step?: 'identify' | 'prepare' | 'restart' };

export const body: DirectModule<Steps> = {
  async run(args, context) {
    const { machine, check } = context;
    if (args.step === 'identify') return { boot_id: readBootId(machine), confined: machine.sysroot !== undefined };

    // The controller may hang up without waiting for this step, which must still finish.
    if (args.step === 'restart') await context.beginWrite();
    // The restart method is chosen first: if there were none, a one-time boot would stay set for some later restart.
    const method = await chooseMethod(args, context);
    if (args.msg !== undefined && method.name !== 'shutdown') {
      context.warn(`msg is not shown, as only shutdown sends one and this restart is by ${method.name}`);
    }
    const armed = args.to !== undefined && args.step !== 'restart' ? await bootOnce(args.to, args, context) : {};
    if (armed.failed) return armed;
    const prepared = { method: method.name, route: armed.route, warnings: armed.warnings, changed: true };
    if (check || args.step === 'prepare') return prepared;

    try {
      await method.start();
      return prepared;
    } catch (error) {
      const disarmed = args.to === undefined ? {} : await bootOnce('none', args, context);
      if (disarmed.failed) context.warn(`the next boot will still go to ${args.to}: ${disarmed.msg}`);
      return failure(error);
    }
  },
};

async function bootOnce(once: string, { route }: RebootArgs, context: ModuleContext): Promise<ModuleResult> {
  const { body } = await loadModule('setbootorder');
  // This task holds the hardware lock already.
  return runModule({ schema: { hardware: false }, body }, { once, route }, context);
}
