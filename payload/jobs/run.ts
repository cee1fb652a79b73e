import { writeSync } from 'node:fs';
import { json } from 'node:stream/consumers';
import { describeError, SstkError } from '../../common/errors.ts';
import type { NativeAddon } from '../../hardware/machine/native.ts';
import { findProcess } from '../../hardware/machine/processes.ts';
import { writeJobState } from '../../modules/kit/job-file.ts';
import type { ControllerLink } from '../../modules/kit/module.ts';
import { Task } from '../agent/task.ts';
import { type JobOrder, STARTED } from './start.ts';

/** `sstk-payload job`: runs the one task on standard input, and leaves its result in a file. */
export async function runJob(addon: NativeAddon): Promise<void> {
  const { request, file, limitSeconds, blobs } = (await json(process.stdin)) as JobOrder;
  const task = new Task();
  process.on('SIGHUP', () => {});
  process.on('SIGTERM', () => task.stop(new SstkError('INTERRUPTED', 'the job received SIGTERM')));
  process.on('uncaughtException', (error) => {
    task.stop(new SstkError('MODULE_CRASH', `the module crashed: ${describeError(error)}`));
  });
  const { pid } = process;
  const sstk_job = { version: 1, pid, startedAt: findProcess(pid)?.startedAt } as const;
  writeJobState(file, { started: 1, finished: 0, sstk_job });
  writeSync(1, `${STARTED}\n`);
  // Nobody reads our output from here on.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

  const overdue = new SstkError(
    'TIMEOUT',
    `the job did not finish within its limit of ${limitSeconds} s, and was killed`,
    {
      hint: "Raise the task's async if it needs longer.",
    },
  );
  setTimeout(() => task.stop(overdue), Math.min(limitSeconds * 1000, 2 ** 31 - 1));
  const result = await task.run(request, { addon, controller: absentController(blobs) });
  writeJobState(file, { ...result, started: 1, finished: 1, sstk_job: undefined });
}

function absentController(blobs: JobOrder['blobs']): ControllerLink {
  const refuse = (): never => {
    throw new SstkError('LINK_REFUSED', "a task with async cannot reach the controller's files");
  };
  return {
    async *read({ id }) {
      yield Buffer.from(blobs[id] ?? refuse(), 'base64');
    },
    write: refuse,
    backup: refuse,
  };
}
