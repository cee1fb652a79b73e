import type { Action } from './action.ts';

/** Modules with a controller-side part, loaded on first use. */
export const actions: Record<string, () => Promise<{ action: Action }>> = {
  add_host: () => import('../../modules/control/add_host/action.ts'),
  assert: () => import('../../modules/control/assert/action.ts'),
  debug: () => import('../../modules/control/debug/action.ts'),
  fail: () => import('../../modules/control/fail/action.ts'),
  group_by: () => import('../../modules/control/group_by/action.ts'),
  include_vars: () => import('../../modules/control/include_vars/action.ts'),
  pause: () => import('../../modules/control/pause/action.ts'),
  set_fact: () => import('../../modules/control/set_fact/action.ts'),
  validate_argument_spec: () => import('../../modules/control/validate_argument_spec/action.ts'),
  wait_for_connection: () => import('../../modules/control/wait_for_connection/action.ts'),
  copy: () => import('../../modules/system/copy/action.ts'),
  fetch: () => import('../../modules/system/fetch/action.ts'),
  script: () => import('../../modules/system/script/action.ts'),
  template: () => import('../../modules/system/template/action.ts'),
  raw: () => import('../../modules/system/raw/action.ts'),
  acu: () => import('../../modules/hardware/acu/action.ts'),
  reboot: () => import('../../modules/hardware/reboot/action.ts'),
};
