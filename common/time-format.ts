import { SstkError } from './errors.ts';

export const MONTHS = 'January February March April May June July August September October November December'.split(
  ' ',
);
const SHORTHANDS: Record<string, string> = {
  F: '%Y-%m-%d',
  T: '%H:%M:%S',
  X: '%H:%M:%S',
  R: '%H:%M',
  D: '%m/%d/%y',
  x: '%m/%d/%y',
  c: '%a %b %e %H:%M:%S %Y',
};
const LONGEST_FORMAT = 1000;
const READ: Record<string, string> = { Y: '\\d{4}', f: '\\d{1,6}', z: 'Z|[+-]\\d\\d:?\\d\\d' };

/** Python's `strptime`. A time with an offset is converted to UTC; any other is counted as if it were UTC. */
export function parseTime(text: string, format: string): { milliseconds: number; isUtc: boolean } {
  if (format.length > LONGEST_FORMAT) fail(`a date format has at most ${LONGEST_FORMAT} characters`);
  const seen = new Set<string>();
  const pattern = expandShorthands(format).replace(/%(.)|\s+|\W/gs, (whole, code?: string) => {
    if (code === undefined || code === '%') return /\s/.test(whole) ? '\\s+' : `\\${whole[0]}`;
    if (!'YfzymdHIMSbBaApZ'.includes(code)) fail(`the date format %${code} is not supported`);
    if (seen.has(code)) fail(`the date format has %${code} twice`);
    seen.add(code);
    return `(?<${code}>${READ[code] ?? ('bBaApZ'.includes(code) ? '[a-z]+' : '\\d\\d?')})`;
  });
  const mismatch = (): never => fail(`time data '${text}' does not match format '${format}'`);
  const found = new RegExp(`^${pattern}$`, 'i').exec(text)?.groups ?? mismatch();
  const number = (code: string, fallback = 0): number => Number(found[code] ?? fallback);
  const monthName = (found.b ?? found.B)?.slice(0, 3).toLowerCase();
  const month = monthName ? MONTHS.findIndex((name) => name.toLowerCase().startsWith(monthName)) : number('m', 1) - 1;
  const year = found.y ? number('y') + (number('y') < 69 ? 2000 : 1900) : number('Y', 1900);
  const hour = found.I ? (number('I') % 12) + (found.p?.toUpperCase() === 'PM' ? 12 : 0) : number('H');
  const time = Date.UTC(
    year,
    month,
    number('d', 1),
    hour,
    number('M'),
    number('S'),
    Number(`0.${found.f ?? 0}`) * 1000,
  );
  if (new Date(time).getUTCMonth() !== month || hour > 23 || number('M') > 59 || number('S') > 61) mismatch();
  if (found.z === undefined) return { milliseconds: time, isUtc: false };
  const offset = Number(found.z.replace(':', '')) || 0;
  return { milliseconds: time - (Math.trunc(offset / 100) * 60 + (offset % 100)) * 60_000, isUtc: true };
}

export function expandShorthands(format: string): string {
  return format.replace(/%(.)/g, (whole, code: string) => SHORTHANDS[code] ?? whole);
}

function fail(message: string): never {
  throw new SstkError('TIME_FORMAT', message);
}
