import { randomUUID } from 'node:crypto';
import type { LabServer } from '../../server.ts';
import type { StandInTool } from '../../tools/tool.ts';
import type { Device } from '../device.ts';
import { element } from '../ribcl/command.ts';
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

  ribclCommands: ({ serial, uuid, model }) => ({
    GET_HOST_DATA: {
      block: 'SERVER_INFO',
      run() {
        const values = { 'Product Name': model.product, 'Serial Number': serial.padEnd(16), cUUID: uuid.toUpperCase() };
        const fields = Object.entries(values).map(([NAME, VALUE]) => element('FIELD', { NAME, VALUE }));
        return `<GET_HOST_DATA>\n<SMBIOS_RECORD TYPE="1">\n${fields.join('')}</SMBIOS_RECORD>\n</GET_HOST_DATA>\n`;
      },
    },
  }),

  routes: baseResources,
};

function renewBootId(server: LabServer): void {
  server.writeAttributes('/proc/sys/kernel/random', { boot_id: randomUUID() });
}
