import type { LabServer } from '../../server.ts';
import type { Kind, Part } from './parts.ts';

export const DEVICE = 'firmware';

/** Where an update goes wrong: the upload is refused, its signature is, the write fails, or it never takes effect. */
export const FAILURES = ['none', 'upload', 'verify', 'flash', 'activate'] as const;

export type Agent = 'Bmc' | 'Uefi' | 'RuntimeAgent';

/** What a file says of itself. */
export interface Image {
  version: string;
  deviceClass?: string;
  targets: string[];
  by: Agent[];
  needsRestart: boolean;
  /** What must be running already. */
  minimum?: string;
}

export interface Component extends Image {
  id: string;
  filename: string;
  size: number;
  created: string;
}

export interface Task {
  id: string;
  name: string;
  command: string;
  filename?: string;
  by: Agent[];
  overridesTpm: boolean;
  state: 'Pending' | 'InProgress' | 'Complete' | 'Canceled' | 'Exception' | 'Expired';
  result?: string;
}

export interface Flash {
  kind: Kind;
  version: string;
}

export interface FirmwareState {
  parts: Part[];
  service: { state: 'Idle' | 'Verifying' | 'Updating' | 'Complete' | 'Error'; result?: string; etag?: string };
  repository: Component[];
  /** The files of the recovery set. */
  recovery: string[];
  tasks: Task[];
  /** The flash that is being written. */
  writing?: Flash & { began: number };
  /** Written, and waiting for a restart. */
  staged: Flash[];
  /** Every flash that was begun. */
  flashes: Flash[];
  /** Those of them that lost their power or their iLO half way. */
  interrupted: Flash[];
  flashMs: number;
  /** While it is set, no flash ends. */
  hold: boolean;
  fail: (typeof FAILURES)[number];
  tpm: boolean;
}

export function firmwareOf(server: LabServer): FirmwareState {
  return server.state(DEVICE);
}

export function updateFirmware(server: LabServer, change: (state: FirmwareState) => unknown): void {
  server.update<FirmwareState, unknown>(DEVICE, change);
}

export function isBusy({ service, writing }: FirmwareState): boolean {
  return writing !== undefined || service.state === 'Verifying';
}
