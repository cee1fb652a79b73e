import { randomUUID } from 'node:crypto';
import type { LabServer } from '../../server.ts';
import type { StandInTool } from '../../tools/tool.ts';
import type { Device } from '../device.ts';
import { componentResources, hostData } from './components.ts';
import { writeLinuxFiles } from './linux-files.ts';
import { baseResources } from './resources.ts';
import { buildSmbios } from './smbios.ts';

export interface SystemState {
  boots: number;
}

/** A real `reboot` returns while the system is still stopping, which lets its caller answer first. */
const SHUTDOWN_MILLISECONDS = 250;

/** The system board and the operating system on it. */
export const device: Device = {
  name: 'system',

  create(server): SystemState {
    const { entryPoint, table } = buildSmbios(server);
    server.write('/sys/firmware/dmi/tables/smbios_entry_point', entryPoint);
    server.write('/sys/firmware/dmi/tables/DMI', table);
    writeLinuxFiles(server);
    renewBootId(server);
    return { boots: 1 };
  },

  restart(server) {
    renewBootId(server);
    server.update<SystemState>('system', (state) => {
      state.boots++;
    });
  },

  tools(server) {
    const restartIf =
      (asked: (args: string[]) => boolean): StandInTool =>
      ({ name, args, printError }) => {
        if (!asked(args)) {
          printError(`${name}: a simulated server can only be restarted`);
          return 1;
        }
        void server.restart({ delayMs: SHUTDOWN_MILLISECONDS });
        return 0;
      };
    return {
      reboot: restartIf((args) => args.every((arg) => ['-f', '--force', '-n', '--no-wall'].includes(arg))),
      shutdown: restartIf((args) => args.includes('-r') || args.includes('--reboot')),
    };
  },

  ribclCommands: (server) => ({ GET_HOST_DATA: { block: 'SERVER_INFO', run: () => hostData(server) } }),

  routes: (server) => [...baseResources(server), ...componentResources(server)],
};

function renewBootId(server: LabServer): void {
  server.writeAttributes('/proc/sys/kernel/random', { boot_id: randomUUID() });
}
