import { type ErrorCode, SstkError } from '../../../common/errors.ts';
import { failure, type ModuleResult } from '../../kit/result.ts';
import type { Job } from './action-job.ts';
import type { EraseArgs } from './schema.ts';

const NOTHING = 'Nothing was erased.';

/** The jobs for which this task would write: a request, or the restart that begins one. */
function due(jobs: Job[], { restart }: EraseArgs): Job[] {
  return jobs.filter(
    ({ decision, subject }) => decision === 'start' || (subject.state === 'pending' && restart !== 'never'),
  );
}

function listOf(jobs: Job[]): string {
  return jobs.map(({ subject }) => `${subject.name} (${subject.serial})`).join(', ');
}

export function planned(jobs: Job[], { args, diff }: { args: EraseArgs; diff: boolean }): ModuleResult {
  const changes = due(jobs, args).map(({ subject }) => ({
    name: subject.name,
    before: `${subject.serial}, not proven erased`,
    after: `${args.wait ? 'erased' : 'erase requested'} by ${subject.method}`,
  }));
  if (changes.length === 0) return {};
  const side = (which: 'before' | 'after'): string => changes.map((each) => `${each.name}: ${each[which]}\n`).join('');
  return { changes, ...(diff && { diff: { before: side('before'), after: side('after') } }) };
}

/** Throws if any part of the task may not be done, so that none is. */
export function refuse(jobs: Job[], { args, canRestart }: { args: EraseArgs; canRestart: boolean }): void {
  const foreign = jobs.filter(({ decision }) => decision === 'foreign');
  if (foreign.length > 0) {
    throw new SstkError(
      'ERASE_UNCONFIRMED',
      `${listOf(foreign)}: erased, but no record shows it was by ${args.method}`,
      {
        hint: 'Name the directory with its record in dest. Or enable the drive with the vendor tool, and run again to erase it anew.',
      },
    );
  }
  const writes = due(jobs, args);
  const obstacles = writes.flatMap(({ subject }) => subject.obstacle ?? []);
  const [first] = obstacles;
  if (first)
    throw new SstkError(first.code, obstacles.map(({ message }) => message).join('\n'), { hint: hintFor(writes) });
  requirePermissions(writes, args);
  const inPost = jobs.filter(
    ({ decision, subject }) => subject.state === 'pending' || (decision === 'start' && subject.needsRestart),
  );
  if (inPost.length > 0) requireRestart(inPost, { args, canRestart });
  if (inPost.length > 0 && args.restart !== 'never' && jobs.some(isBeside(inPost))) {
    throw new SstkError('ERASE_REFUSED', `the restart for ${listOf(inPost)} could cut the other erases short`, {
      hint: `${NOTHING} Erase those drives in a task of their own.`,
    });
  }
}

function isBeside(inPost: Job[]): (job: Job) => boolean {
  return (job) => job.decision !== 'keep' && !inPost.includes(job);
}

function hintFor(writes: Job[]): string {
  const wasErased = writes.some(({ subject }) => subject.kind === 'server' && subject.state === 'complete');
  return wasErased ? 'An earlier erase ended well, but the server may have run since, so it does not count.' : NOTHING;
}

function requirePermissions(writes: Job[], args: EraseArgs): void {
  const missing = [
    ...(args.allow_data_loss ? [] : ['allow_data_loss']),
    ...(args.server && !args.allow_lockout ? ['allow_lockout'] : []),
  ].join(' and ');
  if (writes.length === 0 || missing === '') return;
  const further = args.server ? ", and reset the iLO's login, network and licence" : '';
  throw new SstkError('NOT_ALLOWED', `refused without ${missing}, as this would erase ${listOf(writes)}${further}`, {
    hint: `Nothing was written. Review it with --check --diff, then set ${missing} to true on the task.`,
  });
}

function requireRestart(inPost: Job[], { args, canRestart }: { args: EraseArgs; canRestart: boolean }): void {
  if (args.restart === 'never' ? !args.wait : canRestart) return;
  const remedy = args.restart === 'never' ? 'Set restart to graceful or forced' : 'To restart it, set sstk_bmc_url';
  throw new SstkError('ERASE_REFUSED', `the erase of ${listOf(inPost)} begins only when the server restarts`, {
    hint: `${NOTHING} ${remedy}. Or set wait: false, and restart it yourself.`,
  });
}

function isErased({ status, saved, unreported }: Job): boolean {
  return status === 'erased' && saved?.erasure.method !== 'unknown' && unreported.length === 0;
}

export function summary(jobs: Job[]): ModuleResult {
  const erasures = jobs.map(({ subject: { serial, name, route }, status, saved }) => {
    return { serial, name, route, status, method: saved?.erasure.method, record: saved?.path };
  });
  return {
    erased: jobs.every(isErased),
    erasures,
    route: [...new Set(erasures.map(({ route }) => route))].join(', '),
    ...(jobs.some(({ status }) => status === 'pending') && { reboot_required: true }),
  };
}

/** `stopped` is why the watching ended early. */
export function verdict(jobs: Job[], args: EraseArgs, stopped: string | undefined): ModuleResult {
  const fail = (code: ErrorCode, message: string, hint: string): ModuleResult =>
    failure(new SstkError(code, message, { hint }));
  const failed = jobs.filter(({ status }) => status === 'failed');
  if (failed.length > 0) {
    const reasons = failed.map((job) => `${listOf([job])}: ${job.saved?.erasure.detail ?? 'its health has worsened'}`);
    return fail('ERASE_FAILED', `the erase failed. ${reasons.join('; ')}`, 'Treat the data as still there.');
  }
  const unproven = jobs.filter((job) => !job.isOpen && !isErased(job));
  if (unproven.length > 0)
    return fail('ERASE_UNCONFIRMED', unproven.map(doubtAbout).join('; '), 'Treat the data as still there.');
  const open = jobs.filter(({ isOpen }) => isOpen);
  const other = jobs.filter(({ saved }) => saved?.erasure.asked !== undefined && saved.erasure.asked !== args.method);
  if (other.length > 0)
    return fail('ERASE_UNCONFIRMED', `the erase of ${listOf(other)} is not by ${args.method}`, 'It was begun earlier.');
  if (open.length === 0) return {};
  if (!args.wait) return { warnings: [`not erased yet: ${listOf(open)}. Run the task again to see the end`] };
  const login = args.server
    ? ' The erase ends with a reset of the iLO, which then has its factory login and network.'
    : '';
  return fail(
    'ERASE_UNFINISHED',
    `the erase of ${listOf(open)} was not seen to end, as ${stopped}`,
    `It was not stopped. Run again to watch it.${login}`,
  );
}

function doubtAbout(job: Job): string {
  if (job.status !== 'erased') return `the erase of ${listOf([job])} was not seen to finish`;
  if (job.unreported.length > 0) return `the server was erased, but its report leaves out ${job.unreported.join(', ')}`;
  return `${listOf([job])} was erased by something else, and the method is not known`;
}
