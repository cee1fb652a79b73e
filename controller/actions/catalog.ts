import { loadersOf } from '../../modules/table.ts';
import type { Action, Precheck } from './action.ts';

/** Modules with a controller-side part, loaded on first use. */
export const actions = loadersOf<{ action: Action; precheck?: Precheck }>(
  'action',
  (group, name) => import(`../../modules/${group}/${name}/action.ts`),
);
