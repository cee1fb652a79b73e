import type { Diff } from '../result.ts';

/** Ansible's limit on what `--diff` shows. */
export const MOST_DIFFED_BYTES = 104_448;

/** Either side is undefined when it is too large to have been read. */
export function contentDiff(path: string, before: Buffer | undefined, after: Buffer | undefined): Diff {
  const headers = { before_header: path, after_header: path };
  if (!before || !after || Math.max(before.length, after.length) > MOST_DIFFED_BYTES) {
    return { ...headers, before: '', after: `(diff skipped: the file is larger than ${MOST_DIFFED_BYTES} bytes)\n` };
  }
  if (before.includes(0) || after.includes(0))
    return { ...headers, before: '', after: '(diff skipped: the file is binary)\n' };
  return { ...headers, before: before.toString(), after: after.toString() };
}
