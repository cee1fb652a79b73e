import type { Action } from '../../../controller/actions/index.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import type { schema } from './schema.ts';

export const action: Action<ArgsOf<typeof schema>> = async (args, { hostName, engine: { inventory } }) => {
  const [group = '', ...parents] = [args.key, ...args.parents].map((name) => name.replaceAll(' ', '-'));
  const added = [inventory.addGroup(group, parents), inventory.addHost(hostName, [group], new Map())];
  return { changed: added.includes(true), add_group: group, parent_groups: parents };
};
