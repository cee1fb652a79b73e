import { readdirSync, readlinkSync, realpathSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileProblem, inspect, requireRegularFile } from './paths.ts';

/** The bytes of a file: a blob on the controller if it has an `id`, or else the file `name` on the host. */
export interface Content {
  id?: number;
  name: string;
  size: number;
  sha1: string;
}

export type Entry = { path: string; mode: number } & (
  | { kind: 'file'; content: Content }
  | { kind: 'directory' }
  | { kind: 'link'; target: string }
);

/** What to copy, each directory before what it holds. Paths are relative to `dest`, should that be a directory. */
export interface Source {
  isTree: boolean;
  entries: Entry[];
}

const MOST_ENTRIES = 50_000;

/** Lists a file or a tree, on the controller or on the host. */
export async function listSource(
  src: string,
  followLinks: boolean,
  describe: (path: string) => Promise<Content>,
): Promise<Source> {
  const entries: Entry[] = [];
  const visit = async (from: string, path: string, ancestors: string[]): Promise<void> => {
    if (entries.length >= MOST_ENTRIES)
      throw fileProblem(`${src} holds more than 50,000 files`, 'Copy an archive of it.');
    const target = inspect(from, true);
    const { mode } = target ?? { mode: 0o777 };
    const staysLink = (): boolean => !followLinks || !target || ancestors.includes(realpathSync(from));
    if (ancestors.length > 0 && inspect(from)?.isSymbolicLink() && staysLink()) {
      entries.push({ kind: 'link', path, mode, target: readlinkSync(from) });
    } else if (target?.isDirectory()) {
      entries.push({ kind: 'directory', path, mode });
      const inside = [...ancestors, realpathSync(from)];
      for (const name of readdirSync(from).sort()) await visit(join(from, name), join(path, name), inside);
    } else {
      requireRegularFile(from);
      entries.push({ kind: 'file', path, mode, content: await describe(from) });
    }
  };
  await visit(src, /(?:^|\/)\.{0,2}$/.test(src) ? '' : basename(src), []);
  return { isTree: entries[0]?.kind === 'directory', entries };
}

type Offer = (file: { name: string; bytes: Uint8Array }) => Promise<Content>;

/** Bytes as a file to copy. With no name, they cannot go into a directory. */
export async function sourceOf(
  bytes: Buffer,
  { name, mode }: { name: string; mode: number },
  offer: Offer,
): Promise<Source> {
  const content = await offer({ name: name || 'content', bytes });
  return { isTree: false, entries: [{ kind: 'file', path: name, mode, content }] };
}
