import type { IncomingHttpHeaders } from 'node:http';
import type { LabServer } from '../../server.ts';
import type { Device } from '../device.ts';
import { millisecondsOf, oneOf, SWITCH, settingOf } from '../settings.ts';
import { activateStaged, runQueue } from './flashing.ts';
import { inventoryRoutes } from './inventory.ts';
import { factoryParts, KINDS, type Part } from './parts.ts';
import { takePush } from './push.ts';
import { flashCommands, noteCookie, RIBCL_UPLOAD_URI, takeRibclUpload } from './ribcl.ts';
import { installStarter, runComponent, TOOL } from './smart-components.ts';
import { type Component, DEVICE, FAILURES, type FirmwareState, type Task, updateFirmware } from './state.ts';
import { idOf, PUSH_URI, updateRoutes } from './update-service.ts';
import { activate } from './versions.ts';

const FLASH_MS = 1000;

/** The versions that a server runs, and the ways to change them. */
export const device: Device = {
  name: DEVICE,

  create(server): FirmwareState {
    server.on('bmc-reset', () => afterIloRestart(server));
    server.on('ribcl-request', (headers: IncomingHttpHeaders) => noteCookie(server, headers));
    server.on('up', () => void runQueue(server, 'Bmc'));
    installStarter(server);
    const parts = factoryParts(server.model);
    const repository = parts.filter(({ kind }) => kind === 'ilo' || kind === 'rom').map(recoveryImage);
    const recovery = repository.map(({ filename }) => filename);
    const history = { tasks: [], staged: [], flashes: [], interrupted: [] };
    const settings = { flashMs: FLASH_MS, hold: false, fail: 'none', tpm: false } as const;
    return { parts, service: { state: 'Idle' }, repository, recovery, ...history, ...settings };
  },

  routes: (server) => [...inventoryRoutes(server), ...updateRoutes(server)],
  ribclCommands: flashCommands,
  tools: (server) => ({ [TOOL]: (call) => runComponent(server, call) }),
  duringPost: (server, signal) => runQueue(server, 'Uefi', signal),
  restart: (server) => activateStaged(server, 'server'),

  upload(server, upload) {
    if (server.model.ilo.generation > 4) return upload.path === PUSH_URI ? takePush(server, upload) : undefined;
    return upload.path === RIBCL_UPLOAD_URI ? takeRibclUpload(server, upload) : undefined;
  },

  set(server, name, value) {
    const kind = KINDS.find((each) => each === name);
    if (kind) return activate(server, kind, value);
    const change = settingOf(SETTINGS, name, `the firmware, beside the versions of ${KINDS.join(', ')},`);
    updateFirmware(server, (state) => Object.assign(state, change(value, state)));
    void runQueue(server, 'Bmc');
  },
};

const SETTINGS: Record<string, (value: string, state: FirmwareState) => Partial<FirmwareState>> = {
  flash_seconds: (value) => ({ flashMs: millisecondsOf(value) }),
  hold: (value) => ({ hold: oneOf(SWITCH, value) === 'on' }),
  fail: (value) => ({ fail: oneOf(FAILURES, value) }),
  tpm: (value) => ({ tpm: oneOf(SWITCH, value) === 'on' }),
  other_task: (value, { tasks }) => ({ tasks: withOtherTask(tasks, value) }),
};

/** A task that somebody else queued, for an agent that this server does not run. */
function withOtherTask(tasks: Task[], value: string): Task[] {
  const states = {
    none: undefined,
    pending: 'Pending',
    running: 'InProgress',
    failed: 'Exception',
    done: 'Complete',
  } as const;
  const state = states[oneOf(['none', 'pending', 'running', 'failed', 'done'], value)];
  const name = 'Update by another tool';
  const rest = tasks.filter((task) => task.name !== name);
  if (!state) return rest;
  return [...rest, { id: idOf(name), name, command: 'Wait', by: ['RuntimeAgent'], overridesTpm: false, state }];
}

function recoveryImage({ kind, version, deviceClass, targets }: Part): Component {
  const filename = `recovery_${kind}.bin`;
  const stored = { id: idOf(filename), filename, size: 32 * 2 ** 20, created: '2024-03-04T09:15:00Z' };
  return { ...stored, version, deviceClass, targets, by: ['Bmc'], needsRestart: kind !== 'ilo' };
}

function afterIloRestart(server: LabServer): void {
  activateStaged(server, 'ilo');
  updateFirmware(server, (state) => {
    state.service = { state: 'Idle' };
  });
}
