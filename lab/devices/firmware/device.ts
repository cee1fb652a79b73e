import type { Device } from '../device.ts';
import { oneOf } from '../settings.ts';
import { inventoryRoutes } from './inventory.ts';
import { factoryParts, KINDS } from './parts.ts';
import { DEVICE, type FirmwareState } from './state.ts';
import { activate } from './versions.ts';

/** The versions that a server runs. */
export const device: Device = {
  name: DEVICE,
  create: ({ model }): FirmwareState => ({ parts: factoryParts(model) }),
  routes: inventoryRoutes,
  set: (server, name, value) => activate(server, oneOf(KINDS, name), value),
};
