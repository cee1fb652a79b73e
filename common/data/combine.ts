import type { Dict, Value } from './value.ts';

/** Ansible's `hash_behaviour`: whether a mapping replaces a weaker variable of its name, or is merged into it. */
export type HashBehaviour = 'replace' | 'merge';

/** What a variable holds after it is set a second time. Lists are never merged. */
export function combineValues(weaker: Value | undefined, stronger: Value, behaviour: HashBehaviour | undefined): Value {
  const merges = behaviour === 'merge' && weaker instanceof Map && stronger instanceof Map;
  return merges ? combineVariables([weaker, stronger], behaviour) : stronger;
}

/** Sets of variables as one, and later ones win. The result may be one of the inputs, so never change it. */
export function combineVariables(sets: readonly Dict[], behaviour: HashBehaviour | undefined): Dict {
  const filled = sets.filter((set) => set.size > 0);
  if (filled.length === 1 && filled[0]) return filled[0];
  const all: Dict = new Map();
  for (const set of filled) for (const [key, value] of set) all.set(key, combineValues(all.get(key), value, behaviour));
  return all;
}
