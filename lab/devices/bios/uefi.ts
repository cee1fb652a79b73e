import type { LabServer } from '../../server.ts';
import type { Device } from '../device.ts';
import { biosResources } from './resources.ts';
import { accepts, uefiRules, uefiSettings, type Value } from './uefi-settings.ts';
import type { UefiState } from './uefi-state.ts';

/** The firmware of Gen9 and later, which takes pending values during POST. */
export const device: Device = {
  name: 'bios',
  fits: (model) => model.uefi,

  create(server): UefiState {
    const passwords = { Administrator: '', User: '' };
    return { current: factoryValues(server), pending: {}, defaultsRequested: false, passwords, refused: [] };
  },

  restart(server) {
    server.update<UefiState>('bios', (state) => {
      const values = { ...(state.defaultsRequested ? factoryValues(server) : state.current), ...state.pending };
      const held = uefiRules(server).filter(({ when: [name, value] }) => values[name] === value);
      state.refused = held
        .filter(({ name, value }) => (state.pending[name] ?? value) !== value)
        .map(({ name }) => name);
      for (const { name, value } of held) values[name] = value;
      state.current = { ...values, Tpm2Operation: 'NoAction' };
      state.pending = {};
      state.defaultsRequested = false;
    });
  },

  routes: biosResources,

  set(server, name, text) {
    const setting = uefiSettings(server).find((each) => each.name === name);
    const value = setting?.max === undefined ? text : Number(text);
    if (!setting) throw new Error(`this BIOS has no setting ${name}`);
    if (!accepts(setting, value)) throw new Error(`${name} cannot be ${text}`);
    server.update<UefiState>('bios', (state) => {
      state.current[name] = value;
      delete state.pending[name];
    });
  },
};

function factoryValues(server: LabServer): Record<string, Value> {
  return Object.fromEntries(uefiSettings(server).map(({ name, factory }) => [name, factory]));
}
