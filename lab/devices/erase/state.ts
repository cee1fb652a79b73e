import type { LabServer } from '../../server.ts';

export const NAME = 'erase';

export interface DriveErase {
  pattern: string;
  startedAt: number;
  fails: boolean;
  /** Redfish leaves no mark on a drive that it has erased. */
  byRedfish: boolean;
  /** It does not end before a client has seen it run, so a slow client misses nothing. */
  wasSeen: boolean;
}

export interface EraseState {
  /** How long an erase takes. A change applies to those under way too. */
  ms: number;
  /** `ignored`: a request is accepted, and nothing comes of it. */
  outcome: 'success' | 'failure' | 'ignored';
  recoveryPrivilege: boolean;
  /** Under way, by the drive's serial number. */
  drives: Record<string, DriveErase>;
  system: { status: string; report: { serial: string; bay: string; status: string }[] };
}

export const eraseState = (server: LabServer): EraseState => server.state<EraseState>(NAME);

export function updateErase(server: LabServer, change: (state: EraseState) => void): void {
  server.update<EraseState>(NAME, change);
}
