import { SstkError } from '../../../common/errors.ts';
import { type Action, chosenBackend, managerOf, without } from '../../../controller/actions/index.ts';

/** Each has a module of the same name. */
const MANAGERS = [
  'apk',
  'apt',
  'apt_rpm',
  'dnf',
  'dnf5',
  'opkg',
  'pacman',
  'portage',
  'swupd',
  'urpmi',
  'xbps',
  'yum',
  'zypper',
];

export const action: Action = async (_, context) => {
  const chosen = chosenBackend(context, 'use') ?? context.target.variable('ansible_package_use');
  const module = chosen ? String(chosen) : known(await managerOf(context, 'pkg_mgr'));
  return context.runAnsibleModule(module, without(context.given, 'use'));
};

function known(manager: string): string {
  if (MANAGERS.includes(manager)) return manager;
  throw new SstkError('MODULE_ARGUMENTS', `the host's package manager is '${manager}', for which no module is known`, {
    hint: "Name one with 'use'.",
  });
}
