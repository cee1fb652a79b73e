import { readlinkSync, realpathSync, type Stats } from 'node:fs';
import { dirname, join } from 'node:path';
import { globPattern } from '../../../common/glob.ts';
import { findAccount } from '../../kit/files/accounts.ts';
import { type Attributes, attributeChanges, wantedAttributes } from '../../kit/files/attributes.ts';
import { applyMode } from '../../kit/files/mode.ts';
import { fileProblem, hashChunks, hashFile, inspect } from '../../kit/files/paths.ts';
import type { ModuleContext } from '../../kit/module.ts';
import type { Change } from '../../kit/result.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import { type Archive, badArchive, type Member, unsafeArchive } from './member.ts';
import { type schema, tarFlags } from './schema.ts';

type UnarchiveArgs = ArgsOf<typeof schema>;

/** What to do about one member. */
export interface Step extends Pick<Member, 'name' | 'kind' | 'modified'> {
  /** Its place among all the members. */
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
    const { isSelected, unmatched } = selection(this.#args, archive.handler === 'ZipArchive');
    let index = -1;
    await archive.each(async (member) => {
      index++;
      this.#context.signal.throwIfAborted();
      const path = isSelected(member.name) ? this.#pathOf(member.name) : undefined;
      if (path !== undefined) this.steps.set(path, await this.#stepFor(member, { index, path, wanted }));
    });
    if (unmatched.size > 0) throw badArchive(`it has no ${[...unmatched].join(', ')}`);
    for (const step of this.steps.values()) this.#refuseIfBelowLink(step);
  }

  async #stepFor(
    member: Member,
    { index, path, wanted }: { index: number; path: string; wanted: Attributes },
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
    const isNewer = this.#args.keep_newer && stats?.isFile() && modified && stats.mtime > modified;
    if (stats && isNewer)
      return { ...step, rewrite: false, changes: attributeChanges(path, stats, wanted), attributes: wanted };
    if (isSame && stats) return { ...step, rewrite: false, changes: attributeChanges(path, stats, attributes) };
    return { ...step, rewrite: true, changes: [{ name: path, before: stats ? 'different' : null, after: kind }] };
  }

  #linkedStep({ name, target = '' }: Member): Step {
    const step = this.steps.get(this.#pathOf(target) ?? '');
    if (step?.kind === 'file' || step?.kind === 'hard') return step;
    throw unsafeArchive(`${name} is a hard link to ${target}, which is no file that it unpacks`);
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
    return (name) => globs.some((glob) => glob.test(bare(name)));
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
