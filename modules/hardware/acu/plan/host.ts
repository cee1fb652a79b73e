import { storageFacts, transformationsOf } from '../../../../hardware/storage/health.ts';
import type { Controller } from '../../../../hardware/storage/model.ts';
import type { StagingDriver, StorageDriver } from '../../../../hardware/storage/steps.ts';
import type { Plan, PlannedChange } from '../../../kit/module.ts';
import type { Diff } from '../../../kit/result.ts';
import { acuError } from '../errors.ts';
import type { WantedController } from '../layout.ts';
import { planVendorOptions, type VendorState } from '../vendor-options.ts';
import { type ControllerPlan, planController } from './controller.ts';
import { assign, type Warn } from './select.ts';

export interface HostState {
  route: string;
  driver: StorageDriver;
  controllers: Controller[];
  vendor?: VendorState;
}

export interface HostPlan extends Plan {
  controllers: ControllerPlan[];
  warnings: string[];
}

/** Plans every controller, so that a fault on the last one stops the first from being touched. */
export function planHost(
  state: HostState,
  layout: WantedController[],
  options: { retryRejected?: boolean } = {},
): HostPlan {
  const { route, driver, controllers, vendor } = state;
  const warnings = new Set<string>();
  const warn: Warn = (message) => void warnings.add(message);
  const plans = Array.from(assign(controllers, layout, warn), ([controller, wanted]) =>
    planController(controller, wanted, warn),
  );
  for (const plan of plans) {
    for (const { step, change, origin } of plan.steps) {
      const refusal = driver.refusal(step);
      if (refusal)
        throw acuError(
          'unsupported',
          `the ${route} route cannot apply ${change.name} (${step.kind}): ${refusal}`,
          origin,
        );
    }
    if ('stage' in driver) allowForStaging(driver, plan, options.retryRejected ?? false, warn);
  }
  const steps = plans.flatMap((plan) => plan.steps);
  const deletes = steps.filter(({ step }) => step.kind === 'delete');
  for (const { step, change } of deletes) {
    if (step.kind === 'delete' && !step.volume.device && route !== 'ssacli')
      warn(`${change.name} is no disk of this host, so whether it is in use cannot be checked`);
  }
  const changes = [
    ...steps.map(({ change }) => change),
    ...plans.flatMap((plan) => (vendor ? planVendorOptions(vendor, plan).changes : [])),
  ];
  const transforming = controllers.flatMap(transformationsOf);
  return {
    changes,
    controllers: plans,
    warnings: [...warnings],
    diff: diffOf(changes, new Set(deletes.map(({ change }) => change))),
    result: {
      route,
      reboot_required: plans.some((plan) => plan.awaitsRestart) || ('stage' in driver && steps.length > 0),
      ...(deletes.length > 0 && { destroys: deletes.map(({ change }) => `${change.name} (${change.before})`) }),
      ...storageFacts(controllers),
      transforming,
      warnings: [...warnings, ...transforming.map((each) => `a transformation is running on ${each}`)],
    },
  };
}

/** Steps that are already waiting for a restart are not sent again, and a request that a restart refused is an error. */
function allowForStaging(driver: StagingDriver, plan: ControllerPlan, retry: boolean, warn: Warn): void {
  const { controller, pinned } = plan;
  const steps = plan.steps.map(({ step }) => step);
  const rejections = driver.rejections(controller);
  if (steps.length > 0 && rejections.length > 0 && !retry) {
    const message = `at the last restart ${controller.name} refused its pending configuration: ${rejections.join('; ')}`;
    throw acuError('general', message, pinned.origin, 'Correct the layout, and set retry_rejected: true to send it.');
  }
  if (steps.length > 0 && driver.isStaged(controller, steps)) {
    plan.steps = [];
    plan.awaitsRestart = true;
  } else if (!driver.isStaged(controller, [])) {
    const fate = steps.length > 0 ? 'this task replaces it' : 'it may add or delete volumes at the next restart';
    warn(`${controller.name} has a pending request that this layout does not ask for; ${fate}`);
  }
}

function diffOf(changes: PlannedChange[], deletes: Set<PlannedChange>): Diff {
  const side = (text: (change: PlannedChange) => unknown): string =>
    changes.flatMap((change) => (text(change) === null ? [] : `${change.name}: ${text(change)}\n`)).join('');
  return {
    before: side((change) => change.before),
    after: side((change) => (deletes.has(change) ? 'DESTROYED, with all its data' : change.after)),
  };
}
