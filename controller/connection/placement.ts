import { hostname, networkInterfaces } from 'node:os';
import { resolve } from 'node:path';
import { SstkError } from '../../common/errors.ts';
import { LOCALHOST_NAMES } from '../../inventory/patterns.ts';
import type { MachineSettings } from '../../payload/protocol/request.ts';
import type { HostSettings } from './settings.ts';
import type { Target } from './types.ts';
import { ConnectionVariables } from './variables.ts';

/** How the machine that runs a task relates to the server that the task is for. */
export type Placement = Pick<MachineSettings, 'local' | 'outOfBand' | 'elsewhere'>;

/** Throws for a write that would run on another machine and has no BMC to go through. */
export function placementOf(target: Target, { login, machine }: HostSettings): Placement {
  if (login.kind === 'bmc') return throughBmc(target, machine);
  const local = login.kind === 'local';
  const onRealController = local && resolve(machine.sysroot ?? '/') === '/';
  const hasBmc = machine.bmc?.url !== undefined;
  const { hardware } = target;
  const isDelegated = hardware !== undefined && hardware.host !== target.name;
  if (!hardware || !(isDelegated || (onRealController && !namesThisMachine(target)))) {
    return { local, outOfBand: onRealController && hasBmc };
  }
  const elsewhere = { host: hardware.host, runsOn: local ? 'the controller' : target.name };
  if (hasBmc || !hardware.writes) return { local, outOfBand: true, elsewhere };
  const remedy = isDelegated
    ? 'or remove delegate_to.'
    : `or connect to it by SSH. If the controller is ${hardware.host}, set ansible_host=localhost on it.`;
  throw new SstkError(
    'WRONG_MACHINE',
    `this task is for the hardware of ${hardware.host}, but runs on ${elsewhere.runsOn}, and ${hardware.host} has no sstk_bmc_url`,
    { hint: `Nothing was read or written. Set sstk_bmc_url on ${hardware.host}, ${remedy}` },
  );
}

function throughBmc(target: Target, { bmc }: MachineSettings): Placement {
  const host = target.hardware?.host ?? target.name;
  if (bmc?.url !== undefined) return { elsewhere: { host, runsOn: 'the controller' } };
  throw new SstkError('NO_BMC', `${host} is to be reached through its BMC, but has no sstk_bmc_url`, {
    hint: `Set sstk_bmc_url, sstk_bmc_user and sstk_bmc_password on ${host}.`,
  });
}

/** A local connection proves nothing: `-c local` gives one to every server of a rack. */
function namesThisMachine(target: Target): boolean {
  const variables = new ConnectionVariables(target);
  const address = (variables.text('ansible_ssh_host', 'ansible_host') ?? target.name).toLowerCase();
  // Another port on this machine is a tunnel or a guest, except on the host that is called localhost.
  const port = variables.port('ansible_ssh_port', 'ansible_port') ?? 22;
  if (LOCALHOST_NAMES.includes(address)) return port === 22 || LOCALHOST_NAMES.includes(target.name);
  const name = hostname().toLowerCase();
  const addresses = Object.values(networkInterfaces()).flatMap((each) => each?.map((one) => one.address) ?? []);
  return port === 22 && [name, name.split('.')[0], ...addresses].includes(address);
}
