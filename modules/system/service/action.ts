import { type Action, chosenBackend, managerOf, without } from '../../../controller/actions/index.ts';

/** Each has a module of the same name. Ansible's `service` drives the others. */
const MANAGERS = ['openwrt_init', 'runit', 'systemd', 'sysvinit'];
const NOT_FOR_SYSTEMD = ['args', 'arguments', 'pattern', 'runlevel', 'sleep'];

export const action: Action = async (_, context) => {
  const chosen = chosenBackend(context, 'use')?.toLowerCase();
  const manager = chosen ?? (await managerOf(context, 'service_mgr'));
  const module = chosen ?? (MANAGERS.includes(manager) ? manager : 'service');
  const ignored = module === 'systemd' ? NOT_FOR_SYSTEMD.filter((name) => context.given.has(name)) : [];
  const result = await context.runAnsibleModule(module, without(context.given, 'use', ...ignored));
  if (ignored.length === 0) return result;
  return { ...result, warnings: [...(result.warnings ?? []), `systemd has no use for ${ignored.join(', ')}`] };
};
