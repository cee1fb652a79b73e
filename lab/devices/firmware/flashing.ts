import { existsSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type { LabServer } from '../../server.ts';
import { restartIlo } from '../ilo/restart.ts';
import { partFor, skipsAStep } from './images.ts';
import { type Agent, type Flash, firmwareOf, type Image, isBusy, type Task, updateFirmware } from './state.ts';
import { activate } from './versions.ts';

const TICK_MS = 20;
export const BAD_SIGNATURE = 'iLO.2.14.UpdateSignatureValidationFailed';
export const NEEDS_TPM_OVERRIDE = 'iLO.2.14.FWFlashTPMOverrideFlagRequired';
const FLASH_FAILED = 'Base.1.4.InternalError';

/** Waits without keeping the lab alive. False if the server has been removed meanwhile. */
export async function lasts(server: LabServer, milliseconds: number): Promise<boolean> {
  await sleep(milliseconds, undefined, { ref: false });
  return existsSync(server.directory);
}

/** Why an image will not be written, if it will not. */
export function objection(server: LabServer, image: Image, overridesTpm: boolean): string | undefined {
  const { parts, tpm } = firmwareOf(server);
  const part = partFor(parts, image);
  if (!part || skipsAStep(part, image, server.model.ilo.generation)) return BAD_SIGNATURE;
  return tpm && !overridesTpm ? NEEDS_TPM_OVERRIDE : undefined;
}

/** Writes an image, which takes time. Resolves with the reason if it fails. */
export async function flash(server: LabServer, image: Image, by: Agent): Promise<string | undefined> {
  const kind = partFor(firmwareOf(server).parts, image)?.kind;
  if (!kind) return BAD_SIGNATURE;
  const written: Flash = { kind, version: image.version };
  updateFirmware(server, (state) => {
    state.writing = { ...written, began: Date.now() };
    state.flashes.push(written);
    if (by === 'Bmc') state.service = { ...state.service, state: 'Updating', result: undefined };
  });
  const isWhole = await writeOut(server);
  if (!existsSync(server.directory)) return FLASH_FAILED;
  const { fail } = firmwareOf(server);
  const result = isWhole && fail !== 'flash' ? undefined : FLASH_FAILED;
  updateFirmware(server, (state) => {
    state.writing = undefined;
    if (!isWhole) state.interrupted.push(written);
    if (by === 'Bmc') state.service = { ...state.service, state: result ? 'Error' : 'Complete', result };
  });
  if (result || fail === 'activate') return result;
  if (kind !== 'ilo' && !image.needsRestart) activate(server, kind, image.version);
  else updateFirmware(server, ({ staged }) => staged.push(written));
  if (kind === 'rom') activate(server, 'backup_rom', `${server.model.rom.family} ${image.version}`);
  if (kind === 'ilo') restartIlo(server);
  return undefined;
}

/** False if the power or the iLO went before the end. */
async function writeOut(server: LabServer): Promise<boolean> {
  const { power } = server;
  const { isOn, starts } = power;
  const began = Date.now();
  let iloWent = false;
  const note = (): void => {
    iloWent = true;
  };
  server.on('bmc-reset', note);
  try {
    while (await lasts(server, TICK_MS)) {
      if (iloWent || (isOn && (!power.isOn || power.starts !== starts))) return false;
      const { hold, flashMs } = firmwareOf(server);
      if (!hold && Date.now() - began >= flashMs) return true;
    }
    return false;
  } finally {
    server.off('bmc-reset', note);
  }
}

/** Makes staged versions run: the iLO's at its own restart, and the others at the server's. */
export function activateStaged(server: LabServer, restarted: 'ilo' | 'server'): void {
  const isDue = ({ kind }: Flash): boolean => (kind === 'ilo') === (restarted === 'ilo');
  for (const { kind, version } of firmwareOf(server).staged.filter(isDue)) activate(server, kind, version);
  updateFirmware(server, (state) => {
    state.staged = state.staged.filter((each) => !isDue(each));
  });
}

/** One updater's turn at the queue. It never passes a task that has failed, or that is another updater's. */
export async function runQueue(server: LabServer, by: Agent, signal?: AbortSignal): Promise<void> {
  while (existsSync(server.directory) && !signal?.aborted) {
    const state = firmwareOf(server);
    const task = state.tasks.find((each) => each.state !== 'Complete' && each.state !== 'Canceled');
    if (task?.state !== 'Pending' || !task.by.includes(by) || isBusy(state)) return;
    setTask(server, task, { state: 'InProgress' });
    const image = state.repository.find(({ filename }) => filename === task.filename);
    const result = image && (objection(server, image, task.overridesTpm) ?? (await flash(server, image, by)));
    if (existsSync(server.directory)) setTask(server, task, { state: result ? 'Exception' : 'Complete', result });
  }
}

function setTask(server: LabServer, { id }: Task, change: Partial<Task>): void {
  updateFirmware(server, (state) => {
    state.tasks = state.tasks.map((task) => (task.id === id ? { ...task, ...change } : task));
  });
}
