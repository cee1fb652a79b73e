import type { LabServer } from '../server.ts';
import type { DeviceHooks } from './hooks.ts';

export type Device = DeviceHooks<LabServer>;
