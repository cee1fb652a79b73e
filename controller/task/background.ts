import { errorCode, SstkError } from '../../common/errors.ts';
import { poll } from '../../common/poll.ts';
import type { ModuleResult } from '../../modules/kit/result.ts';
import type { Target, TaskRequest } from '../connection/types.ts';
import { Unreachable } from '../connection/unreachable.ts';
import type { Variables } from '../variables/variables.ts';

const DEFAULT_POLL_SECONDS = 15;
/** How long past a job's limit its result is waited for. */
const GRACE_SECONDS = 10;
const ANSIBLE_WATCH_SECONDS = 5;

interface Caller {
  variables: Variables;
  target: Target;
  signal: AbortSignal;
  send(request: TaskRequest): Promise<ModuleResult>;
}

/** Sends a task's module to its host: as a job if the task has `async`, except in check mode, where nothing takes long. */
export async function sendHonouringAsync(request: TaskRequest, caller: Caller): Promise<ModuleResult> {
  const { variables, target, send } = caller;
  const seconds = variables.keyword('async') ?? 0;
  if (seconds <= 0 || request.check) return send(request);
  const pollSeconds = variables.keyword('poll') ?? DEFAULT_POLL_SECONDS;
  const directory = target.variable('ansible_async_dir')?.toString();
  const limitSeconds = pollSeconds > 0 ? Math.min(seconds, request.timeoutSeconds ?? seconds) : unwatchedLimit(seconds);
  const started = await send({ ...request, background: { limitSeconds, directory } });
  if (pollSeconds <= 0 || started.finished !== 0) return started;
  const { environment } = request;
  const jobRuns = request.source === undefined ? request.ansible : 'added';
  const ask = (mode: string): Promise<ModuleResult> => {
    const args = { jid: started.ansible_job_id, mode, directory };
    return send({ module: 'async_status', args, check: false, diff: false, environment, jobRuns });
  };
  const result = await waitFor(() => ask('status'), { limitSeconds, pollSeconds, signal: caller.signal });
  // The job's work is done, whether or not its file can be removed.
  await ask('cleanup').catch(() => {});
  return result;
}

/**
 * Ansible looks at a job every five seconds, and starts to count after the first look. Playbooks rely on that time:
 * `sleep 5 && reboot` is commonly written with `async: 1`.
 */
function unwatchedLimit(seconds: number): number {
  return (Math.ceil(seconds / ANSIBLE_WATCH_SECONDS) + 1) * ANSIBLE_WATCH_SECONDS;
}

/** A job may take the network down for a while, so a lost connection is tried again. */
async function waitFor(
  status: () => Promise<ModuleResult>,
  { limitSeconds, pollSeconds, signal }: { limitSeconds: number; pollSeconds: number; signal: AbortSignal },
): Promise<ModuleResult> {
  let last: ModuleResult = {};
  let lost: Unreachable | undefined;
  const hasEnded = async (): Promise<boolean> => {
    try {
      last = await status();
      lost = undefined;
      return last.finished !== 0;
    } catch (error) {
      if (!(error instanceof Unreachable) || errorCode(error) === 'HOST_KEY_CHANGED') throw error;
      lost = error;
      return false;
    }
  };
  const timeoutMs = (limitSeconds + GRACE_SECONDS) * 1000;
  if (await poll(hasEnded, { timeoutMs, firstMs: 50, factor: 1.5, longestMs: pollSeconds * 1000, signal })) return last;
  throw (
    lost ?? new SstkError('TIMEOUT', `the job did not finish within its limit of ${limitSeconds} s`, { result: last })
  );
}
