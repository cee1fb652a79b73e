import type { FirmwarePlan, Step } from './plan-types.ts';

export interface StepSummary extends Pick<Step, 'from' | 'to' | 'method' | 'restart' | 'seconds'> {
  package: string;
  /** Their ids. */
  devices: string[];
  stepping_stone: boolean;
  needs_power_off: boolean;
}

/** A plan as plain JSON: the module's result `plan`. */
export interface PlanSummary extends Pick<FirmwarePlan, 'restarts' | 'seconds'> {
  steps: StepSummary[];
}

export function summaryOf({ steps, restarts, seconds }: FirmwarePlan): PlanSummary {
  return { steps: steps.map(stepSummary), restarts, seconds };
}

function stepSummary(step: Step): StepSummary {
  const { from, to, method, restart, seconds } = step;
  return {
    package: step.package.name,
    devices: step.devices.map(({ id }) => id),
    from,
    to,
    method,
    restart,
    seconds,
    stepping_stone: step.isSteppingStone,
    needs_power_off: step.needsPowerOff,
  };
}
