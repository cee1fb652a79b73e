import { SstkError } from '../../../common/errors.ts';
import type { Entry, EventLog, LogName } from '../../../hardware/logs/entry.ts';
import { findRedfishLog } from '../../../hardware/logs/redfish.ts';
import { ribclLog } from '../../../hardware/logs/ribcl.ts';
import { ribclRoutes } from '../../kit/bmc-routes.ts';
import type { ModuleContext, Plan } from '../../kit/module.ts';
import { redfishRoute } from '../../kit/redfish-route.ts';
import { chooseRoute, type Route, Unavailable } from '../../kit/routes.ts';

export interface LogState {
  route: string;
  log: EventLog;
  entries: Entry[];
  /** The entries that make it worth clearing. */
  substance: Entry[];
}

const NOTE_OF_CLEARING = /\b(?:IML|log|SEL)\b.{0,40}\bcleared\b/i;
const LOGIN = /^[\w ]{1,30} log(?:in|out): (.+?) - /i;

export async function readLog(name: LogName, only: string, context: ModuleContext): Promise<LogState> {
  const { route, driver: log } = await chooseRoute(routesTo(name), context, only);
  const entries = await log.read();
  const { user } = context.machine.bmc;
  // A BMC notes that it was cleared, and then each of our logins, so a log is never empty for long.
  const isOurTrace = ({ message, severity }: Entry): boolean =>
    NOTE_OF_CLEARING.test(message) || (severity === 'info' && user !== undefined && LOGIN.exec(message)?.[1] === user);
  const wasCleared = entries.filter(({ message }) => NOTE_OF_CLEARING.test(message)).length === 1;
  return { route, log, entries, substance: wasCleared ? entries.filter((entry) => !isOurTrace(entry)) : entries };
}

function routesTo(name: LogName): Route<EventLog>[] {
  const lacking = new Unavailable(`the Redfish service has no log that answers to log: ${name}`, 'Try the other log.');
  return [
    redfishRoute(async (redfish) => (await findRedfishLog(redfish, name)) ?? lacking),
    ...ribclRoutes(async (ribcl) => ribclLog(ribcl, name)),
  ];
}

export function planClearing({ route, log, entries, substance }: LogState): Plan {
  const result = { route, log: log.name };
  if (substance.length === 0) return { changes: [], result: { ...result, entries: [] } };
  if (!log.clear) throw new SstkError('REDFISH_ACTION', `the BMC offers no way to clear its ${log.name} log`);
  const lines = entries.map(({ time, severity, message }) => `${time ?? 'time unknown'} ${severity} ${message}\n`);
  return {
    changes: [{ name: `${log.name} entries`, before: entries.length, after: 0 }],
    diff: { before: lines.join(''), after: '', before_header: log.name, after_header: log.name },
    result: { ...result, entries },
  };
}

export async function clearLog(
  { log, entries }: LogState,
  context: ModuleContext,
): Promise<{ entries: Entry[]; backup: string }> {
  const saved = `${JSON.stringify({ version: 1, log: log.name, entries }, null, 1)}\n`;
  const backup = await context.controller.backup(`${log.name}.json`, Buffer.from(saved));
  await log.clear?.();
  return { entries, backup };
}

/** Only what was there before counts: a fault that persists is logged again at once. */
export async function readSurvivors(previous: LogState): Promise<LogState> {
  const keyOf = ({ time, message }: Entry): string => `${time} ${message}`;
  const before = new Set(previous.substance.map(keyOf));
  const entries = await previous.log.read();
  const survivors = entries.filter((entry) => before.has(keyOf(entry)));
  // The note of this clearing can match an earlier one, since RIBCL gives times only to the minute.
  const isOnlyNote = survivors.length === 1 && NOTE_OF_CLEARING.test(survivors[0]?.message ?? '');
  return { ...previous, entries, substance: isOnlyNote ? [] : survivors };
}
