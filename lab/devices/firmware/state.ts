import type { LabServer } from '../../server.ts';
import type { Part } from './parts.ts';

export const DEVICE = 'firmware';

export interface FirmwareState {
  parts: Part[];
}

export function firmwareOf(server: LabServer): FirmwareState {
  return server.state(DEVICE);
}
