import {
  linkSync,
  lutimesSync,
  mkdirSync,
  realpathSync,
  rmdirSync,
  type Stats,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { rm } from 'node:fs/promises';
import { setAttributes } from '../../kit/files/attributes.ts';
import { missingDirectories } from '../../kit/files/paths.ts';
import { explainingErrors } from '../../kit/files/system-errors.ts';
import { replaceWith } from '../../kit/files/write.ts';
import type { ConvergingModule } from '../../kit/module.ts';
import { type FilePlan, planFile } from './plan.ts';
import { type FileArgs, type Survey, subjectsOf, survey, type Time } from './survey.ts';

export const body = explainingErrors<ConvergingModule<FileArgs, Survey, FilePlan>>({
  read: survey,
  plan: planFile,
  async apply({ remake }, current, args) {
    if (remake) await make(current);
    if (current.state === 'absent') return;
    // Innermost first: a directory's new mode may shut us out of it.
    for (const [path, stats] of [...(remake ? subjectsOf(current.path, args) : current.subjects)].reverse()) {
      setAttributes(path, current.attributes);
      setTimes(path, stats, current.times);
    }
  },
});

async function make({ path, state, stats, src = '', attributes }: Survey): Promise<void> {
  if (state === 'absent') await rm(path, { recursive: true });
  else if (state === 'touch') writeFileSync(path, '', { flag: 'a' });
  else if (state === 'directory') {
    const missing = missingDirectories(path);
    mkdirSync(path, { recursive: true });
    for (const directory of missing.reverse()) setAttributes(directory, attributes);
  } else {
    if (stats?.isDirectory()) rmdirSync(path);
    replaceWith(path, (temporary) =>
      state === 'link' ? symlinkSync(src, temporary) : linkSync(realpathSync(src), temporary),
    );
  }
}

function setTimes(path: string, stats: Stats, { atime, mtime }: Survey['times']): void {
  const seconds = (time: Time, old: number): number => (time === 'now' ? Date.now() : (time ?? old)) / 1000;
  if (atime !== undefined || mtime !== undefined)
    lutimesSync(path, seconds(atime, stats.atimeMs), seconds(mtime, stats.mtimeMs));
}
