import { readFileSync, readlinkSync, type Stats, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { readChunks } from '../../../common/garbage.ts';
import { type Attributes, describePath, wantedAttributes } from '../../kit/files/attributes.ts';
import { MOST_DIFFED_BYTES } from '../../kit/files/content-diff.ts';
import { type Content, type Entry, listSource, type Source } from '../../kit/files/copy-source.ts';
import {
  CHUNK_BYTES,
  fileProblem,
  followLinks,
  hashFile,
  hostPath,
  inspect,
  missingDirectories,
} from '../../kit/files/paths.ts';
import type { ModuleContext } from '../../kit/module.ts';
import type { ModuleResult } from '../../kit/result.ts';
import type { ArgsOf, Blob } from '../../kit/schema.ts';
import type { schema } from './schema.ts';

/** The action lists the source, unless it is on the host. */
export type CopyArgs = Omit<ArgsOf<typeof schema>, 'content' | 'decrypt'> & { source?: Source };

/** One path on the host, and what belongs there. */
export interface Destination {
  path: string;
  entry: Entry;
  stats: Stats | undefined;
  /** The SHA-1 or size of the file that is there, or where the link points. */
  holds: string | undefined;
  attributes: Attributes;
  /** For `--diff`: the old and the new bytes, where they are small enough. */
  texts?: [Buffer | undefined, Buffer | undefined];
}

export interface Survey {
  source: Source;
  destinations: Destination[];
  result: ModuleResult;
}

export async function survey(args: CopyArgs, context: ModuleContext, known?: Source): Promise<Survey> {
  const source = known ?? args.source ?? (await listOnHost(args, context));
  const dest = hostPath(args.dest, context);
  const [first] = source.entries as [Entry];
  const intoDirectory = source.isTree || dest.endsWith('/') || inspect(dest, true)?.isDirectory() === true;
  const sha1 = first.kind === 'file' ? first.content.sha1 : undefined;
  if (args.checksum && args.checksum.toLowerCase() !== sha1) {
    throw fileProblem('the source does not have the expected checksum', undefined, {
      checksum: sha1,
      expected_checksum: args.checksum,
    });
  }
  if (intoDirectory && !source.isTree && first.path === '')
    throw fileProblem(`can not use content with a dir as dest: ${dest}`);
  // In check mode, an earlier task may not have made the directory.
  if (!intoDirectory && !context.check && !inspect(dirname(dest), true)) {
    throw fileProblem(
      `Destination directory ${dirname(dest)} does not exist`,
      'Create it first, with the file module.',
    );
  }

  const base = dest.replace(/(?<=.)\/+$/, '');
  const parents = intoDirectory ? missingDirectories(first.path === '' ? dirname(base) : base) : [];
  const pairs = [
    ...parents.map((path): [string, Entry] => [path, { kind: 'directory', path: '', mode: -1 }]),
    ...source.entries.map((entry): [string, Entry] => [intoDirectory ? join(base, entry.path) : dest, entry]),
  ];
  const wanted = await wantedAttributes(args, context);
  const destinations: Destination[] = [];
  for (const [path, entry] of pairs) destinations.push(await examine(path, entry, { args, wanted, context }));
  const shown = source.isTree ? dest : (destinations.at(-1) as Destination).path;
  const result = { dest: shown, path: shown, src: args.src, checksum: sha1, ...(await describePath(shown, context)) };
  return { source, destinations, result };
}

export function openContent(content: Content, { controller }: ModuleContext): AsyncIterable<Uint8Array> {
  return content.id === undefined ? readChunks(content.name) : controller.read(content as Blob);
}

async function listOnHost({ src = '', local_follow = false }: CopyArgs, context: ModuleContext): Promise<Source> {
  const describe = async (name: string): Promise<Content> => ({
    name,
    size: statSync(name).size,
    sha1: await hashFile(name),
  });
  return listSource(hostPath(src, context), local_follow, describe);
}

interface CopyTask {
  args: CopyArgs;
  wanted: Attributes;
  context: ModuleContext;
}

async function examine(given: string, entry: Entry, task: CopyTask): Promise<Destination> {
  const { args, context } = task;
  const path = entry.kind === 'directory' || (entry.kind === 'file' && args.follow) ? followLinks(given) : given;
  const stats = inspect(path);
  const destination: Destination = {
    path,
    entry,
    stats,
    holds: undefined,
    attributes: attributesFor(entry, stats, task),
  };
  if (stats?.isSymbolicLink()) destination.holds = `link to ${readlinkSync(path)}`;
  if (entry.kind !== 'file' || (stats && !args.force)) return destination;
  if (stats?.isFile()) {
    const isWorthHashing = stats.size === entry.content.size || stats.size <= CHUNK_BYTES;
    destination.holds = isWorthHashing ? await hashFile(path) : `${stats.size} bytes`;
  }
  if (context.diff && destination.holds !== entry.content.sha1)
    destination.texts = await readForDiff(destination, entry.content, context);
  return destination;
}

async function readForDiff(
  { path, stats }: Destination,
  content: Content,
  context: ModuleContext,
): Promise<Destination['texts']> {
  if (Math.max(stats?.size ?? 0, content.size) > MOST_DIFFED_BYTES) return [Buffer.alloc(0), undefined];
  return [stats?.isFile() ? readFileSync(path) : Buffer.alloc(0), await buffer(openContent(content, context))];
}

function attributesFor(entry: Entry, stats: Stats | undefined, { args, wanted }: CopyTask): Attributes {
  const own = entry.mode < 0 ? undefined : entry.mode & 0o7777;
  // A tree that is copied within the host keeps its modes.
  const inherited =
    args.remote_src && !stats && (entry.kind === 'directory' || entry.path.includes('/') || args.src?.endsWith('/'))
      ? own
      : undefined;
  if (entry.kind !== 'directory')
    return { ...wanted, mode: wanted.mode === 'preserve' ? own : (wanted.mode ?? inherited) };
  if (stats) return args.remote_src ? { ...wanted, mode: undefined } : {};
  return { ...wanted, mode: args.directory_mode ?? inherited };
}
