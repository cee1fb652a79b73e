import { SstkError } from '../../../common/errors.ts';
import type { LabServer } from '../../server.ts';
import type { Device } from '../device.ts';
import { element, type RibclCommand } from '../ribcl/command.ts';
import { oneOf, settingOf } from '../settings.ts';
import { ahsPath, logRoutes } from './resources.ts';
import { clearLog, DEVICE, type LogEvent, type LogId, type LogsState, logEvent, logsOf, SEVERITIES } from './state.ts';

const CHUNK_BYTES = 64 * 1024;

const SETTINGS: Record<string, (server: LabServer, value: string) => void> = {
  iml: (server, value) => logEvent(server, 'IML', eventIn(value)),
  ilo: (server, value) => logEvent(server, 'IEL', eventIn(value)),
  clock: (server, value) => store(server, { clockIsSet: oneOf(['set', 'unset'], value) === 'set' }),
  clear: (server, value) => store(server, { ignoresClear: oneOf(['obeyed', 'ignored'], value) === 'ignored' }),
  ahs_mib(server, value) {
    if (!/^\d{1,4}$/.test(value)) throw new SstkError('LAB_SETTING', `'${value}' is not a number of MiB`);
    store(server, { ahsBytes: Number(value) * 2 ** 20 });
  },
};

/** The IML, the iLO's own log, and an AHS file that is only filler. */
export const device: Device = {
  name: DEVICE,

  create: (): LogsState => ({
    IML: [
      { time: '2024-03-04T09:15:00Z', severity: 'Informational', message: 'Firmware flashed (System ROM)' },
      { time: '2024-11-02T17:40:00Z', severity: 'Repaired', message: 'Power supply 2 lost its input' },
    ],
    IEL: [
      { time: null, severity: 'Informational', message: 'Power restored to iLO.' },
      { time: '2024-03-04T09:02:00Z', severity: 'Informational', message: 'iLO clock has been set.' },
    ],
    clockIsSet: true,
    ignoresClear: false,
    ahsBytes: 3 * CHUNK_BYTES,
  }),

  routes: logRoutes,

  *download(server, path) {
    if (path !== ahsPath(server)) return;
    const chunk = Buffer.alloc(CHUNK_BYTES, `simulated AHS data of ${server.serial}\n`);
    for (let left = logsOf(server).ahsBytes; left > 0; left -= CHUNK_BYTES) yield chunk;
  },

  ribclCommands(server) {
    const read = (block: string, log: LogId): RibclCommand => ({
      block,
      run: () => `<EVENT_LOG DESCRIPTION="${log}">\n${logsOf(server)[log].map(ribclEvent).join('')}</EVENT_LOG>\n`,
    });
    const clear = (block: string, log: LogId): RibclCommand => ({ block, run: () => clearLog(server, log, 'RIBCL') });
    return {
      'SERVER_INFO/GET_EVENT_LOG': read('SERVER_INFO', 'IML'),
      'RIB_INFO/GET_EVENT_LOG': read('RIB_INFO', 'IEL'),
      CLEAR_IML: clear('SERVER_INFO', 'IML'),
      CLEAR_EVENTLOG: clear('RIB_INFO', 'IEL'),
    };
  },

  set: (server, name, value) => settingOf(SETTINGS, name, 'the logs device')(server, value),
};

function store(server: LabServer, settings: Partial<LogsState>): void {
  server.save(DEVICE, { ...logsOf(server), ...settings });
}

/** `critical:Some text`, or just the text. */
function eventIn(value: string): Omit<LogEvent, 'time'> {
  const severity = SEVERITIES.find((each) => value.toLowerCase().startsWith(`${each.toLowerCase()}:`));
  return { severity: severity ?? 'Informational', message: value.slice(severity ? severity.length + 1 : 0).trim() };
}

function ribclEvent({ time, severity, message }: LogEvent): string {
  const when = time?.replace(/^(\d+)-(\d+)-(\d+)T(\d+:\d+).*/, '$2/$3/$1 $4') ?? '[NOT SET]';
  return element('EVENT', {
    SEVERITY: severity,
    LAST_UPDATE: when,
    INITIAL_UPDATE: when,
    COUNT: '1',
    DESCRIPTION: message,
  });
}
