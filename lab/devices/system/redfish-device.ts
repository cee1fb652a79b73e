import { SstkError } from '../../../common/errors.ts';
import { didYouMean } from '../../../common/nearest.ts';
import { collection, type Resource } from '../../bmc/route.ts';
import { TROUBLES_DEVICE, type Troubles, troublesOf } from '../../bmc/troubles.ts';
import type { Device } from '../device.ts';

const SWITCH = ['on', 'off'] as const;

const SETTINGS: Record<string, (value: string) => Partial<Troubles>> = {
  dpu: (value) => ({ dpu: oneOf(SWITCH, value) === 'on' }),
  not_ready: (value) => ({ notReady: count(value) }),
  tasks: (value) => ({ tasks: oneOf([...SWITCH, 'lost'], value) }),
  drop_reused: (value) => ({ dropsReused: oneOf(SWITCH, value) === 'on' }),
};

const DPU: Resource = {
  Id: '2',
  Name: 'Simulated DPU',
  SystemType: 'DPU',
  PowerState: 'On',
  Status: { Health: 'OK', State: 'Enabled' },
};

/** The systems that the Redfish service lists, and the ways in which it can be made awkward. */
export const device: Device = {
  name: TROUBLES_DEVICE,

  create: (): Troubles => ({ dpu: false, notReady: 0, tasks: 'off', dropsReused: false }),

  routes(server) {
    const systems = (): string[] => (troublesOf(server).dpu ? ['Systems/1', 'Systems/2'] : ['Systems/1']);
    return [
      { path: 'Systems', get: (request) => collection(request, 'Systems', systems()) },
      { path: 'Systems/2', get: () => (troublesOf(server).dpu ? DPU : undefined) },
    ];
  },

  set(server, name, value) {
    const parse = Object.hasOwn(SETTINGS, name) ? SETTINGS[name] : undefined;
    if (!parse) {
      const names = Object.keys(SETTINGS);
      throw new SstkError('LAB_SETTING', `the Redfish service has no setting '${name}'`, {
        hint: didYouMean(name, names) ?? `Its settings are ${names.join(', ')}.`,
      });
    }
    server.save(TROUBLES_DEVICE, { ...troublesOf(server), ...parse(value) });
  },
};

function oneOf<const Word extends string>(words: readonly Word[], value: string): Word {
  const word = words.find((each) => each === value.toLowerCase());
  if (word === undefined) throw new SstkError('LAB_SETTING', `'${value}' is not one of ${words.join(', ')}`);
  return word;
}

function count(value: string): number {
  if (!/^\d{1,6}$/.test(value)) throw new SstkError('LAB_SETTING', `'${value}' is not a number of requests`);
  return Number(value);
}
