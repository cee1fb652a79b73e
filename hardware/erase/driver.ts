import type { Controller, Drive } from '../storage/model.ts';

/** What a task asks for. */
export type Wanted = 'sanitize' | 'crypto' | 'zero';

/** What a controller is told to do. */
export type Pattern = 'block' | 'overwrite' | 'crypto' | 'zero';

/** `pending` waits for a restart. `complete` is a mark that the device keeps, and not every route has one. */
export type EraseState = 'idle' | 'pending' | 'running' | 'complete' | 'failed';

export interface Progress {
  state: EraseState;
  /** The device's own words. */
  detail?: string;
  health?: string;
  /** The BMC's task for the request has ended well. */
  taskDone?: boolean;
  /** The BMC's task shows the erase running, and the drive does not. Such a task may end before the erase does. */
  onlyByTask?: boolean;
  /** Text that differs from one start of the server to the next. */
  startMark?: string;
}

export interface Bay {
  controller: Controller;
  drive: Drive;
}

/** One route's way to erase the drives of the controllers that it has read. */
export interface DriveEraser {
  controllers: Controller[];
  /** A finished erase leaves a mark, so a drive without one was not erased. */
  marksEnd: boolean;
  needsRestart: boolean;
  /** The method in the route's own words, for the record. */
  methodFor(drive: Drive, wanted: Wanted): string;
  progress(bay: Bay, task?: string): Promise<Progress>;
  /** Why this route cannot erase the drive so. */
  refusal(bay: Bay, wanted: Wanted): Promise<string | undefined>;
  /** Resolves once the request is accepted, with the address of its task if it has one. */
  start(bay: Bay, wanted: Wanted): Promise<string | undefined>;
}

export function patternFor({ ssd }: Drive, wanted: Wanted): Pattern {
  if (wanted !== 'sanitize') return wanted;
  return ssd ? 'block' : 'overwrite';
}

/** Reads both the CLI's `Erase In Progress` and the iLO's `EraseInProgress`. */
export function stateIn(words: string): EraseState {
  if (!/eras|saniti/i.test(words)) return 'idle';
  if (/fail|abort|stop/i.test(words)) return 'failed';
  // A word that is not known must not lead to a second erase, or count as the end of this one.
  return /complete/i.test(words) && !/progress|queue|%/i.test(words) ? 'complete' : 'running';
}
