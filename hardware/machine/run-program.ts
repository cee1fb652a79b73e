import { accessSync, constants, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { BoundedOutput, FLOOD_BYTES, KEPT_OUTPUT_BYTES } from '../../common/bounded-output.ts';
import { deferred } from '../../common/deferred.ts';
import { describeError, errorCode, SstkError } from '../../common/errors.ts';
import { notePassed } from '../../common/garbage.ts';
import { type HardwareWrite, type Launch, nodeSpawner, type Spawner } from './spawners.ts';

const DEFAULT_PATH = '/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin';
/** The time between SIGTERM and SIGKILL. */
const GRACE_MS = 1000;

export interface RunOptions {
  /** Standard input. Without it the program reads end of file, so a prompt cannot hang. */
  input?: string | Uint8Array;
  cwd?: string;
  /** Added to this process's environment. */
  env?: Record<string, string>;
  timeoutMs?: number;
  signal?: AbortSignal;
  /** Accept the start of an output that is too long to keep. Without it that is an error, so no parser sees half. */
  truncate?: boolean;
  /** Set by `Machine` once its task has begun to write. */
  write?: HardwareWrite;
}

export interface RunResult {
  /** The exit status, or minus the signal number. */
  rc: number;
  stdout: string;
  stderr: string;
  truncated?: true;
}

let spawner: Spawner = nodeSpawner;

export function useSpawner(faster: Spawner): void {
  spawner = faster;
}

/**
 * Runs a program without a shell. Throws if it cannot start, runs out of time, floods its output or is aborted.
 * The last three stop its whole process group.
 */
export async function runProgram(argv: readonly string[], options: RunOptions = {}): Promise<RunResult> {
  const { cwd, signal, timeoutMs, truncate } = options;
  const [program = ''] = argv;
  signal?.throwIfAborted();
  const output = { 1: new BoundedOutput(), 2: new BoundedOutput() };
  const { promise: stopped, resolve: settle } = deferred<{ stop: unknown }>();
  const { promise: exited, resolve: onExit } = deferred<number>();

  const pid = await start({
    argv,
    cwd,
    env: { ...process.env, ...options.env },
    input: Buffer.from(options.input ?? ''),
    write: options.write,
    onExit,
    onOutput(stream, chunk) {
      output[stream].add(chunk);
      notePassed(chunk.length);
      if (output[stream].seenBytes > FLOOD_BYTES) settle({ stop: tooMuchOutput(program, FLOOD_BYTES) });
    },
  });
  const abort = (): void => settle({ stop: signal?.reason });
  const timeOut = (): void => settle({ stop: new SstkError('PROGRAM_TIMEOUT', `${program} did not finish in time`) });
  const timer = timeoutMs ? setTimeout(timeOut, timeoutMs) : undefined;
  signal?.addEventListener('abort', abort);
  if (signal?.aborted) abort();
  const rc = await Promise.race([exited, stopped]);
  clearTimeout(timer);
  signal?.removeEventListener('abort', abort);

  if (typeof rc !== 'number') {
    await stopGroup(pid, exited);
    throw rc.stop;
  }
  const truncated = output[1].truncated || output[2].truncated;
  if (truncated && !truncate) throw tooMuchOutput(program, KEPT_OUTPUT_BYTES);
  return { rc, stdout: output[1].text(), stderr: output[2].text(), ...(truncated && { truncated }) };
}

async function start(launch: Omit<Launch, 'path'>): Promise<number> {
  const { argv, env, cwd } = launch;
  const [program = '', ...args] = argv;
  try {
    if ([...argv, ...Object.entries(env).flat(), cwd].some((word) => word?.includes('\0'))) {
      throw new Error('an argument or variable holds a NUL character');
    }
    const path = locate(program, env.PATH ?? DEFAULT_PATH, cwd ?? '');
    try {
      return await spawner({ ...launch, path });
    } catch (error) {
      // As in execvp, a script without a #! line is run by the shell.
      if (errorCode(error) !== 'ENOEXEC') throw error;
      return await spawner({ ...launch, path: '/bin/sh', argv: ['sh', path, ...args] });
    }
  } catch (cause) {
    throw new SstkError('PROGRAM_START', `cannot run ${program}: ${describeError(cause)}`, { cause });
  }
}

function locate(program: string, searchPath: string, cwd: string): string {
  if (program.includes('/')) return program;
  for (const directory of searchPath.split(':')) {
    const path = resolve(cwd, directory, program);
    if (isExecutable(path)) return path;
  }
  throw Object.assign(new Error('ENOENT: not found on the PATH'), { code: 'ENOENT' });
}

export function isExecutable(path: string): boolean {
  try {
    if (!statSync(path, { throwIfNoEntry: false })?.isFile()) return false;
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

async function stopGroup(pid: number, exited: Promise<number>): Promise<void> {
  for (const signal of ['SIGTERM', 'SIGKILL']) {
    try {
      process.kill(-pid, signal);
    } catch {
      return;
    }
    await Promise.race([exited, new Promise((resolve) => setTimeout(resolve, GRACE_MS).unref())]);
  }
}

function tooMuchOutput(program: string, limit: number): SstkError {
  return new SstkError(
    'OUTPUT_TOO_LARGE',
    `${program} printed more than the limit of ${limit / 2 ** 20} MiB of output`,
    {
      hint: 'Redirect its output to a file.',
    },
  );
}
