const ISO = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(?::(\d\d)(?:\.\d+)?)? ?(Z|[+-]\d\d:?\d\d)?)?$/i;
const MONTH_FIRST = /^(\d\d?)\/(\d\d?)\/(\d{4}) +(\d\d?):(\d\d(?::\d\d)?)$/;
/** A clock that was never set counts from 1970. */
const EARLIEST = Date.UTC(1971, 0);

/** Milliseconds, for an ISO 8601 date or time. One with no zone is taken as UTC. Undefined if there is no such day. */
export function instantOf(text: string): number | undefined {
  const [, day, minutes = '00:00', seconds = '00', zone = 'Z'] = ISO.exec(text.trim()) ?? [];
  const midnight = new Date(`${day}T00:00:00Z`);
  // Date would make 30 February into 2 March.
  if (Number.isNaN(midnight.getTime()) || midnight.toISOString().slice(0, 10) !== day) return undefined;
  const instant = Date.parse(`${day}T${minutes}:${seconds}${zone.toUpperCase().replace(/(\d\d):?(\d\d)/, '$1:$2')}`);
  return Number.isNaN(instant) ? undefined : instant;
}

/** A BMC's time in ISO 8601: in UTC if it gave a zone, and otherwise without one. null for an unset clock's. */
export function logTimeOf(written = ''): string | null {
  const pad = (digits: string): string => digits.padStart(2, '0');
  const text = written
    .trim()
    .replace(
      MONTH_FIRST,
      (_, month, day, year, hour, rest) => `${year}-${pad(month)}-${pad(day)}T${pad(hour)}:${rest}`,
    );
  const instant = instantOf(text);
  if (instant === undefined || instant < EARLIEST) return null;
  return new Date(instant).toISOString().replace(/\.000Z$/, ISO.exec(text)?.[4] ? 'Z' : '');
}
