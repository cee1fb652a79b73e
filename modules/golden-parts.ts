import type { GoldenPart } from './kit/golden.ts';
import { loadersOf } from './table.ts';

const loaders = loadersOf<{ part: GoldenPart }>('golden', (group, name) => import(`./${group}/${name}/golden.ts`));

/** What `sstk capture` reads, in the order in which its playbook applies them. */
export async function loadGoldenParts(): Promise<GoldenPart[]> {
  const parts = await Promise.all(Object.values(loaders).map(async (load) => (await load()).part));
  return parts.sort((a, b) => a.position - b.position);
}
