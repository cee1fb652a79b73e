import { setTimeout as sleep } from 'node:timers/promises';
import { describeError, type ErrorCode, errorCode, SstkError } from '../../../common/errors.ts';
import { pauses } from '../../../common/poll.ts';
import {
  type ActionContext,
  type Target,
  Unreachable,
  unlessAborted,
  within,
} from '../../../controller/actions/index.ts';
import { convertArguments } from '../../kit/arguments.ts';
import { ownBootId } from '../../kit/own-boot-id.ts';
import { failure, type ModuleResult } from '../../kit/result.ts';
import { loadSchema } from '../../schemas.ts';
import type { RebootArgs } from './schema.ts';

const BACKOFF = { firstMs: 250, longestMs: 3000, factor: 1.5 };
const UUID = /^[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;

interface Restart {
  /** The old boot's mark. Without one, as for a host that was dead, any boot counts. */
  before: string | undefined;
  prepared: ModuleResult;
  /** When the order was given, by `performance.now()`. */
  start: number;
}

/** Waits until the host can be logged in to again, in a new boot. */
export async function waitUntilBack(
  args: RebootArgs,
  context: ActionContext,
  { before, prepared, start }: Restart,
): Promise<ModuleResult> {
  const { signal } = context;
  const elapsed = (): number => Math.round((performance.now() - start) / 1000);
  const outcome = await waitForBoot(before, args, context).catch((error) => {
    throw signal.aborted ? stopped('while it waited for the host, which has been told to restart', signal) : error;
  });
  if ('problem' in outcome) {
    return {
      ...prepared,
      changed: !outcome.isOldBoot,
      failed: true,
      rebooted: false,
      elapsed: elapsed(),
      error_code: 'REBOOT_TIMEOUT',
      msg: `timed out after ${args.reboot_timeout} s waiting for the host to come back: ${outcome.problem}`,
      hint: 'Look at its console. Raise reboot_timeout if it needs longer.',
    };
  }
  const facts = await freshFacts(context);
  const warnings = [...(prepared.warnings ?? []), ...(facts.warnings ?? [])];
  return { ...prepared, ...facts, warnings, rebooted: true, boot_id: outcome.mark, elapsed: elapsed() };
}

export function stopped(when: string, signal: AbortSignal): SstkError {
  const [code, how]: [ErrorCode, string] =
    signal.reason?.name === 'TimeoutError' ? ['TIMEOUT', 'timed out'] : ['INTERRUPTED', 'was interrupted'];
  return new SstkError(code, `the task ${how} ${when}`, { result: { changed: true, rebooted: false } });
}

/** A local connection, SSH to localhost and a container here all share this machine's kernel, and so its boot ID. */
export function refuseController(identity: ModuleResult, args: RebootArgs): void {
  const hasOwnCommands = args.reboot_command !== undefined && args.boot_time_command !== undefined;
  if (identity.confined || hasOwnCommands || identity.boot_id === undefined || identity.boot_id !== ownBootId()) return;
  throw new SstkError('REBOOT_CONTROLLER', 'this would restart the machine that sstk is running on', {
    hint: 'Run the play from another machine.',
  });
}

/** Text that differs from one boot to the next, or '' if it cannot be read yet. */
export async function bootMark(
  args: RebootArgs,
  context: ActionContext,
  target: Target,
  identity?: ModuleResult,
): Promise<string> {
  if (args.boot_time_command !== undefined) {
    const { rc, stdout } = await context.connections.raw(target, args.boot_time_command);
    return rc === 0 ? stdout.trim() : '';
  }
  // Asking the payload also proves that the login, sudo and the payload itself work again.
  const result = identity ?? (await context.runModule('reboot', { ...args, step: 'identify' }, {}, target));
  if (result.failed) throw new SstkError('REBOOT_PROBE', String(result.msg));
  return String(result.boot_id ?? '');
}

type ProbeResult = { mark: string } | { problem: string; isOldBoot?: boolean };

async function waitForBoot(before: string | undefined, args: RebootArgs, context: ActionContext): Promise<ProbeResult> {
  const { signal } = context;
  await sleep(args.post_reboot_delay * 1000, undefined, { signal });
  const deadline = performance.now() + args.reboot_timeout * 1000;
  const remaining = (): number => Math.max(0, deadline - performance.now());
  let outcome: ProbeResult = { problem: 'it did not answer' };
  // Not poll(): a probe needs time of its own, so no pause may use up the rest.
  for (const pause of pauses(BACKOFF)) {
    if (remaining() === 0) break;
    await context.connections.disconnect(context.target.name, { acceptNewKey: args.accept_new_host_key });
    await sleep(Math.min(pause, remaining() / 2), undefined, { signal });
    outcome = (await within(remaining(), unlessAborted(signal, probe(before, args, context)))) ?? outcome;
    if ('mark' in outcome) break;
    context.status(`waiting for the restart: ${outcome.problem}`);
  }
  return outcome;
}

async function probe(before: string | undefined, args: RebootArgs, context: ActionContext): Promise<ProbeResult> {
  const target: Target = {
    ...context.target,
    variable: (name) =>
      (/^ansible_(?:ssh_)?timeout$/.test(name) ? args.connect_timeout : undefined) ?? context.target.variable(name),
  };
  try {
    const mark = await bootMark(args, context, target);
    if (mark === before) return { problem: 'it has not gone down yet', isOldBoot: true };
    if (mark === '' || (UUID.test(before ?? '') && !UUID.test(mark))) return { problem: 'its boot ID cannot be read' };
    const test = args.test_command === undefined ? undefined : await context.connections.raw(target, args.test_command);
    return test?.rc ? { problem: `test_command exited with ${test.rc}` } : { mark };
  } catch (error) {
    if (errorCode(error) === 'HOST_KEY_CHANGED') throw keyChanged(error as Unreachable);
    // A host that is going down or coming up gives many kinds of error, all of them temporary.
    if (error instanceof SstkError) return { problem: describeError(error) };
    throw error;
  }
}

function keyChanged({ code, message, at, hint }: Unreachable): Unreachable {
  const advice = 'If the host was meant to start another system, set accept_new_host_key: true on the reboot task.';
  return new Unreachable(code, message, { at, hint: `${advice} ${hint ?? ''}`.trim(), result: { changed: true } });
}

/** A restart can change the BIOS, the disks or the whole system, so facts that were gathered are gathered again. */
export async function freshFacts(context: ActionContext): Promise<ModuleResult> {
  const isOwn = context.target.name === context.hostName;
  if (!isOwn || context.evaluate('hpdiscovery is defined or ansible_system is defined') !== true) return {};
  const args = convertArguments(await loadSchema('setup'), new Map(), { resolvePath: (_type, path) => path });
  const { failed, msg, ansible_facts } = await context.runModule('setup', args).catch(failure);
  return failed ? { warnings: [`facts could not be gathered after the restart: ${msg}`] } : { ansible_facts };
}
