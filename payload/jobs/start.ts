import { randomInt } from 'node:crypto';
import { dirname, join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { SstkError } from '../../common/errors.ts';
import { makeTrustedDirectory } from '../../common/trusted-path.ts';
import { LAUNCHER_NAME } from '../../hardware/machine/launcher-name.ts';
import { runProgram } from '../../hardware/machine/run-program.ts';
import { jobFile } from '../../modules/kit/job-file.ts';
import type { ControllerLink } from '../../modules/kit/module.ts';
import type { ModuleResult } from '../../modules/kit/result.ts';
import type { Blob } from '../../modules/kit/schema.ts';
import type { Background, ModuleRequest } from '../protocol/request.ts';
import { payloadRoot } from '../runtime.ts';

/** All that a job needs once the controller has gone. It travels by a pipe, since it may hold secrets. */
export interface JobOrder {
  request: ModuleRequest;
  file: string;
  limitSeconds: number;
  /** The controller's files by their handles, in base64. */
  blobs: Record<number, string>;
}

export const STARTED = 'started';
const MOST_BLOB_BYTES = 64 * 2 ** 20;
/** Ends at the job's first line of output, and leaves the job with no parent and no tie to the login. */
const DETACH = 'exec 3<&0; { "$0" job <&3 3<&- 2>&1 & } | { read -r line; echo "$line"; }';

/** Hands a task to a second payload process, which outlives this one. */
export async function startJob(
  request: ModuleRequest,
  { limitSeconds, directory }: Background,
  controller: ControllerLink,
): Promise<ModuleResult> {
  const id = `j${randomInt(2 ** 40)}.${process.pid}`;
  const file = jobFile(id, directory, request.environment);
  makeTrustedDirectory(dirname(file), 'keep the results of jobs in');
  const order: JobOrder = {
    request: { ...request, background: undefined, timeoutSeconds: undefined },
    file,
    limitSeconds,
    blobs: await fetchBlobs([...blobsIn(request.args)], controller),
  };
  const launcher = join(payloadRoot(), LAUNCHER_NAME);
  const { stdout } = await runProgram(['/bin/sh', '-c', DETACH, launcher], { input: JSON.stringify(order) });
  if (stdout.trim() !== STARTED) throw new SstkError('ASYNC_JOB', `the job did not start: ${stdout.trim()}`);
  return { changed: true, started: 1, finished: 0, ansible_job_id: id, results_file: file };
}

async function fetchBlobs(blobs: Blob[], controller: ControllerLink): Promise<JobOrder['blobs']> {
  if (blobs.reduce((sum, { size }) => sum + size, 0) > MOST_BLOB_BYTES) {
    throw new SstkError(
      'ASYNC_JOB',
      `a job can take at most ${MOST_BLOB_BYTES / 2 ** 20} MiB of the controller's files`,
      {
        hint: 'Copy the file to the host in an earlier task.',
      },
    );
  }
  const fetched: JobOrder['blobs'] = {};
  for (const blob of blobs) fetched[blob.id] = (await buffer(controller.read(blob))).toString('base64');
  return fetched;
}

function* blobsIn(value: unknown): Generator<Blob> {
  if (typeof value !== 'object' || value === null) return;
  if (['id', 'size', 'sha1', 'sha256', 'mode'].every((key) => key in value)) yield value as Blob;
  else for (const item of Object.values(value)) yield* blobsIn(item);
}
