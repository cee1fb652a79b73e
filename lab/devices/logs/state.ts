import type { LabServer } from '../../server.ts';

export const DEVICE = 'logs';

export const SEVERITIES = ['Informational', 'Caution', 'Critical', 'Repaired'] as const;

export type LogId = 'IML' | 'IEL';

export interface LogEvent {
  /** ISO 8601, or null if the clock was not set. */
  time: string | null;
  severity: (typeof SEVERITIES)[number];
  message: string;
}

export interface LogsState extends Record<LogId, LogEvent[]> {
  clockIsSet: boolean;
  /** The iLO accepts a request to clear a log, and does nothing. */
  ignoresClear: boolean;
  ahsBytes: number;
}

export function logsOf(server: LabServer): LogsState {
  return server.state(DEVICE);
}

export function logEvent(server: LabServer, log: LogId, event: Omit<LogEvent, 'time'>): void {
  server.update<LogsState>(DEVICE, (state) => {
    state[log].push({ ...event, time: state.clockIsSet ? new Date().toISOString().replace(/\.\d+/, '') : null });
  });
}

/** An iLO's cleared log begins with a note that it was cleared. */
export function clearLog(server: LabServer, log: LogId, user: string): void {
  if (logsOf(server).ignoresClear) return;
  server.update<LogsState>(DEVICE, (state) => void state[log].splice(0));
  const message = log === 'IML' ? `IML Cleared (iLO user: ${user})` : `Event log cleared by: ${user}.`;
  logEvent(server, log, { severity: 'Informational', message });
}
