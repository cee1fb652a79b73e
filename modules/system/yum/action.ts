import { SstkError } from '../../../common/errors.ts';
import { type Action, chosenBackend, managerOf, without } from '../../../controller/actions/index.ts';

const MODULES = new Map(Object.entries({ yum: 'yum', yum4: 'dnf', dnf: 'dnf', dnf4: 'dnf', dnf5: 'dnf5' }));

export const action: Action = async (_, context) => {
  const manager = chosenBackend(context, 'use_backend', 'use') ?? (await managerOf(context, 'pkg_mgr'));
  const module = MODULES.get(manager);
  if (module === undefined) {
    throw new SstkError('MODULE_ARGUMENTS', `the package manager is '${manager}', which is neither yum nor dnf`, {
      hint: "Use 'package', or set 'use_backend' to yum, dnf or dnf5.",
    });
  }
  return context.runAnsibleModule(module, without(context.given, 'use_backend', 'use'));
};
