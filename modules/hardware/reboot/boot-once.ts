import { loadModule } from '../../bodies.ts';
import type { ModuleContext } from '../../kit/module.ts';
import type { ModuleResult } from '../../kit/result.ts';
import { runModule } from '../../kit/run.ts';
import type { RebootArgs } from './schema.ts';

export async function bootOnce(once: string, { route }: RebootArgs, context: ModuleContext): Promise<ModuleResult> {
  const { body } = await loadModule('setbootorder');
  // This task holds the hardware lock already.
  return runModule({ schema: { hardware: false }, body }, { once, route }, context);
}

/** After a restart that failed, so that some later one does not go to `to`. */
export async function cancelBootOnce(args: RebootArgs, context: ModuleContext): Promise<void> {
  const { failed, msg } = await bootOnce('none', args, context);
  if (failed) context.warn(`the next boot will still go to ${args.to}: ${msg}`);
}
