import type { ModuleBody } from './kit/module.ts';
import type { ModuleSchema } from './kit/schema.ts';
import { loadSchema } from './schemas.ts';
import { loadersOf } from './table.ts';

export interface LoadedModule {
  schema: ModuleSchema;
  body: ModuleBody;
}

/** The modules that run on a target, loaded on first use. Importing this file bundles every driver. */
export const bodies = loadersOf<{ body: ModuleBody }>(
  'module',
  (group, name) => import(`./${group}/${name}/module.ts`),
);

/** A built-in module, ready for `runModule`. */
export async function loadModule(name: string): Promise<LoadedModule> {
  const load = Object.hasOwn(bodies, name) ? bodies[name] : undefined;
  if (!load) throw new Error(`no module named '${name}' has a body`);
  const [schema, { body }] = await Promise.all([loadSchema(name), load()]);
  return { schema, body };
}
