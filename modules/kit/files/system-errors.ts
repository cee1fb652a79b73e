import { errorCode, SstkError } from '../../../common/errors.ts';
import type { ModuleBody } from '../module.ts';

const NEEDS_ROOT = 'Run the task with become: true, or check the owner and mode of the path.';
const HINTS: Record<string, string> = {
  EACCES: NEEDS_ROOT,
  EPERM: NEEDS_ROOT,
  ENOENT: 'Create the directory first, with the file module.',
  ENOSPC: 'Free some space on that file system.',
  EROFS: 'Mount the file system read-write.',
  EBUSY: 'The path is a mount point. For a file, unsafe_writes: true overwrites it in place.',
};

/** Gives a code and a hint to the system errors that a file module meets. */
export function explainingErrors<Body extends ModuleBody>(body: Body): Body {
  const explained: Record<string, unknown> = { ...body };
  for (const name of ['run', 'read', 'apply']) {
    const step = explained[name] as ((...args: unknown[]) => Promise<unknown>) | undefined;
    if (step) explained[name] = (...args: unknown[]) => step(...args).catch(explain);
  }
  return explained as Body;
}

function explain(error: unknown): never {
  if (!(error instanceof Error && 'syscall' in error)) throw error;
  throw new SstkError('FILE_SYSTEM', error.message, { hint: HINTS[errorCode(error) ?? ''], cause: error });
}
