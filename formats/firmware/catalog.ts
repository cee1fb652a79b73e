import { MIB, readText, type Tree } from './content.ts';
import { componentXml, type Metadata, manifestEntries, parseJson, repositoryEntries } from './metadata.ts';
import type { StoredFile } from './package.ts';

const MAX_CATALOG_BYTES = 128 * MIB;

/** What a baseline's fwrepo.json files list. */
export async function readRepository(tree: Tree): Promise<[string, Metadata][]> {
  const lists = await Promise.all(filesLike(tree, /(?:^|\/)fwrepo\.json$/i).map(readJson));
  return lists.flatMap(repositoryEntries);
}

/** What a Service Pack says of its components, by file name in lower case. Older ones say it only in XML. */
export async function readManifest(tree: Tree): Promise<Map<string, Metadata>> {
  const json = [/^manifest\/metadata\.json$/i, /^manifest\/manifest\.json$/i].flatMap((each) => filesLike(tree, each));
  const entries = json[0] ? manifestEntries(await readJson(json[0])) : [];
  for (const file of entries.length > 0 ? [] : filesLike(tree, /(?:^|\/)cp\d+\.xml$/i)) {
    const { fileName, metadata } = componentXml(await readText(file), file.name);
    if (fileName && metadata) entries.push([fileName, metadata]);
  }
  return new Map(entries.map(([name, metadata]) => [name.toLowerCase(), metadata]));
}

function filesLike(tree: Tree, pattern: RegExp): StoredFile[] {
  return [...tree].filter(([path]) => pattern.test(path)).map(([, file]) => file);
}

async function readJson(file: StoredFile): Promise<unknown> {
  return parseJson(await readText(file, MAX_CATALOG_BYTES), file.name);
}
