import type { schema } from '../../modules/control/group_by/schema.ts';
import type { ArgsOf } from '../../modules/kit/schema.ts';
import type { Action } from './action.ts';

export const action: Action<ArgsOf<typeof schema>> = async (args, { hostName, engine: { inventory } }) => {
  const [group = '', ...parents] = [args.key, ...args.parents].map((name) => name.replaceAll(' ', '-'));
  const added = [inventory.addGroup(group, parents), inventory.addHost(hostName, [group], new Map())];
  return { changed: added.includes(true), add_group: group, parent_groups: parents };
};
