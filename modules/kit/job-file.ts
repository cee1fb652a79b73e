import { renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { SstkError } from '../../common/errors.ts';
import { expandPath } from './expand-path.ts';
import type { ModuleResult } from './result.ts';

/** As in Ansible, a job's file holds its result as JSON. Until there is one, it also names the process that will write it. */
export interface JobState extends ModuleResult {
  sstk_job?: { version: 1; pid: number; startedAt: number | undefined };
}

/** `directory` is the host's `ansible_async_dir`. */
export function jobFile(id: string, directory: string | undefined, environment: Record<string, string>): string {
  if (!/^\w[\w.]*$/.test(id)) throw new SstkError('ASYNC_JOB', `'${id}' is not the ID of a job`);
  return join(expandPath(directory ?? environment.ANSIBLE_ASYNC_DIR ?? '~/.ansible_async', environment), id);
}

/** In one step, so that a reader never sees half. */
export function writeJobState(path: string, state: JobState): void {
  writeFileSync(`${path}.tmp`, JSON.stringify(state), { mode: 0o600, flag: 'wx' });
  renameSync(`${path}.tmp`, path);
}
