/** A member of an iLO's update task queue. */
export interface QueuedTask {
  uri: string;
  name: string;
  /** `Pending`, `InProgress`, `Complete`, `Canceled`, `Exception` or `Expired`. */
  state: string;
  filename?: string;
  /** `Bmc`, `Uefi` or `RuntimeAgent`. */
  updatableBy: string[];
  /** Why it failed. */
  result?: string;
}

/** What an iLO is doing about firmware. It is plain JSON. */
export interface UpdateStatus {
  /** The flash that must not be interrupted, in words. */
  running?: string;
  /** In the order in which they run. */
  tasks: QueuedTask[];
  /** An iLO 4 has finished a flash, and may be about to restart. */
  hasJustFlashed?: boolean;
  hasTpm?: boolean;
  isOn?: boolean;
  isInPost?: boolean;
  /** Text that differs from one start of the server to the next. */
  startMark?: string;
  /** The Smart Components that were run since the system started, by name. */
  components?: Record<string, ComponentOutcome | undefined>;
}

/** One that is still `started` when another task looks was not seen to end. */
export type ComponentOutcome = 'started' | 'done' | 'staged';

/** The names of sstk's own tasks begin so. */
export const TASK_PREFIX = 'sstk1';

/** The tasks that have not been dealt with. The first of them holds up all the others. */
export function openTasks(tasks: QueuedTask[]): QueuedTask[] {
  return tasks.filter(({ state }) => state !== 'Complete' && state !== 'Canceled');
}

export function waitsForPost({ state, updatableBy }: QueuedTask): boolean {
  return state === 'Pending' && updatableBy.includes('Uefi') && !updatableBy.includes('Bmc');
}
