import { type BmcRequest, type BmcRoute, Refusal, type Resource } from '../../bmc/route.ts';
import type { Power } from '../../power.ts';
import type { LabServer } from '../../server.ts';
import { findUser, iloState } from '../ilo/state.ts';
import { toggle } from './commands.ts';

/** `needs` is the state in which an iLO takes the request. */
type Resets = Record<string, { needs?: 'on' | 'off'; act(power: Power): unknown }>;

const RESET = 'Systems/1/Actions/ComputerSystem.Reset';
const SOON = { delayMs: 50 };

const ILO_4_RESETS: Resets = {
  On: { needs: 'off', act: (power) => power.start() },
  ForceOff: { needs: 'on', act: (power) => power.cut(SOON) },
  ForceRestart: { needs: 'on', act: (power) => power.start(SOON) },
  PushPowerButton: { act: toggle },
};
const RESETS: Resets = {
  ...ILO_4_RESETS,
  GracefulShutdown: { needs: 'on', act: (power) => power.ask('stop') },
  GracefulRestart: { needs: 'on', act: (power) => power.ask('restart') },
};
const OEM_RESETS: Resets = { ColdBoot: { needs: 'on', act: (power) => power.start(SOON) } };

export function powerResources(server: LabServer): BmcRoute[] {
  const isIlo4 = server.model.ilo.generation === 4;
  const resets = isIlo4 ? ILO_4_RESETS : RESETS;
  const oemReset = 'Systems/1/Actions/Oem/Hpe/HpeComputerSystemExt.SystemReset';
  const system = ({ link, oem }: BmcRequest): Resource => {
    const action = (path: string, types: Resets): Resource => ({
      target: link(path)['@odata.id'],
      'ResetType@Redfish.AllowableValues': Object.keys(types),
    });
    const oemActions = { Actions: { '#HpeComputerSystemExt.SystemReset': action(oemReset, OEM_RESETS) } };
    return {
      PowerState: server.power.isOn ? 'On' : 'Off',
      Actions: { '#ComputerSystem.Reset': action(RESET, resets) },
      Oem: { [oem]: isIlo4 ? ilo4Progress(server.power) : { ...progress(server.power), ...oemActions } },
    };
  };
  return [
    { path: 'Systems/1', get: system },
    { path: RESET, post: (request) => reset(server, resets, request) },
    ...(isIlo4 ? [] : [{ path: oemReset, post: (request: BmcRequest) => reset(server, OEM_RESETS, request) }]),
  ];
}

function progress({ stage, isOn, discoveredAt }: Power): Resource {
  const isDiscovered = stage === 'InPostDiscoveryComplete' || stage === 'FinishedPost';
  const unfinished = isOn ? 'Busy' : 'vAuxDeviceDiscoveryComplete';
  return {
    PostState: stage,
    PostDiscoveryCompleteTimeStamp: new Date(discoveredAt * 1000).toISOString().replace('.000', ''),
    DeviceDiscoveryComplete: { DeviceDiscovery: isDiscovered ? 'vMainDeviceDiscoveryComplete' : unfinished },
  };
}

/** An iLO 4 has one stage fewer, and no time stamp. */
function ilo4Progress(power: Power): Resource {
  const { DeviceDiscoveryComplete } = progress(power);
  return { PostState: power.stage === 'InPostDiscoveryStart' ? 'InPost' : power.stage, DeviceDiscoveryComplete };
}

function reset(server: LabServer, resets: Resets, { body, user }: BmcRequest): void {
  if (!findUser(iloState(server), user)?.privileges.includes('RESET_SERVER_PRIV')) {
    throw new Refusal(403, 'Base.1.4.InsufficientPrivilege');
  }
  const type = String(body.ResetType);
  const chosen = Object.hasOwn(resets, type) ? resets[type] : undefined;
  if (!chosen) throw new Refusal(400, 'Base.1.4.ActionParameterNotSupported', [type]);
  const state = server.power.isOn ? 'on' : 'off';
  if ((chosen.needs ?? state) !== state) {
    throw new Refusal(400, 'iLO.2.14.InvalidOperationForSystemState', [`Power is ${state}`]);
  }
  chosen.act(server.power);
}
