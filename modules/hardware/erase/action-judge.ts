import type { Erasure, Status } from './action-records.ts';
import type { Subject } from './call.ts';

/** An iLO may take this long to show an erase that its task has only handed on. */
const LAG_MS = 60_000;
/** An erase of which nothing shows for this long is given up on. It covers a slow POST. */
const PATIENCE_MS = 30 * 60_000;

/** `keep`: proven erased. `watch`: under way. `foreign`: marked as erased, but not by a method that is known to do. */
export type Decision = 'keep' | 'watch' | 'foreign' | 'start';

export function isOpen({ status }: Erasure): boolean {
  return status === 'requested' || status === 'accepted' || status === 'pending' || status === 'running';
}

/** An erase that was accepted a moment ago may not show yet, and must not be sent again. */
export function isFresh({ status, requested_at }: Erasure): boolean {
  return status === 'accepted' && requested_at !== undefined && Date.now() - Date.parse(requested_at) < LAG_MS;
}

/** What an attempt has come to, given what the device shows after it has shown nothing for `quietMs`. */
export function statusFrom(erasure: Erasure, seen: Subject, quietMs = 0): Status {
  const { state } = seen;
  if (state === 'pending' || state === 'running') return state;
  const wasSeen = erasure.seen_running_at !== undefined;
  // A mark that was there before the request says nothing about it.
  const isNewMark = wasSeen || erasure.before?.state !== state;
  if (state === 'failed' && (isNewMark || quietMs >= LAG_MS)) return 'failed';
  if (state === 'complete' && isNewMark && !awaitsReport(seen, quietMs)) return 'erased';
  if (state === 'idle' && wasSeen) return seen.marksEnd ? 'unconfirmed' : statusByHealth(erasure, seen);
  if (seen.taskDone && quietMs >= LAG_MS) return statusByHealth(erasure, seen);
  return quietMs >= PATIENCE_MS ? 'unconfirmed' : erasure.status;
}

function awaitsReport({ report }: Subject, quietMs: number): boolean {
  return report?.length === 0 && quietMs < PATIENCE_MS;
}

function statusByHealth({ before }: Erasure, { health, startMark }: Subject): Status {
  if (health === undefined) return 'unconfirmed';
  if (health !== 'OK' && health !== before?.health) return 'failed';
  // An operation also goes from view when a restart cuts it short.
  return before?.start_mark === undefined || before.start_mark === startMark ? 'erased' : 'unconfirmed';
}

/** `last` is the latest attempt on this server, brought up to date. */
export function decide(seen: Subject, last: Erasure | undefined, asked: string): Decision {
  if (seen.state === 'running' || seen.state === 'pending' || (last && isOpen(last))) return 'watch';
  const isOurs = last?.status === 'erased' && last.asked === asked;
  if (seen.kind === 'server') {
    const hasStayedOff = seen.offSince !== undefined && seen.offSince === last?.off_since;
    return seen.state === 'complete' && last?.status === 'erased' && hasStayedOff ? 'keep' : 'start';
  }
  // A Smart Array keeps an erased drive offline, and drops the mark when the drive is enabled again.
  if (seen.state === 'complete' && seen.contents === 'hidden') return isOurs ? 'keep' : 'foreign';
  return isOurs && seen.contents === 'blank' && seen.state !== 'failed' ? 'keep' : 'start';
}
