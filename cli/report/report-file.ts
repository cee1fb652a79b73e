import { accessSync, constants, mkdirSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { SstkError } from '../../common/errors.ts';
import { writePrivateFile } from '../../common/private-file.ts';

/** Checks now that a report can be written, so that a long run does not end in a bad path. Returns its writer. */
export function reportFile(path: string): (content: string) => void {
  const guarded = (work: () => void): void => {
    try {
      work();
    } catch (cause) {
      throw new SstkError('REPORT_PATH', `cannot write the report: ${(cause as Error).message}`, {
        at: { file: path },
        hint: 'Name a file in a directory that you can write to.',
      });
    }
  };
  guarded(() => {
    const existing = statSync(path, { throwIfNoEntry: false });
    if (existing?.isDirectory()) throw new Error('it is a directory');
    mkdirSync(dirname(path), { recursive: true });
    accessSync(existing ? path : dirname(path), constants.W_OK);
  });
  if (/\.(?:ya?ml|ini)$/i.test(path)) {
    throw new SstkError('REPORT_PATH', 'a report would overwrite what looks like a playbook or an inventory', {
      at: { file: path },
      hint: 'The option takes the name of the file to write, such as report.html.',
    });
  }
  return (content) => guarded(() => writePrivateFile(path, content));
}
