import { readdir, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { SstkError } from '../../common/errors.ts';
import { badBaseline, extensionOf, MAX_FILES, storedFile, type Tree, withoutExtension } from './content.ts';
import { isIso, readIso } from './iso.ts';

/** Where a Service Pack keeps its components. The rest of it is a boot system, with images and RPMs of its own. */
const SERVICE_PACK = /^(?:packages|hp\/swpackages)\//i;
const MANIFEST = /^manifest\//i;

export interface Source {
  tree: Tree;
  /** The one package that was asked for. The tree then also has what lies beside it. */
  only?: string;
}

/** The files of a directory, of an ISO, or round a single package. */
export async function openSource(path: string): Promise<Source> {
  try {
    const stats = await stat(path);
    if (stats.isDirectory()) return { tree: withoutBootSystem(await listDirectory(path)) };
    if (!stats.isFile()) throw badBaseline(path, 'this is neither a file nor a directory');
    const name = basename(path);
    if (extensionOf(name) === 'iso' || (await isIso(storedFile(path, { name, size: stats.size })))) {
      return { tree: withoutBootSystem(await readIso(path, stats.size)) };
    }
    return { tree: await listBeside(path), only: name };
  } catch (error) {
    if (error instanceof SstkError) throw error;
    throw badBaseline(path, `the baseline cannot be read: ${(error as Error).message}`);
  }
}

function withoutBootSystem(tree: Tree): Tree {
  const paths = [...tree.keys()];
  const hasSum = paths.some((path) => MANIFEST.test(path) || /^launch_\w*sum\.sh$/i.test(path));
  if (!hasSum || !paths.some((path) => SERVICE_PACK.test(path))) return tree;
  return new Map([...tree].filter(([path]) => SERVICE_PACK.test(path) || MANIFEST.test(path)));
}

async function listDirectory(top: string): Promise<Tree> {
  const tree: Tree = new Map();
  const visited = new Set<string>();
  const visit = async (relative: string): Promise<void> => {
    const path = join(top, relative);
    const stats = await stat(path).catch((error) => {
      // A broken link matters only if it was to be firmware.
      if (/\.(?:fwpkg|bin|flash|scexe|rpm)$/i.test(path)) throw error;
    });
    if (stats?.isFile()) tree.set(relative, storedFile(path, { name: basename(path), size: stats.size }));
    if (tree.size + visited.size > MAX_FILES) throw badBaseline(top, `it has more than ${MAX_FILES} files`);
    if (!stats?.isDirectory() || visited.has(`${stats.dev} ${stats.ino}`)) return;
    visited.add(`${stats.dev} ${stats.ino}`);
    const names = (await readdir(path)).filter((name) => !name.startsWith('.') && name !== 'lost+found');
    for (const name of names.sort()) await visit(join(relative, name));
  };
  await visit('');
  return tree;
}

async function listBeside(path: string): Promise<Tree> {
  const tree: Tree = new Map();
  const stem = withoutExtension(basename(path)).toLowerCase();
  for (const name of await readdir(dirname(path))) {
    if (!name.toLowerCase().startsWith(stem) && name.toLowerCase() !== 'fwrepo.json') continue;
    const beside = join(dirname(path), name);
    const stats = await stat(beside);
    if (stats.isFile()) tree.set(name, storedFile(beside, { name, size: stats.size }));
  }
  return tree;
}
