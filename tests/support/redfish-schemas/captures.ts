import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { sample } from '../environment.ts';

export const keyOf = (path) => path.toLowerCase().replace(/\/+$/, '');

/** A captured tree of index.json files, as `{ path: resource }`. */
export function readTree(directory) {
  const files = readdirSync(directory, { recursive: true }).filter((name) => name.endsWith('index.json'));
  return Object.fromEntries(
    files.map((name) => [keyOf(`/${dirname(name)}`), JSON.parse(readFileSync(join(directory, name), 'utf8'))]),
  );
}

/** 5 for a tree whose service root says that it is an iLO 5, and so on. */
export function generationOf(tree) {
  const type = tree['/redfish/v1']?.Oem?.Hpe?.Manager?.[0]?.ManagerType;
  return Number(/^iLO (\d+)/.exec(type)?.[1]);
}

let captured;

/** Every resource of the real iLO 5, 6 and 7 trees among the samples, as `{ generation, resource }`. */
export function capturedResources() {
  captured ??= readdirSync(sample('redfish'))
    .filter((name) => /^ilo[567]/.test(name))
    .map((name) => readTree(sample('redfish', name)))
    .flatMap((tree) => Object.values(tree).map((resource) => ({ generation: generationOf(tree), resource })));
  return captured;
}
