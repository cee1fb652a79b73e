import type { Device } from '../../../formats/firmware/device.ts';
import type { Assessment, Step } from '../../../formats/firmware/plan-types.ts';
import { compareVersions } from '../../../formats/firmware/versions.ts';
import type { Change, ModuleResult } from '../../kit/result.ts';
import { changesOf, diffOf } from './action-plan.ts';
import type { Progress, Standing } from './action-standing.ts';

/** Whether the inventory shows the step's version on every one of its devices. */
export function isActive(step: Step, inventory: Device[]): boolean {
  const runsIt = ({ id, kind }: Device): boolean =>
    inventory.some((now) => now.id === id && compareVersions(kind, now.version, step.to) === 'same');
  return step.devices.every(runsIt);
}

export function stepsAt(all: Progress[], ...standings: Standing[]): Step[] {
  return all.filter(({ standing }) => standings.includes(standing)).map(({ step }) => step);
}

/** Each device once, from the version that it had before its first step. */
export function changesMade(steps: Step[]): Change[] {
  const firsts = changesOf({ steps: steps.toReversed() });
  return changesOf({ steps }).map((change) => ({
    ...change,
    ...firsts.find(({ name }) => name === change.name),
    after: change.after,
  }));
}

/** `made` are the steps that count as this task's changes. */
export function outcomeOf(all: Progress[], made: Step[], { diff }: { diff: boolean }): ModuleResult {
  const changes = changesMade(made);
  const listed = (...standings: Standing[]): { name: string; version: unknown }[] =>
    changesOf({ steps: stepsAt(all, ...standings) }).map(({ name, after }) => ({ name, version: after }));
  return {
    changed: changes.length > 0,
    changes,
    diff: diff && changes.length > 0 ? diffOf(changes) : undefined,
    staged: listed('staged', 'unplug'),
    deferred: listed('deferred'),
    reboot_required: stepsAt(all, 'staged').length > 0,
  };
}

/** What is behind, and would still be after this task and a restart. */
export function unresolvedIn(all: Progress[], devices: Assessment[]): Change[] {
  const held = devices.filter(({ state, reason }) => state === 'behind' && reason !== undefined);
  return [
    ...held.map(({ id, version, baseline }) => ({ name: id, before: version, after: baseline ?? null })),
    ...changesOf({ steps: stepsAt(all, 'unplug') }),
  ];
}

export function warningsOf(all: Progress[]): string[] {
  const unplugged = stepsAt(all, 'staged', 'unplug').filter(({ restart }) => restart === 'power');
  return [
    ...unplugged.map(
      (step) => `${step.package.name} may not be active until all power has been removed from the server`,
    ),
    ...stepsAt(all, 'deferred').map((step) => `${step.package.name} waits for a restart. Run the task again after it`),
  ];
}
