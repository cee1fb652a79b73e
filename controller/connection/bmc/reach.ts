import { SstkError } from '../../../common/errors.ts';
import type { MachineSettings } from '../../../payload/protocol/request.ts';
import type { Placement } from '../placement.ts';
import { DEFAULT_TIMEOUT_SECONDS, type HostSettings, hostSettings } from '../settings.ts';
import type { ConnectionDefaults, Target, TaskRequest } from '../types.ts';
import { badSetting } from '../variables.ts';

/** Whether a task runs with nothing but the server's BMC. Throws if it must and cannot. */
export function goesThroughBmc(
  request: TaskRequest,
  settings: HostSettings,
  { target, placement }: { target: Target; placement: Placement },
): boolean {
  // A module of the user's is sent the login by default, which is no promise that it leaves this machine alone.
  const isAble = Boolean(request.worksThroughBmc || (request.usesBmc && request.source === undefined));
  const { kind } = settings.login;
  if (kind !== 'bmc' && !(kind === 'local' && placement.elsewhere)) return false;
  // On the controller, such a module would only find out later that the server's devices are out of reach.
  const isHopeless = kind === 'bmc' || (target.hardware?.writes && request.source === undefined);
  if (!isAble && isHopeless) throw needsSystem(request.module, target);
  return isAble;
}

export function needsSystem(module: string, { name, hardware }: Target): SstkError {
  const host = hardware?.host ?? name;
  const message = `this task needs a running system for ${module}, and ${host} is reached only through its BMC`;
  const otherwise = hardware ? '' : ', or add delegate_to: localhost if it is meant for the controller';
  return new SstkError('NEEDS_SYSTEM', message, { hint: `Run it on ${host} over SSH${otherwise}.` });
}

/** The server as a task on another machine sees it: a BMC, and nothing else. */
export function serverFrom(runsOn: string, target: Target, { login, machine }: HostSettings): MachineSettings {
  return {
    elsewhere: { host: target.hardware?.host ?? target.name, runsOn },
    serial: machine.serial,
    bmc: { ...machine.bmc, timeoutSeconds: login.timeoutSeconds ?? DEFAULT_TIMEOUT_SECONDS },
  };
}

/** The host that `sstk_bmc_via` names. The run's `--become` and `-c` are meant for the servers, and not for it. */
export function viaOf(
  target: Target,
  defaults: ConnectionDefaults,
): { via: Target; settings: HostSettings } | undefined {
  const via = target.via?.();
  if (!via) return undefined;
  const connection = defaults.connection === 'openssh' ? 'openssh' : 'ssh';
  const settings = hostSettings(via, { ...defaults, connection, become: false });
  if (settings.login.kind !== 'bmc') return { via, settings };
  throw badSetting(
    `sstk_bmc_via names ${via.name}, which is itself reached only through its BMC`,
    `Set ansible_connection=ssh on ${via.name}.`,
  );
}
