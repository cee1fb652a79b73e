import type { Power } from '../../power.ts';
import type { Device } from '../device.ts';
import { millisecondsOf, oneOf, SWITCH, settingOf } from '../settings.ts';
import { chassisCommand, ribclPowerCommands } from './commands.ts';
import { powerResources } from './resources.ts';

const SETTINGS: Record<string, (power: Power, value: string) => void> = {
  state(power, value) {
    if (oneOf(SWITCH, value) === 'off') void power.cut();
    else if (!power.isOn) void power.start();
  },
  os: (power, value) => power.setSystem(oneOf(['installed', 'none'], value) === 'installed'),
  shutdown(power, value) {
    power.ignoresShutdown = oneOf(['obeyed', 'ignored'], value) === 'ignored';
  },
  post_seconds(power, value) {
    power.postMs = millisecondsOf(value);
  },
  shutdown_seconds(power, value) {
    power.shutdownMs = millisecondsOf(value);
  },
};

/** The power button, as Redfish, RIBCL and IPMI offer it. The state itself is `server.power`. */
export const device: Device = {
  name: 'power',
  create: () => ({}),
  routes: powerResources,
  ribclCommands: ({ power }) => ribclPowerCommands(power),
  ipmi: ({ power }, netfn, command, data) => (netfn === 0 ? chassisCommand(power, command, data) : undefined),
  set: ({ power }, name, value) => settingOf(SETTINGS, name, 'the power')(power, value),
};
