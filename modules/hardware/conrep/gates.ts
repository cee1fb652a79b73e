import type { Platform } from './data-file.ts';

/** Which servers a definition or section is for. Each list holds alternatives; an empty one admits all. */
export interface Gates {
  models: string[];
  processorMakers: string[];
  romFamilies: string[];
  laterThan: string[];
}

/** Describes the servers that the gates admit, if this platform is not one of them. */
export function closedGate(gates: Gates, platform: Platform): string | undefined {
  const holds = (whole: string, part: string): boolean => whole.toLowerCase().includes(part.toLowerCase());
  const equals = (a: string, b: string): boolean => a.toLowerCase() === b.toLowerCase();
  const isLater = (date: string, than: string): boolean => (parseRomDate(date) ?? Infinity) > (parseRomDate(than) ?? 0);
  // Definitions say AMD, and some ROMs spell it out.
  const maker = platform.processorMaker?.replace(/^Advanced Micro Devices.*/i, 'AMD');
  const checks = [
    { what: 'models', list: gates.models, actual: platform.model, passes: holds },
    { what: 'processors by', list: gates.processorMakers, actual: maker, passes: holds },
    { what: 'ROM families', list: gates.romFamilies, actual: platform.romFamily, passes: equals },
    { what: 'ROMs later than', list: gates.laterThan, actual: platform.romDate, passes: isLater },
  ];
  for (const { what, list, actual, passes } of checks) {
    if (actual === undefined || list.length === 0 || list.some((entry) => passes(actual, entry))) continue;
    return `${what} ${list.join(', ')}, not ${actual}`;
  }
  return undefined;
}

/** MM/DD/YY or MM/DD/YYYY as a number that sorts. */
export function parseRomDate(text: string): number | undefined {
  const match = /^(\d\d?)\/(\d\d?)\/(\d\d|\d{4})$/.exec(text.trim());
  if (!match) return undefined;
  const [month = 0, day = 0, year = 0] = match.slice(1).map(Number);
  const century = year >= 80 ? 1900 : 2000;
  return (year >= 100 ? year : century + year) * 10_000 + month * 100 + day;
}
