import type { FileFormat } from '../formats/file-format.ts';
import { loadersOf } from './table.ts';

const loaders = loadersOf<{ format: FileFormat }>('format', (group, name) => import(`./${group}/${name}/format.ts`));

/** Every file format once, in the order in which they are tried on a file. */
export async function loadFormats(): Promise<FileFormat[]> {
  const formats = await Promise.all(Object.values(loaders).map(async (load) => (await load()).format));
  return [...new Set(formats)].sort((a, b) => a.position - b.position);
}
