import { type Action, chosenBackend, managerOf, without } from '../../../controller/actions/index.ts';

export const action: Action = async (_, context) => {
  const manager = chosenBackend(context, 'use_backend', 'use') ?? (await managerOf(context, 'pkg_mgr'));
  return context.runAnsibleModule(manager === 'dnf5' ? 'dnf5' : 'dnf', without(context.given, 'use_backend', 'use'));
};
