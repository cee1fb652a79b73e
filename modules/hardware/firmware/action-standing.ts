import { SstkError } from '../../../common/errors.ts';
import type { Device } from '../../../formats/firmware/device.ts';
import type { Step } from '../../../formats/firmware/plan-types.ts';
import { openTasks, type UpdateStatus, waitsForPost } from '../../../formats/firmware/updates.ts';
import { compareVersions } from '../../../formats/firmware/versions.ts';
import { isOwn, ownTasks } from './action-tasks.ts';

/**
 * How far a step has got whose version is not in the inventory.
 * - `due`: it, or one of its files, has not been flashed.
 * - `queued`: the iLO is about to flash it.
 * - `written`: it should show at any moment.
 * - `staged`: it waits for a restart of the server.
 * - `unplug`: it has had that restart, and waits for the removal of all power.
 * - `deferred`: it cannot begin until what is staged has had its restart.
 */
export type Standing = 'due' | 'queued' | 'written' | 'staged' | 'unplug' | 'deferred';

export interface Progress {
  step: Step;
  standing: Standing;
  /** How many of its files have been sent for flashing. */
  sent: number;
}

/** A step, with the number of its files, and how many of them this run has sent. */
export interface Known {
  step: Step;
  files: number;
  sentNow: number;
}

/** Pure. */
export function progressOf(steps: Known[], status: UpdateStatus, inventory: Device[]): Progress[] {
  const found: Progress[] = [];
  for (const known of steps) {
    const progress = { step: known.step, ...alone(known, status, inventory) };
    const mustWait = progress.standing === 'due' && isHeldUp(known.step, found, status);
    found.push(mustWait ? { ...progress, standing: 'deferred' } : progress);
  }
  return found;
}

export function usesQueue({ method }: Step): boolean {
  return method === 'direct' || method === 'queue';
}

function alone({ step, files, sentNow }: Known, status: UpdateStatus, inventory: Device[]): Omit<Progress, 'step'> {
  if (step.method === 'ribcl' && status.hasJustFlashed && isInSpareRom(step, inventory))
    return { standing: 'staged', sent: files };
  const afterWrite = step.restart === 'server' || step.restart === 'power' ? 'staged' : 'written';
  if (usesQueue(step)) return inQueue({ step, files, sentNow }, status);
  if (step.method === 'ribcl') return { standing: sentNow < files ? 'due' : afterWrite, sent: sentNow };
  const outcome = status.components?.[step.package.name];
  if (outcome === undefined) return { standing: sentNow > 0 ? afterWrite : 'due', sent: sentNow };
  return { standing: outcome === 'done' || step.restart === 'ilo' ? 'written' : 'staged', sent: 1 };
}

/** An iLO 4 has no queue to remember a flash by. A new System ROM is written to the spare copy. */
function isInSpareRom({ devices, to }: Step, inventory: Device[]): boolean {
  const holdsIt = ({ kind, version }: Device): boolean =>
    kind === 'spare' && compareVersions('rom', version, to) === 'same';
  return devices.every(({ kind }) => kind === 'rom') && inventory.some(holdsIt);
}

function inQueue({ step, files, sentNow }: Known, status: UpdateStatus): Omit<Progress, 'step'> {
  const tasks = ownTasks(status).filter((task) => task.isFor(step));
  const open = openTasks(tasks);
  const sent = Math.max(tasks.length, sentNow);
  if (!open.every(waitsForPost)) return { standing: 'queued', sent };
  if (sent < files) return { standing: 'due', sent };
  if (open.length > 0) return { standing: 'staged', sent };
  const hasRestarted = tasks.every(({ isFromEarlierStart }) => isFromEarlierStart);
  if (step.restart === 'power') return { standing: hasRestarted ? 'unplug' : 'staged', sent };
  return { standing: step.restart === 'server' && !hasRestarted ? 'staged' : 'written', sent };
}

/** The queue's order is strict, so a flash by the iLO would wait behind one for POST, and then come unwatched. */
function isHeldUp(step: Step, earlier: Progress[], status: UpdateStatus): boolean {
  const isBehindPost = step.method === 'direct' && ownTasks(status).some(waitsForPost);
  const sharesDevice = ({ step: other, standing }: Progress): boolean =>
    ['staged', 'unplug', 'deferred'].includes(standing) &&
    other.devices.some(({ id }) => step.devices.some((device) => device.id === id));
  return isBehindPost || earlier.some(sharesDevice);
}

/** Throws for whatever would stop the plan half way, so that nothing is begun. */
export function refuseObstacles(
  all: Progress[],
  status: UpdateStatus,
  { overridesTpm }: { overridesTpm: boolean },
): void {
  const due = all.filter(({ standing }) => standing === 'due').map(({ step }) => step);
  if (due.length > 0 && status.hasTpm && !overridesTpm) {
    throw new SstkError('FIRMWARE_TPM', 'the server has a TPM, and new firmware can lock the disks that it protects', {
      hint: 'Suspend BitLocker or its like, or have the recovery keys at hand. Then set override_tpm: true.',
    });
  }
  for (const step of due) refuseWrongPower(step, status);
  const waiting = all.filter(({ step, standing }) => usesQueue(step) && ['due', 'queued'].includes(standing));
  const mayFollowPost = waiting.every(({ step }) => step.method === 'queue');
  const blocker = openTasks(status.tasks).find((task) => !isOwn(task) && !(mayFollowPost && waitsForPost(task)));
  if (waiting.length === 0 || !blocker) return;
  const message = `the iLO's queue is held up by a task that is not sstk's: '${blocker.name}' (${blocker.state})`;
  throw new SstkError('FIRMWARE_BLOCKED', message, {
    hint: "It was left alone. Let it finish, or remove it from the iLO's Installation Queue.",
  });
}

function refuseWrongPower(step: Step, { isOn }: UpdateStatus): void {
  const refusal = (needed: 'on' | 'off'): SstkError =>
    new SstkError('FIRMWARE_BLOCKED', `${step.package.name} can be flashed only while the server is ${needed}`, {
      hint: `Turn the server ${needed} first, or exclude that package.`,
    });
  if (step.needsPowerOff && isOn !== false) throw refusal('off');
  if (!step.needsPowerOff && isOn === false && needsPoweredDevice(step)) throw refusal('on');
}

/** The iLO writes a card or a drive through the device itself, which has no standby power. */
function needsPoweredDevice({ method, devices, images }: Step): boolean {
  const isCardOrDrive = devices.some(({ kind }) => kind === 'other' || kind === 'drive');
  return method === 'direct' && isCardOrDrive && images.some(({ serverPowerOn }) => serverPowerOn);
}
