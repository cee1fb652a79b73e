import { createHash } from 'node:crypto';
import type { Step } from '../../../formats/firmware/plan-types.ts';
import { type QueuedTask, TASK_PREFIX, type UpdateStatus } from '../../../formats/firmware/updates.ts';

/**
 * The iLO's queue is the only record of a flash, so that any controller can pick it up. A task's name says all that a
 * later run needs: `sstk1-PACKAGE-STEP-FILE-START`, and `-keep` if its file was in the repository already.
 */
const NAME = new RegExp(String.raw`^${TASK_PREFIX}-([\da-f]{8})-([\da-f]{8})-(\d+)-([\da-f]{8})(-keep)?$`);

export interface OwnTask extends QueuedTask {
  /** The server has started since the task was made. */
  isFromEarlierStart: boolean;
  ownsFile: boolean;
  isFor(step: Step): boolean;
  isOfPackage(name: string): boolean;
}

export function taskName(step: Step, status: UpdateStatus, file: { index: number; uploaded: boolean }): string {
  const parts = [
    TASK_PREFIX,
    digest(step.package.name),
    digest(keyOf(step)),
    file.index,
    digest(status.startMark ?? ''),
  ];
  return [...parts, ...(file.uploaded ? [] : ['keep'])].join('-');
}

export function isOwn({ name }: QueuedTask): boolean {
  return NAME.test(name);
}

export function ownTasks({ tasks, startMark }: UpdateStatus): OwnTask[] {
  return tasks.filter(isOwn).map((task) => {
    const [, packageDigest, stepDigest, , start, keep] = NAME.exec(task.name) ?? [];
    return {
      ...task,
      isFromEarlierStart: startMark !== undefined && start !== digest(startMark),
      ownsFile: keep === undefined,
      isFor: (step) => stepDigest === digest(keyOf(step)),
      isOfPackage: (name) => packageDigest === digest(name),
    };
  });
}

/** The same from one plan to the next. */
export function keyOf({ package: { name }, method, to, images }: Step): string {
  return JSON.stringify([name, method, to, images.map(({ fileName }) => fileName)]);
}

function digest(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 8);
}
