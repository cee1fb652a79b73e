import type { ErrorCode } from '../../../common/errors.ts';
import type { Progress } from '../../../hardware/erase/driver.ts';
import type { ReportEntry, SystemFacts } from '../../../hardware/erase/system.ts';
import type { EraseArgs } from './schema.ts';

/** One of the action's calls to the body. Only `start` writes, so the others can be interrupted. */
export interface EraseCall extends EraseArgs {
  step: 'plan' | 'start' | 'watch';
  /** For `start` and `watch`. By then a bay may hold another drive, so they go by serial number. */
  serials?: string[];
  /** The BMC's tasks, by serial number. */
  tasks?: [serial: string, task: string][];
}

export interface Obstacle {
  code: ErrorCode;
  message: string;
}

/** A drive, or the whole server, as the body saw it. */
export interface Subject extends Progress {
  kind: 'drive' | 'server';
  serial: string;
  name: string;
  model?: string;
  route: string;
  /** What would be sent. */
  method: string;
  marksEnd: boolean;
  needsRestart: boolean;
  /** `blank`: this host has read it. `hidden`: no system can write to it. */
  contents: 'blank' | 'hidden' | 'unknown';
  /** Why it may not be erased. Only `plan` and `start` look. */
  obstacle?: Obstacle;
  offSince?: string;
  facts?: SystemFacts;
  report?: ReportEntry[];
}

export interface Started {
  serial: string;
  task?: string;
}
