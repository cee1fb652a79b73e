/** `sstk/module`: what a user's own module may import. */

export { SstkError } from '../../common/public-error.ts';
export type { ConvergingModule, DirectModule, ModuleContext, Plan, PlannedChange } from './module.ts';
export type { Change, Diff, ModuleResult } from './result.ts';
export { chooseRoute, type Route, Unavailable } from './routes.ts';
export { type ArgsOf, defineSchema, type ModuleSchema } from './schema.ts';
export { allowDataLoss, allowLockout, allowUnverified, captureOptions } from './shared-options.ts';
