import type { StagingDriver } from '../../../../hardware/storage/steps.ts';
import { acuError } from '../errors.ts';
import type { ControllerPlan } from './controller.ts';
import type { Warn } from './select.ts';

export interface StagingOptions {
  retryRejected?: boolean;
  discardPending?: boolean;
}

/** Steps that are already waiting for a restart are not sent again, and a request that a restart refused is an error. */
export function allowForStaging(
  driver: StagingDriver,
  plan: ControllerPlan,
  { retryRejected, discardPending, warn }: StagingOptions & { warn: Warn },
): void {
  const { controller, pinned } = plan;
  const steps = plan.steps.map(({ step }) => step);
  const rejections = driver.rejections(controller);
  if (rejections.length > 0) {
    const message = `at the last restart ${controller.name} refused its pending configuration: ${rejections.join('; ')}`;
    const hint =
      "Correct the layout, and set retry_rejected: true to send it (in sstk's playbooks, -e retry_rejected=true).";
    if (steps.length > 0 && !retryRejected) throw acuError('general', message, pinned.origin, hint);
    warn(message);
  }
  plan.awaitsRestart ||= steps.length > 0;
  if (steps.length > 0 && driver.isStaged(controller, steps)) plan.steps = [];
  else if (driver.isStaged(controller, [])) return;
  else if (steps.length > 0) warn(`${foreignRequest(plan)}; this task replaces it`);
  else if (discardPending) plan.withdraws = true;
  else leavePending(driver, plan, warn);
}

/** A volume that the next restart deletes is not as wanted, and a play that went on might cause that restart. */
function leavePending(driver: StagingDriver, plan: ControllerPlan, warn: Warn): void {
  const { controller, pinned, pairs } = plan;
  const warning = `${foreignRequest(plan)}; it may add or delete volumes at the next restart`;
  const hint = `To withdraw it, run acu: {controller: ${controller.name}, discard_pending: true}`;
  const doomed = driver.doomed(controller).find((volume) => [...pairs.values()].includes(volume));
  if (!doomed) {
    warn(`${warning}. ${hint}`);
    return;
  }
  const error = acuError(
    'pendingDelete',
    `${controller.name} logical drive ${doomed.number} will be deleted at the next restart, by an earlier request`,
    pinned.origin,
    `${hint}. To let it act, restart first.`,
  );
  throw Object.assign(error, { result: { ...error.result, warnings: [warning] } });
}

function foreignRequest({ controller }: ControllerPlan): string {
  return `${controller.name} has a pending request that this layout does not ask for`;
}
