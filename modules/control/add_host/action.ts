import type { Value } from '../../../common/data/value.ts';
import { SstkError } from '../../../common/errors.ts';
import {
  type Action,
  listOf,
  given as optionOf,
  parseAddress,
  textOf,
  variablesOf,
  without,
} from '../../../controller/actions/index.ts';

export const action: Action = async (_, { given, engine }) => {
  const first = (...keys: string[]): Value | undefined =>
    keys.map((key) => optionOf(given, key)).find((value) => value !== undefined);
  const address = textOf(first('name', 'hostname', 'host') ?? '').trim();
  if (address === '') throw new SstkError('MODULE_ARGUMENTS', "missing required option 'name'");
  const { host, port } = parseAddress(address) ?? { host: address };
  const groups = listOf(first('groupname', 'groups', 'group'))
    .flatMap((names) => textOf(names).split(','))
    .map((name) => name.trim())
    .filter((name) => name !== '');
  const variables = without(given, 'name', 'hostname', 'groupname', 'groups');
  if (port !== undefined) variables.set('ansible_ssh_port', port);
  const changed = engine.inventory.addHost(host, groups, variablesOf(variables));
  return { changed, add_host: { host_name: host, groups, host_vars: variables } };
};
