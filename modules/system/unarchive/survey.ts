import { readlinkSync, realpathSync, type Stats } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { globPattern } from '../../../common/glob.ts';
import { findAccount } from '../../kit/files/accounts.ts';
import { type Attributes, attributeChanges, wantedAttributes } from '../../kit/files/attributes.ts';
import { applyMode } from '../../kit/files/mode.ts';
import { fileProblem, hashChunks, hashFile, inspect } from '../../kit/files/paths.ts';
import type { ModuleContext } from '../../kit/module.ts';
import type { Change } from '../../kit/result.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import { type Archive, badArchive, beyondUs, type Member, unsafeArchive } from './member.ts';
import { type schema, tarFlags } from './schema.ts';

type UnarchiveArgs = ArgsOf<typeof schema>;

/** What to do about one member. */
export interface Step extends Pick<Member, 'name' | 'kind' | 'modified'> {
  /** Its place among all the members, or -1 if it is only implied. */
  index: number;
  path: string;
  /** Where a link leads: as written, or for a hard link its path. */
  target?: string;
  attributes: Attributes;
  /** It must be made anew. Otherwise at most its attributes differ. */
  rewrite: boolean;
  changes: Change[];
}

/** Compares a whole archive with a directory, and so finds damage and unsafe names before anything is written. */
export class Survey {
  /** By path: of two members with one name, the later counts. */
  readonly steps = new Map<string, Step>();
  /** Top directories with no member of their own, and `dest` for a stripped one. Ansible sets their owner and mode too. */
  readonly implied = new Map<string, Step>();
  readonly #linkedTo = new Set<string>();
  readonly #dest: string;
  readonly #args: UnarchiveArgs;
  readonly #context: ModuleContext;
  readonly #flags: { strip: number; sameOwner: boolean };
  readonly #ids = new Map<string, number | undefined>();

  /** `dest` is a real path. */
  constructor(dest: string, args: UnarchiveArgs, context: ModuleContext) {
    this.#dest = dest;
    this.#args = args;
    this.#context = context;
    this.#flags = tarFlags(args.extra_opts) ?? { strip: 0, sameOwner: true };
  }

  async read(archive: Archive): Promise<void> {
    const wanted = await wantedAttributes(this.#args, this.#context);
    const isZip = archive.handler === 'ZipArchive';
    const { isSelected, unmatched } = selection(this.#args, isZip);
    let index = -1;
    await archive.each(async (member) => {
      index++;
      this.#context.signal.throwIfAborted();
      if (!isSelected(member.name)) return;
      const path = this.#pathOf(member.name);
      if (path === undefined && member.kind === 'directory') this.#imply(this.#dest, wanted);
      if (path === undefined || this.#isRepeat(member, path)) return;
      requireUtf8(member);
      if (this.#linkedTo.has(path)) throw beyondUs(`it replaces ${member.name} after making a hard link to it`);
      this.steps.set(path, await this.#stepFor(member, { index, path, wanted, isZip }));
    });
    if (unmatched.size > 0) throw badArchive(`it has no ${[...unmatched].join(', ')}`);
    for (const step of this.steps.values()) this.#refuseIfBelowLink(step);
    for (const path of this.steps.keys()) {
      const [top = ''] = relative(this.#dest, path).split('/');
      this.#imply(join(this.#dest, top), wanted);
    }
  }

  /** GNU tar stores a file that it was given twice as a hard link to itself. */
  #isRepeat({ kind, target = '' }: Member, path: string): boolean {
    return kind === 'hard' && this.steps.has(path) && this.#pathOf(target) === path;
  }

  #imply(path: string, attributes: Attributes): void {
    if (this.steps.has(path) || this.implied.has(path)) return;
    const stats = inspect(path, true);
    const changes = stats
      ? attributeChanges(path, stats, attributes)
      : [{ name: path, before: null, after: 'directory' }];
    this.implied.set(path, {
      index: -1,
      name: path,
      path,
      kind: 'directory',
      modified: undefined,
      attributes,
      rewrite: false,
      changes,
    });
  }

  async #stepFor(
    member: Member,
    { index, path, wanted, isZip }: { index: number; path: string; wanted: Attributes; isZip: boolean },
  ): Promise<Step> {
    const { name, kind, modified } = member;
    requireInside(this.#dest, kind === 'directory' ? path : dirname(path));
    const stats = inspect(path, kind === 'directory');
    if (kind !== 'directory' && stats?.isDirectory())
      throw fileProblem(`${path} is a directory, and ${name} in the archive is not`);
    const linked = kind === 'hard' ? this.#linkedStep(member) : undefined;
    const attributes = linked?.attributes ?? (await this.#attributesOf(member, wanted));
    const step = { index, path, name, kind, modified, attributes, target: linked?.path ?? member.target };
    const isSame = (await isSameAs(member, step, stats)) && !linked?.rewrite;
    if (stats && this.#args.keep_newer && isNewer(stats, member, isZip))
      return { ...step, rewrite: false, changes: attributeChanges(path, stats, wanted), attributes: wanted };
    if (isSame && stats) return { ...step, rewrite: false, changes: attributeChanges(path, stats, attributes) };
    return { ...step, rewrite: true, changes: [{ name: path, before: stats ? 'different' : null, after: kind }] };
  }

  #linkedStep({ name, target = '' }: Member): Step {
    const step = this.steps.get(this.#pathOf(target) ?? '');
    if (step?.kind !== 'file' && step?.kind !== 'hard')
      throw unsafeArchive(`${name} is a hard link to ${target}, which is no file that it unpacks`);
    this.#linkedTo.add(step.path);
    return step;
  }

  /** Undefined if nothing is left of the name after `--strip-components`. */
  #pathOf(name: string): string | undefined {
    const parts = name.split('/').filter(Boolean);
    if (parts.includes('..')) throw unsafeArchive(`${name} leads out of the directory`);
    return parts.length > this.#flags.strip ? join(this.#dest, ...parts.slice(this.#flags.strip)) : undefined;
  }

  #refuseIfBelowLink({ path, name }: Step): void {
    for (let above = dirname(path); above.length > this.#dest.length; above = dirname(above)) {
      const step = this.steps.get(above);
      if (step && step.kind !== 'directory') throw unsafeArchive(`${name} would be written through ${step.name}`);
    }
  }

  /** As with tar, only root gives files the archive's owners, by name where the host knows it. */
  async #attributesOf({ owner, mode, kind }: Member, wanted: Attributes): Promise<Attributes> {
    const stored = this.#flags.sameOwner && process.geteuid?.() === 0 ? owner : undefined;
    return {
      mode: wanted.mode === undefined ? mode : applyMode(wanted.mode, mode, kind === 'directory'),
      uid: wanted.uid ?? (await this.#idOf('passwd', stored?.user)) ?? stored?.uid,
      gid: wanted.gid ?? (await this.#idOf('group', stored?.group)) ?? stored?.gid,
    };
  }

  async #idOf(database: 'passwd' | 'group', name: string | undefined): Promise<number | undefined> {
    const key = `${database}:${name}`;
    if (name && !this.#ids.has(key)) this.#ids.set(key, (await findAccount(database, name, this.#context.machine))?.id);
    return name ? this.#ids.get(key) : undefined;
  }
}

/** Refuses a directory that a link on the host takes out of `dest`. */
export function requireInside(dest: string, directory: string): void {
  let existing = directory;
  while (!inspect(existing)) existing = dirname(existing);
  const real = inspect(existing, true) && realpathSync(existing);
  if (real !== dest && !real?.startsWith(join(dest, '/'))) throw unsafeArchive(`${existing} leads out of ${dest}`);
}

/** The readers put U+FFFD for other bytes, which would rename files and could give two of them one name. */
function requireUtf8({ name, target = '' }: Member): void {
  if (`${name}${target}`.includes('\ufffd')) throw beyondUs(`the name or the link of ${name} is not UTF-8`);
}

/** tar also keeps a file of the same age. */
function isNewer(stats: Stats, { modified }: Member, isZip: boolean): boolean {
  if (!stats.isFile() || !modified) return false;
  return isZip ? stats.mtime > modified : stats.mtime >= modified;
}

async function isSameAs(
  member: Member,
  { path, target }: Pick<Step, 'path' | 'target'>,
  stats: Stats | undefined,
): Promise<boolean> {
  switch (member.kind) {
    case 'file': {
      // Read even if there is nothing to compare with, so that damage is found now.
      const sum = await hashChunks(member.content());
      return stats?.isFile() === true && stats.size === member.size && sum === (await hashFile(path));
    }
    case 'directory':
      return stats?.isDirectory() === true;
    case 'link':
      return stats?.isSymbolicLink() === true && readlinkSync(path) === target;
    case 'hard':
      return stats !== undefined && stats.ino === inspect(target as string)?.ino;
    case 'character':
      return stats?.isCharacterDevice() === true;
    case 'block':
      return stats?.isBlockDevice() === true;
    case 'pipe':
      return stats?.isFIFO() === true;
  }
}

/** A pattern also covers all that is below what it names. For tar, an exclusion may start at any directory. */
function selection(
  { include = [], exclude = [] }: UnarchiveArgs,
  isZip: boolean,
): { isSelected(name: string): boolean; unmatched: Set<string> } {
  const bare = (name: string): string => name.replace(/^(?:\.?\/)+|\/+$/g, '');
  const covering = (pattern: string, starts: string[]): ((name: string) => boolean) => {
    const globs = starts.flatMap((start) => ['', '/*'].map((end) => globPattern(start + bare(pattern) + end)));
    const isLiteral = (name: string): boolean => `${name}/`.startsWith(`${bare(pattern)}/`);
    return (name) => isLiteral(bare(name)) || globs.some((glob) => glob.test(bare(name)));
  };
  const excluded = exclude.map((pattern) => covering(pattern, isZip ? [''] : ['', '*/']));
  const included = include.map((pattern) => ({ pattern, covers: covering(pattern, ['']) }));
  const unmatched = new Set(include);
  const isSelected = (name: string): boolean => {
    const matches = included.filter(({ covers }) => covers(name));
    for (const { pattern } of matches) unmatched.delete(pattern);
    return (included.length === 0 || matches.length > 0) && !excluded.some((covers) => covers(name));
  };
  return { isSelected, unmatched };
}
