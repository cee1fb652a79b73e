import { existsSync } from 'node:fs';
import type { LabServer } from '../../server.ts';
import { iloState, updateIlo } from './state.ts';

const AWAY_MS = 400;
/** How long a restart waits for its first caller. */
const UNNOTICED_MS = 5000;

/** Restarts the iLO. With a restart delay, it first goes on answering for that long, as a real one does. */
export function restartIlo(server: LabServer): void {
  const { restartDelayMs } = iloState(server);
  if (restartDelayMs === 0) server.resetBmc(AWAY_MS);
  else setTimeout(() => existsSync(server.directory) && server.resetBmc(AWAY_MS), restartDelayMs).unref();
}

export function noteRestart(server: LabServer, awayMs: number): void {
  updateIlo(server, (state) => {
    state.restarts++;
    state.restartOwed = false;
    state.awayUntil = Date.now() + Math.max(awayMs, UNNOTICED_MS);
    state.awayAfterFirstCallMs = awayMs;
  });
}

/**
 * Whether a caller finds the iLO away. A real iLO is away for a minute, which no client can miss. The lab's is away for
 * a moment, so that moment starts with the first call, however busy this machine is.
 */
export function turnsAway(server: LabServer): boolean {
  const { awayUntil, awayAfterFirstCallMs } = iloState(server);
  if (Date.now() >= awayUntil) return false;
  if (awayAfterFirstCallMs === undefined) return true;
  updateIlo(server, (state) => {
    state.awayUntil = Date.now() + awayAfterFirstCallMs;
    state.awayAfterFirstCallMs = undefined;
  });
  return true;
}
