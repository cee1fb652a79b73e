import { readdirSync, readlinkSync, realpathSync, type Stats } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { parseTime } from '../../../common/time-format.ts';
import { type Attributes, describePath, wantedAttributes } from '../../kit/files/attributes.ts';
import { followLinks, hostPath, inspect, kindOf } from '../../kit/files/paths.ts';
import type { ModuleContext } from '../../kit/module.ts';
import type { ModuleResult } from '../../kit/result.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import type { schema } from './schema.ts';

export type FileArgs = ArgsOf<typeof schema>;
/** Milliseconds since the epoch; undefined leaves the time alone. */
export type Time = number | 'now' | undefined;

export interface Survey {
  path: string;
  state: NonNullable<FileArgs['state']>;
  stats: Stats | undefined;
  /** Where the link at `path` points now, and where it should. */
  link: string | undefined;
  src: string | undefined;
  source: Stats | undefined;
  /** The path is a directory with something in it, or is the root. */
  isFull: boolean;
  isRoot: boolean;
  /** Everything whose attributes the task sets. */
  subjects: Map<string, Stats>;
  attributes: Attributes;
  times: { mtime: Time; atime: Time };
  check: boolean;
  showsDiff: boolean;
  description: ModuleResult;
}

export async function survey(args: FileArgs, context: ModuleContext): Promise<Survey> {
  // A trailing slash would make the system follow a link, and `absent` empty the directory behind it.
  let path = hostPath(args.path, context).replace(/(?<=.)\/+$/, '');
  const src = args.src === undefined ? undefined : hostPath(args.src, context);
  if (args.state === 'hard' && src && inspect(path, true)?.isDirectory()) path = join(path, basename(src));
  const state = args.state ?? impliedState(path, args);
  if (args.follow && (state === 'file' || state === 'directory')) path = followLinks(path);
  const stats = inspect(path);
  const time = (text: string | undefined, format: string): Time =>
    readTime(text ?? (state === 'touch' ? 'now' : 'preserve'), format);
  return {
    path,
    state,
    stats,
    src,
    link: stats?.isSymbolicLink() ? readlinkSync(path) : undefined,
    source: inspectSource({ path, state, src }),
    isFull: state === 'link' && stats?.isDirectory() === true && readdirSync(path).length > 0,
    isRoot: stats?.isDirectory() === true && realpathSync(path) === '/',
    subjects: state === 'absent' ? new Map() : subjectsOf(path, args),
    attributes: state === 'absent' ? {} : await wantedAttributes(args, context),
    times: {
      mtime: time(args.modification_time, args.modification_time_format),
      atime: time(args.access_time, args.access_time_format),
    },
    check: context.check,
    showsDiff: context.diff,
    description: await describePath(path, context),
  };
}

/** Without `state`, a path stays what it is. */
function impliedState(path: string, { recurse }: FileArgs): Survey['state'] {
  const found = kindOf(inspect(path));
  if (found !== 'absent') return found;
  return recurse ? 'directory' : 'file';
}

/** A symbolic link's target is relative to the link. */
function inspectSource({ path, state, src }: Pick<Survey, 'path' | 'state' | 'src'>): Stats | undefined {
  if (src === undefined) return undefined;
  return inspect(state === 'link' ? resolve(dirname(path), src) : src, true);
}

export function subjectsOf(root: string, { follow, recurse }: FileArgs): Map<string, Stats> {
  const subjects = new Map<string, Stats>();
  const visit = (path: string): void => {
    const stats = inspect(path);
    if (!stats || subjects.has(path)) return;
    const isFollowed = follow && stats.isSymbolicLink();
    if (!isFollowed || recurse) subjects.set(path, stats);
    if (isFollowed && inspect(path, true)) visit(realpathSync(path));
    if (!recurse || !stats.isDirectory()) return;
    for (const name of readdirSync(path)) visit(join(path, name));
  };
  visit(root);
  return subjects;
}

function readTime(text: string, format: string): Time {
  if (text === 'now' || text === 'preserve') return text === 'now' ? text : undefined;
  const { milliseconds, isUtc } = parseTime(text, format);
  return isUtc ? milliseconds : milliseconds + new Date(milliseconds).getTimezoneOffset() * 60_000;
}
