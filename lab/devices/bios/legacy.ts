import type { LabServer } from '../../server.ts';
import type { Device } from '../device.ts';
import { conrepStandIn } from './conrep.ts';
import { type LegacyValue, labDefinition, legacyChoices, TEXT_SECTIONS } from './legacy-settings.ts';
import type { LegacyState } from './legacy-state.ts';

/** The ROM of a G7 or Gen8, which only HP's own tools reach. */
export const device: Device = {
  name: 'bios',
  fits: (model) => !model.uefi,

  create(server): LegacyState {
    server.write('/opt/hp/hp-scripting-tools/etc/conrep.xml', labDefinition(server.model));
    const values = factoryValues(server);
    return { current: values, stored: values, defaultsRequested: false, adminPassword: '', variables: {} };
  },

  restart(server) {
    server.update<LegacyState>('bios', (state) => {
      if (state.defaultsRequested) state.stored = factoryValues(server);
      state.current = state.stored;
      state.defaultsRequested = false;
    });
  },

  tools: (server) => ({
    conrep: conrepStandIn(server),
    rbsureset({ args, printError }) {
      if (args.length > 0) {
        printError('usage: rbsureset');
        return 1;
      }
      server.update<LegacyState>('bios', (state) => {
        state.defaultsRequested = true;
      });
      return 0;
    },
    statemgr({ args: [flag = '', given = '', text = '0'], printError }) {
      const name = given.toUpperCase();
      if (!/^[-/][RW]$/i.test(flag) || !/^\w{1,8}$/.test(name) || !/^\d+$/.test(text) || Number(text) > 254) {
        printError('usage: statemgr -R NAME | -W NAME [VALUE]');
        return 255;
      }
      if (/R/i.test(flag)) return server.state<LegacyState>('bios').variables[name] ?? 0;
      server.update<LegacyState>('bios', ({ variables }) => {
        variables[name] = Number(text);
      });
      return 0;
    },
  }),

  set(server, name, text) {
    const labels = legacyChoices(server.model)[name];
    if (!labels && !TEXT_SECTIONS[name] && name !== 'AdminPassword')
      throw new Error(`this BIOS has no setting ${name}`);
    if (labels && !labels.includes(text)) throw new Error(`${name} is one of ${labels.join(', ')}`);
    server.update<LegacyState>('bios', (state) => {
      if (name === 'AdminPassword') state.adminPassword = text;
      else for (const values of [state.current, state.stored]) values[name] = labels ? text : { Line0: text };
    });
  },
};

function factoryValues({ model }: LabServer): Record<string, LegacyValue> {
  return Object.fromEntries(Object.entries(legacyChoices(model)).map(([name, [first = '']]) => [name, first]));
}
