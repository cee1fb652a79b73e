import type { LabServer } from '../../server.ts';
import type { Device } from '../device.ts';
import { ipmiBootOptions, ribclBootCommands, setbootorderStandIn } from './commands.ts';
import { bootEntries } from './entries.ts';
import { bootResources } from './resources.ts';
import type { BootState } from './state.ts';
import { readIds, readVariable, writeIds, writeLoadOption, writeVariable } from './variables.ts';

/** The boot manager: UEFI variables in the sysroot, and the same settings through the iLO and HP's tool. */
export const device: Device = {
  name: 'boot',

  create(server): BootState {
    const entries = bootEntries(server);
    const order = entries.map(({ id }) => id);
    if (server.model.uefi) {
      for (const entry of entries) writeLoadOption(server, entry);
      writeIds(server, 'BootOrder', order);
      writeVariable(server, 'OsIndicationsSupported', [1, 0, 0, 0, 0, 0, 0, 0]);
    }
    return { order, history: [] };
  },

  restart(server) {
    server.update<BootState>('boot', (state) => {
      state.order = state.pendingOrder ?? (server.model.uefi ? readIds(server, 'BootOrder') : state.order);
      const kindOf = (id = ''): string => bootEntries(server).find((entry) => entry.id === id)?.kind ?? id;
      const once = server.model.uefi ? takeUefiRequest(server, state.order) : undefined;
      state.history.push(state.override?.target ?? kindOf(once ?? state.order[0]));
      state.pendingOrder = undefined;
      if (!state.override?.lasting) state.override = undefined;
    });
  },

  routes: bootResources,
  ribclCommands: ribclBootCommands,
  ipmi: ipmiBootOptions,
  tools: (server) => ({ ...(!server.model.uefi && { setbootorder: setbootorderStandIn(server) }) }),
};

/** Firmware obeys BootNext and a request for its setup once, and removes them. */
function takeUefiRequest(server: LabServer, order: string[]): string | undefined {
  const request = (readVariable(server, 'OsIndications')[0] ?? 0) & 1 ? 'RBSU' : readIds(server, 'BootNext')[0];
  for (const name of ['OsIndications', 'BootNext']) writeVariable(server, name, []);
  writeIds(server, 'BootOrder', order);
  return request;
}
