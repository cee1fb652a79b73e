import type { ModuleContext } from './context.ts';
import type { Change, Diff, ModuleResult } from './result.ts';
import type { Route } from './routes.ts';

export type { ControllerLink, ModuleContext } from './context.ts';

export type Permission = 'allow_data_loss' | 'allow_lockout' | 'allow_unverified';

export interface PlannedChange extends Change {
  /** The task options without which the whole plan is refused. */
  needs?: readonly Permission[];
  /** For what no route can read, such as a password: left out of the read-back. */
  writeOnly?: boolean;
}

/** Modules extend this with the steps that `apply` needs. */
export interface Plan {
  changes: PlannedChange[];
  /** Text for `--diff`. Without it, the changes are shown. */
  diff?: Diff | Diff[];
  /** Fields of the result, such as `route` and `reboot_required`. After a write, those of the read-back win. */
  result?: ModuleResult;
}

/** Read, plan, apply, read back. `runModule` drives the four, so check and diff work alike everywhere. */
export interface ConvergingModule<A, Current, P extends Plan = Plan> {
  /** Every route the module has, for `sstk doctor`. */
  routes?: readonly Route<unknown>[];
  read(args: A, context: ModuleContext): Promise<Current>;
  /** Pure. Throws for anything that cannot be applied. */
  plan(current: Current, args: A): P;
  /** An error's `result.attempted` may list the changes that were sent, where that is not the whole plan. */
  // biome-ignore lint/suspicious/noConfusingVoidType: most modules have nothing to add to the result
  apply(plan: P, current: Current, args: A, context: ModuleContext): Promise<ModuleResult | void>;
  /** Reads again after `apply`, where `read` would not do: to stay on the same route, or to wait for a restart. */
  readBack?(previous: Current, args: A, context: ModuleContext): Promise<Current>;
  /** For `state: captured`: the configuration in the toolkit's format. */
  capture?(current: Current, args: A): { text: string; result?: ModuleResult };
}

/** For what has no state to converge on: a query, or a command. It must honour `context.check` itself. */
export interface DirectModule<A> {
  routes?: readonly Route<unknown>[];
  run(args: A, context: ModuleContext): Promise<ModuleResult>;
}

// biome-ignore lint/suspicious/noExplicitAny: each module has its own argument, state and plan types
export type ModuleBody = ConvergingModule<any, any, any> | DirectModule<any>;
