import { existsSync } from 'node:fs';
import type { LabServer } from '../../server.ts';
import { iloState, updateIlo } from './state.ts';

const AWAY_MS = 400;
/** One attempt to reach an iLO can be two calls: a retry, or hponcfg's second way to pass a script. */
const FIRST_CALLS = 2;
/** How long after a restart those calls are waited for. */
const FIRST_CALLS_MS = 15_000;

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
    state.awayUntil = Date.now() + awayMs;
    state.turnAway = { calls: FIRST_CALLS, until: Date.now() + FIRST_CALLS_MS };
  });
}

/**
 * Whether a caller finds the iLO away. A real iLO is away for a minute, which no client can miss. The lab's is away for
 * a moment, so it also turns away the first calls after a restart, which a busy machine can make late.
 */
export function turnsAway(server: LabServer): boolean {
  const { awayUntil, turnAway } = iloState(server);
  if (!turnAway || turnAway.calls === 0 || Date.now() >= turnAway.until) return Date.now() < awayUntil;
  updateIlo(server, (state) => {
    state.turnAway = { ...turnAway, calls: turnAway.calls - 1 };
  });
  return true;
}
