import { linkSync, lutimesSync, mkdirSync, realpathSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { setAttributes } from '../../kit/files/attributes.ts';
import { inspect } from '../../kit/files/paths.ts';
import { runSystemTool } from '../../kit/files/system-tool.ts';
import { temporaryName } from '../../kit/files/write.ts';
import type { ModuleContext } from '../../kit/module.ts';
import { type Archive, badArchive, type Member } from './member.ts';
import { requireInside, type Step } from './survey.ts';

export async function extract(
  archive: Archive,
  { dest, steps }: { dest: string; steps: Step[] },
  context: ModuleContext,
): Promise<void> {
  const pending = new Map(steps.filter((step) => step.rewrite).map((step) => [step.index, step]));
  let index = 0;
  const visit = async (member: Member): Promise<void> => {
    context.signal.throwIfAborted();
    const step = pending.get(index);
    pending.delete(index++);
    if (!step) return;
    if (step.name !== member.name || step.kind !== member.kind) throw badArchive('it changed while it was being read');
    // Asked again, since an earlier member may have changed where a link on the host leads.
    requireInside(dest, dirname(step.path));
    mkdirSync(dirname(step.path), { recursive: true });
    await (step.kind === 'directory' ? makeDirectory(step.path) : replace(step, member, context));
  };
  if (pending.size > 0) await archive.each(visit);
  if (pending.size > 0) throw badArchive('it changed while it was being read');
  // Last and innermost first, as a directory's own mode may forbid writing into it.
  for (const step of steps.toSorted((a, b) => b.path.length - a.path.length)) {
    const isDirectory = step.kind === 'directory';
    if (!isDirectory && step.rewrite) continue;
    requireInside(dest, isDirectory ? step.path : dirname(step.path));
    finish(isDirectory ? realpathSync(step.path) : step.path, step);
  }
}

function makeDirectory(path: string): void {
  if (inspect(path, true)?.isDirectory()) return;
  rmSync(path, { force: true });
  mkdirSync(path, { mode: 0o700 });
}

async function replace(step: Step, member: Member, context: ModuleContext): Promise<void> {
  const staged = temporaryName(dirname(step.path));
  try {
    if (step.kind === 'file')
      await writeFile(staged, member.content(), { flag: 'wx', mode: 0o600, signal: context.signal });
    else if (step.kind === 'link') symlinkSync(step.target as string, staged);
    else if (step.kind === 'hard') linkSync(step.target as string, staged);
    else {
      const numbers = step.kind === 'pipe' ? [] : (member.device ?? []).map(String);
      await runSystemTool(['mknod', '-m', '600', staged, step.kind.charAt(0), ...numbers], context);
    }
    finish(staged, step);
    renameSync(staged, step.path);
  } finally {
    rmSync(staged, { force: true });
  }
}

function finish(path: string, { attributes, modified, rewrite }: Step): void {
  setAttributes(path, attributes);
  if (rewrite && modified) lutimesSync(path, new Date(), modified);
}
