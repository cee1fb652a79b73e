import { statSync } from 'node:fs';
import { constants } from 'node:os';
import { TRUNCATION_WARNING } from '../../../common/bounded-output.ts';
import { errorCode, SstkError } from '../../../common/errors.ts';
import { globPaths } from '../../../common/glob-paths.ts';
import type { RunOptions, RunResult } from '../../../hardware/machine/run-program.ts';
import { expandPath } from '../expand-path.ts';
import type { ModuleContext } from '../module.ts';
import type { ModuleResult } from '../result.ts';
import type { Args } from '../schema.ts';
import type { runOptions } from './options.ts';

type RunArguments = Args<typeof runOptions>;

/** Runs `argv` as Ansible's command module does, with its result fields and messages. `cmd` is what the result shows. */
export async function execute(
  { cmd, argv }: { cmd: string | string[]; argv: string[] },
  args: RunArguments,
  context: ModuleContext,
): Promise<ModuleResult> {
  const notRun = { cmd, rc: 0, stdout: '', stderr: '', start: null, end: null, delta: null };
  if (String(cmd).trim() === '') return { ...notRun, rc: 256, failed: true, msg: 'no command given' };
  const cwd = args.chdir ? expandPath(args.chdir, context.environment) : undefined;
  if (cwd !== undefined && !statSync(cwd, { throwIfNoEntry: false })?.isDirectory()) {
    const msg = `Unable to change directory before execution: No such directory: '${cwd}'`;
    return { ...notRun, rc: null, failed: true, msg };
  }
  const skipped = resultIfSkipped(args, cwd, context);
  if (skipped) return { ...notRun, ...skipped };

  const lineEnd = args.stdin_add_newline ? '\n' : '';
  const input = args.stdin ? args.stdin + lineEnd : undefined;
  const start = Date.now();
  const { rc, stdout, stderr, truncated } = await run(argv, { cwd, input }, notRun, context);
  const end = Date.now();
  if (truncated) context.warn(TRUNCATION_WARNING);
  return {
    changed: true,
    cmd,
    rc,
    stdout: args.strip_empty_ends ? stripLineEnds(stdout) : stdout,
    stderr: args.strip_empty_ends ? stripLineEnds(stderr) : stderr,
    start: formatTime(start),
    end: formatTime(end),
    delta: formatDuration(Math.max(0, end - start)),
    msg: rc === 0 ? '' : 'non-zero return code',
    ...(rc !== 0 && { failed: true }),
  };
}

/** What to report when `creates`, `removes` or check mode keeps the command from running. */
function resultIfSkipped(
  args: RunArguments,
  cwd: string | undefined,
  context: ModuleContext,
): ModuleResult | undefined {
  const reason = reasonToSkip(args, cwd, context);
  if (reason) {
    const msg = `${context.check ? 'Would' : 'Did'} not run command since '${reason.path}' ${reason.state}`;
    return { msg, stdout: `skipped, since ${reason.path} ${reason.state}` };
  }
  if (!context.check) return undefined;
  const status = args.creates === undefined && args.removes === undefined ? { skipped: true } : { changed: true };
  return { ...status, msg: 'Command would have run if not in check mode' };
}

function reasonToSkip(
  { creates, removes }: RunArguments,
  cwd: string | undefined,
  { environment }: ModuleContext,
): { path: string; state: string } | undefined {
  const [created, removed] = [creates, removes].map((path) => path && expandPath(path, environment));
  const base = cwd === undefined ? '' : `${cwd.replace(/[*?[]/g, '[$&]')}/`;
  const exists = (pattern: string): boolean => globPaths(pattern.startsWith('/') ? pattern : base + pattern).length > 0;
  if (created && exists(created)) return { path: created, state: 'exists' };
  return removed && !exists(removed) ? { path: removed, state: 'does not exist' } : undefined;
}

async function run(
  argv: string[],
  options: RunOptions,
  notRun: ModuleResult,
  context: ModuleContext,
): Promise<RunResult> {
  try {
    const { environment: env, signal } = context;
    return await context.machine.run(argv, { ...options, env, signal, truncate: true });
  } catch (error) {
    if (!(error instanceof SstkError) || error.code !== 'PROGRAM_START') throw error;
    // Playbooks test for these: the errno as `rc`, and Python's words in `msg`.
    const name: string = errorCode(error.cause) ?? 'EINVAL';
    const rc = constants.errno[name as keyof typeof constants.errno];
    const words = { ENOENT: 'No such file or directory', EACCES: 'Permission denied' }[name];
    const message = words ? `[Errno ${rc}] ${words}: '${argv[0]}'` : error.message;
    throw new SstkError(error.code, message, { result: { ...notRun, rc } });
  }
}

/** Not a regular expression, which takes quadratic time on output that is mostly newlines. */
function stripLineEnds(text: string): string {
  let end = text.length;
  while (text[end - 1] === '\n' || text[end - 1] === '\r') end--;
  return text.slice(0, end);
}

/** Local time, as Python prints it: `2024-03-01 09:05:00.120000`. */
function formatTime(time: number): string {
  const local = new Date(time - new Date(time).getTimezoneOffset() * 60_000);
  return `${local.toISOString().slice(0, -1).replace('T', ' ')}000`;
}

function formatDuration(milliseconds: number): string {
  return `${Math.floor(milliseconds / 3_600_000)}${new Date(milliseconds).toISOString().slice(13, -1)}000`;
}
