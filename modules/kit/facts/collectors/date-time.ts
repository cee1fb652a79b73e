import { existsSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';

const WEEKDAYS = ['Sunday', 'Monday', 'Tuesday', 'Wednesday', 'Thursday', 'Friday', 'Saturday'];
const DAY = 86_400_000;

export function dateTime(now: Date): Record<string, string> {
  const offset = -now.getTimezoneOffset();
  const shifted = new Date(now.getTime() + offset * 60_000);
  const [year = '', month = '', day = '', hour = '', minute = '', second = '', milli = ''] = shifted
    .toISOString()
    .split(/\D/);
  const dayOfYear = Math.floor((shifted.getTime() - Date.UTC(Number(year), 0, 1)) / DAY);
  const two = (value: number): string => String(Math.floor(value)).padStart(2, '0');
  const epoch = String(Math.floor(now.getTime() / 1000));
  const basic = `${year}${month}${day}T${hour}${minute}${second}`;
  const { standard, summer } = zoneNames();
  const standardOffset = -Math.max(...[0, 6].map((month) => new Date(now.getFullYear(), month, 1).getTimezoneOffset()));
  return {
    date: `${year}-${month}-${day}`,
    day,
    epoch,
    epoch_int: epoch,
    hour,
    iso8601: now.toISOString().replace(/\.\d+/, ''),
    iso8601_basic: `${basic}${milli}000`,
    iso8601_basic_short: basic,
    iso8601_micro: now.toISOString().replace('Z', '000Z'),
    minute,
    month,
    second,
    time: `${hour}:${minute}:${second}`,
    tz: offset > standardOffset ? summer : standard,
    tz_dst: summer,
    tz_offset: `${offset < 0 ? '-' : '+'}${two(Math.abs(offset) / 60)}${two(Math.abs(offset) % 60)}`,
    weekday: WEEKDAYS[now.getDay()] ?? '',
    weekday_number: String(now.getDay()),
    weeknumber: two((dayOfYear + 7 - ((now.getDay() + 6) % 7)) / 7),
    year,
  };
}

/** The C library's abbreviations, such as CET and CEST, which JavaScript lacks. A zone file ends with its POSIX rule. */
function zoneNames(): { standard: string; summer: string } {
  const zone = process.env.TZ?.replace(/^:/, '');
  const file = zone ? resolve('/usr/share/zoneinfo', zone) : '/etc/localtime';
  const rule = existsSync(file) ? readFileSync(file, 'latin1').trimEnd().split('\n').at(-1) : zone;
  const names = /^(<.*?>|[a-z]{3,})[-+\d:]*(<.*?>|[a-z]{3,})?/i.exec(rule ?? '') ?? [];
  const [, standard = 'UTC', summer = standard] = names.map((name) => name?.replace(/[<>]/g, ''));
  return { standard, summer };
}
