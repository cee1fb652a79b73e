import { SstkError } from '../../../common/errors.ts';
import type { Entry } from '../../../hardware/logs/entry.ts';
import { instantOf } from '../../../hardware/logs/time.ts';

const UNIT_SECONDS: Record<string, number> = { m: 60, h: 3600, d: 86_400, w: 604_800 };

/** The instant that `since` names, in milliseconds. */
export function parseSince(text: string, now = Date.now()): number {
  const [, count, unit = ''] =
    /^(\d{1,5}) ?(m(?:in(?:utes?)?)?|h(?:ours?)?|d(?:ays?)?|w(?:eeks?)?)$/.exec(text.trim()) ?? [];
  const seconds = UNIT_SECONDS[unit.charAt(0)];
  const instant = seconds === undefined ? instantOf(text) : now - 1000 * seconds * Number(count);
  if (instant !== undefined) return instant;
  throw new SstkError('MODULE_ARGUMENTS', `since is '${text}', which is not a date or an age`, {
    hint: 'Write 2026-03-31, 2026-03-31T14:00:00Z, or an age such as 90m, 12h, 7d or 2w.',
  });
}

/** An entry that happened again counts from then. One whose time is unknown may be recent, so it is kept. */
export function entriesSince(entries: Entry[], since: number): Entry[] {
  const isRecent = (time: string | null): boolean => time === null || (instantOf(time) ?? since) >= since;
  return entries.filter(({ time, updated }) => isRecent(time) || (updated !== null && isRecent(updated)));
}
