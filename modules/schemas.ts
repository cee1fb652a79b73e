import type { ModuleSchema } from './kit/schema.ts';
import { loadersOf } from './table.ts';

/** Every built-in module's schema, loaded on first use. */
export const schemas = loadersOf<{ schema: ModuleSchema }>(
  'schema',
  (group, name) => import(`./${group}/${name}/schema.ts`),
);

export async function loadSchema(name: string): Promise<ModuleSchema> {
  const load = Object.hasOwn(schemas, name) ? schemas[name] : undefined;
  if (!load) throw new Error(`no module is named '${name}'`);
  return (await load()).schema;
}
