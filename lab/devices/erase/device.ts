import type { Device } from '../device.ts';
import { device as raid } from '../raid/device.ts';
import { millisecondsOf, oneOf, SWITCH, settingOf } from '../settings.ts';
import { beginStaged, driveRoutes, withErase } from './drives.ts';
import { type EraseState, NAME, updateErase } from './state.ts';
import { eraseDuringPost, systemRoutes } from './system.ts';

const SETTINGS: Record<string, (value: string) => Partial<EraseState>> = {
  seconds: (value) => ({ ms: millisecondsOf(value) }),
  outcome: (value) => ({ outcome: oneOf(['success', 'failure', 'ignored'], value) }),
  recovery_privilege: (value) => ({ recoveryPrivilege: oneOf(SWITCH, value) === 'on' }),
};

/** Erasing the RAID device's drives, and the whole server. It comes after that device, whose CLI it extends. */
export const device: Device = {
  name: NAME,

  create: (): EraseState => ({
    ms: 2000,
    outcome: 'success',
    recoveryPrivilege: true,
    drives: {},
    system: { status: 'Idle', report: [] },
  }),

  async duringPost(server, signal) {
    await eraseDuringPost(server, signal);
    if (!signal.aborted) beginStaged(server);
  },

  tools: (server) =>
    Object.fromEntries(Object.entries(raid.tools?.(server) ?? {}).map(([name, cli]) => [name, withErase(server, cli)])),

  routes: (server) => (server.model.ilo.generation >= 5 ? [...driveRoutes(server), ...systemRoutes(server)] : []),

  set: (server, name, value) =>
    updateErase(server, (state) => void Object.assign(state, settingOf(SETTINGS, name, 'the erase')(value))),
};
