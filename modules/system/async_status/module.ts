import { existsSync, readFileSync, rmSync } from 'node:fs';
import { SstkError } from '../../../common/errors.ts';
import { requireTrusted } from '../../../common/trusted-path.ts';
import { findProcess } from '../../../hardware/machine/processes.ts';
import { explainingErrors } from '../../kit/files/system-errors.ts';
import { type JobState, jobFile } from '../../kit/job-file.ts';
import type { DirectModule } from '../../kit/module.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import type { schema } from './schema.ts';

export const body = explainingErrors<DirectModule<ArgsOf<typeof schema> & { directory?: string }>>({
  async run({ jid, mode, directory }, { environment, check }) {
    const path = jobFile(jid, directory, environment);
    const ended = { started: 1, finished: 1, ansible_job_id: jid, results_file: path, stdout: '', stderr: '' };
    if (!existsSync(path)) {
      const hint = 'Ask as the user who started it.';
      throw new SstkError('ASYNC_JOB', 'could not find job', { hint, result: ended });
    }
    requireTrusted(path, 'read the result of a job from');
    if (mode === 'cleanup') {
      if (!check) rmSync(path);
      return { ansible_job_id: jid, erased: path };
    }
    const read = (): JobState => JSON.parse(readFileSync(path, 'utf8'));
    const { sstk_job: job, ...state } = read();
    if (!job || isRunning(job)) return { ...ended, ...state };
    // It may have finished between the two looks.
    const last = read();
    if (!last.sstk_job) return { ...ended, ...last };
    const hint = 'It was killed, or the host restarted.';
    throw new SstkError('ASYNC_JOB', 'the job ended without a result', { hint, result: ended });
  },
});

function isRunning({ pid, startedAt }: NonNullable<JobState['sstk_job']>): boolean {
  return findProcess(pid)?.startedAt === startedAt;
}
