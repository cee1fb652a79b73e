import type { Stats } from 'node:fs';
import { attributeChanges } from '../../kit/files/attributes.ts';
import { badArguments } from '../../kit/files/options.ts';
import { fileProblem, kindOf } from '../../kit/files/paths.ts';
import type { Plan, PlannedChange } from '../../kit/module.ts';
import type { Diff } from '../../kit/result.ts';
import type { FileArgs, Survey } from './survey.ts';

export interface FilePlan extends Plan {
  /** The path itself is to be made, replaced or removed. */
  remake: boolean;
}

const USE_FORCE = 'Set force: true if you mean it.';

export function planFile(current: Survey, args: FileArgs): FilePlan {
  const { path, state, src, subjects, attributes } = current;
  const change = stateChange(current, args);
  const others = [...(change ? [] : subjects)].flatMap(([subject, stats]) => [
    ...attributeChanges(subject, stats, attributes),
    ...timeChanges(subject, stats, current),
  ]);
  const names = ['touch', 'link', 'hard'].includes(state) ? { path, dest: path, src } : { path };
  const result = { ...names, ...(state === 'absent' ? { state } : current.description) };
  const changes = change ? [change] : others;
  const diff = current.showsDiff ? {} : { diff: registeredDiff(current, changes) };
  return { remake: change !== undefined, changes, result: { ...result, ...diff } };
}

/** Playbooks read this from a registered result, even without `--diff`. Its sides are mappings, as in Ansible. */
function registeredDiff({ path, state, stats }: Survey, changes: PlannedChange[]): Diff {
  const side = (which: 'before' | 'after'): object => {
    const own = changes.filter(({ name }) => name.slice(0, name.lastIndexOf(' ')) === path);
    const fields = Object.fromEntries(own.map((change) => [change.name.slice(path.length + 1), change[which]]));
    return { path, ...fields, ...('state' in fields && { state: which === 'after' ? state : kindOf(stats) }) };
  };
  return { before: side('before'), after: side('after') } as unknown as Diff;
}

function stateChange(current: Survey, args: FileArgs): PlannedChange | undefined {
  const { path, state, stats, src } = current;
  const found = kindOf(stats);
  const change = (after: string | null): PlannedChange => ({
    name: `${path} state`,
    before: stats ? found : null,
    after,
  });
  if (state === 'link') return symbolicLinkChange(current, args.force);
  if (state === 'hard') return needsHardLink(current, args.force) ? change(`hard link to ${src}`) : undefined;
  if (src) throw badArguments("src option requires state to be 'link' or 'hard'");
  if (state === 'absent') {
    if (current.isRoot) throw fileProblem('refusing to remove the root directory', 'Check the variables in the path.');
    return stats && change(null);
  }
  assertKind(current);
  if (stats) return undefined;
  return change(state === 'touch' ? 'file' : state);
}

function assertKind({ path, state, stats }: Survey): void {
  const found = kindOf(stats);
  if (state === 'file' && found !== 'file' && found !== 'hard') {
    const hint = stats ? undefined : 'To create it, use state: touch, or the copy module.';
    throw fileProblem(`file (${path}) is ${found}, cannot continue`, hint, { path, state: found });
  }
  if (state === 'directory' && stats && found !== 'directory')
    throw fileProblem(`${path} already exists as a ${found}`);
}

function symbolicLinkChange(
  { path, stats, link, src, source, isFull, check }: Survey,
  force: boolean,
): PlannedChange | undefined {
  if (src === undefined) {
    if (link === undefined) throw badArguments('src is required for creating new symlinks');
    return undefined;
  }
  // In check mode, an earlier task may not have made it.
  if (!source && !force && !check) throw fileProblem(`src file does not exist: ${src}`, USE_FORCE);
  if (link === src) return undefined;
  if (stats && link === undefined && !force) {
    throw fileProblem(`refusing to convert from ${kindOf(stats)} to symlink for ${path}`, USE_FORCE);
  }
  if (isFull) throw fileProblem(`the directory ${path} is not empty, refusing to convert it`);
  const before = link === undefined ? stats && kindOf(stats) : `link to ${link}`;
  return { name: `${path} state`, before: before ?? null, after: `link to ${src}` };
}

function needsHardLink({ path, stats, src, source }: Survey, force: boolean): boolean {
  if (src === undefined) {
    if (kindOf(stats) !== 'hard') throw badArguments('src is required for creating new hardlinks');
    return false;
  }
  if (!source) throw fileProblem(`src does not exist: ${src}`);
  if (stats?.ino === source.ino && stats.dev === source.dev) return false;
  if (stats && !stats.isSymbolicLink() && !force)
    throw fileProblem(`Cannot link, another file exists at ${path}`, USE_FORCE);
  return true;
}

function timeChanges(path: string, stats: Stats, { times }: Survey): PlannedChange[] {
  return (['mtime', 'atime'] as const).flatMap((which): PlannedChange[] => {
    const wanted = times[which];
    if (wanted === undefined || wanted === Math.round(stats[`${which}Ms`])) return [];
    const after = wanted === 'now' ? wanted : new Date(wanted).toISOString();
    // Reading a directory back can itself move its access time.
    const writeOnly = wanted === 'now' || (which === 'atime' && !stats.isFile());
    return [{ name: `${path} ${which}`, before: stats[which].toISOString(), after, writeOnly }];
  });
}
