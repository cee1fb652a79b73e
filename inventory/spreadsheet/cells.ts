import { isIP, isIPv6 } from 'node:net';
import { SstkError } from '../../common/errors.ts';
import { parseAddress } from '../address.ts';
import { columnLetter, GROUPS, HOST } from './headings.ts';

interface Rule {
  wanted: string;
  hint: string;
  /** Undefined if the cell is unfit, and empty if it says that there is no value. */
  read(text: string): string | undefined;
}

const NO_VALUE = /^(?:[-–—?]+|n\/?a|none|tbd)$/i;
const FORMULA_ERROR = /^#(?:N\/A|NV|REF!|VALUE!|NAME\?|DIV\/0!|NUM!|NULL!)$/;
const ROUNDED_NUMBER = /^\d(?:[.,]\d+)?E\+\d+$/i;
const LONGEST_NAME = 253;
const AS_TEXT = 'Format the column as text, type the value again, and export the sheet.';

const oneLine = (wanted: string): Rule => ({
  wanted: `${wanted} on one line`,
  hint: 'Look for a line break in the cell, or a quote that is not closed.',
  read: (text) => (text.includes('\n') ? undefined : text),
});

const optional =
  (read: Rule['read']): Rule['read'] =>
  (text) =>
    NO_VALUE.test(text) ? '' : read(text);

const RULES: Record<string, Rule> = {
  [HOST]: {
    wanted: 'a host name',
    hint: 'A name has letters, digits, dots, hyphens and underscores. To leave a row out, start it with #.',
    read: (text) => (isHostName(text) ? text : undefined),
  },
  [GROUPS]: {
    wanted: 'a list of groups',
    hint: 'Separate groups with spaces, commas or semicolons. A name has letters, digits, dots, hyphens and underscores.',
    read: optional((text) => (/^[\p{L}\p{N}_.\s,;|-]+$/u.test(text) ? text : undefined)),
  },
  ansible_host: {
    wanted: 'an address or a host name',
    hint: "Write one address, such as 192.0.2.5. A port goes in a column 'SSH port'.",
    read: optional(readAddress),
  },
  ansible_port: {
    wanted: 'a port',
    hint: 'Write a number from 1 to 65535.',
    read: optional((text) => (/^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= 65_535 ? text : undefined)),
  },
  sstk_bmc_url: {
    wanted: "a BMC's address",
    hint: "Write 192.0.2.105, a host name or https://HOST:PORT. The login goes in columns 'iLO user' and 'iLO password'.",
    read: optional(readUrl),
  },
  sstk_mac: {
    wanted: 'a MAC address',
    hint: `Write it as 3c:a8:2a:01:02:03. ${AS_TEXT}`,
    read: optional(readMacs),
  },
  sstk_serial: oneLine('a serial number'),
  sstk_bmc_user: oneLine('a user name'),
  sstk_bmc_password: oneLine('a password'),
  sstk_bmc_fingerprint: { ...oneLine('a fingerprint'), read: optional(oneLine('').read) },
  ansible_user: oneLine('a user name'),
  ansible_password: oneLine('a password'),
};

/** The cell as its variable holds it. No error quotes it: in a row whose cells have slipped, any may be a password. */
export function readCell(cell: string, meaning: string, column: number): string {
  // `="007"` is how an export keeps a spreadsheet from dropping the zeros.
  const written = /^="([^"]*)"$/.exec(cell)?.[1] ?? cell;
  const text = /pass/.test(meaning) ? written : written.replace(/[\u200b\ufeff]/g, '').trim();
  const rule = Object.hasOwn(RULES, meaning) ? RULES[meaning] : undefined;
  if (!rule || text === '') return text;
  const refuse = (fault: string, hint: string): SstkError =>
    new SstkError('INVENTORY_SYNTAX', `the cell in column ${columnLetter(column)} ${fault}`, { hint });
  if (FORMULA_ERROR.test(text)) throw refuse("holds a formula's error", 'Correct the formula, and export the sheet.');
  if (ROUNDED_NUMBER.test(text)) throw refuse('was rounded by the spreadsheet, which took it for a number', AS_TEXT);
  // Accents and wide letters have several spellings, which look alike. A login is sent as it was typed.
  const value = rule.read(/_(?:user|password)$/.test(meaning) ? text : text.normalize('NFKC'));
  if (value === undefined) throw refuse(`is not ${rule.wanted}`, rule.hint);
  return value;
}

export function isHostName(text: string): boolean {
  return text.length <= LONGEST_NAME && !text.includes('[') && parseAddress(text)?.host === text;
}

/** A number belongs to the word before it, so `Rack 12` is one group. */
export function splitGroups(cell: string): string[] {
  return cell.replace(/(?<=\p{L}) (?=\d+(?:[\s,;|]|$))/gu, '_').match(/[^\s,;|]+/g) ?? [];
}

function readAddress(cell: string): string | undefined {
  const withoutPrefix = cell.replace(/\/\d{1,3}$/, '');
  if (isIPv6(withoutPrefix)) return withoutPrefix;
  if (!/^[\d.]+$/.test(withoutPrefix)) return isHostName(cell) ? cell : undefined;
  // Sheets pad the parts so that they sort. A resolver would read 010 as 8, which is another server.
  const address = withoutPrefix.replace(/\b0+(?=\d)/g, '');
  return isIP(address) ? address : undefined;
}

function readUrl(cell: string): string | undefined {
  const bare = readAddress(cell);
  if (bare !== undefined) return `https://${isIPv6(bare) ? `[${bare}]` : bare}`;
  const [, scheme = 'https', written = '', port = ''] =
    /^(?:(https?):\/\/)?(\[[^\]]+\]|[^:/]+)(:\d+)?(?:\/[^\s@]*)?$/i.exec(cell) ?? [];
  const host = readAddress(written.replace(/^\[(.*)\]$/, '$1'));
  if (host === undefined) return undefined;
  const url = `${scheme.toLowerCase()}://${isIPv6(host) ? `[${host}]` : host}${port}`;
  return URL.canParse(url) ? url : undefined;
}

function readMacs(cell: string): string | undefined {
  const macs = cell.split(/[\s,;]+/).filter(Boolean);
  const isMac = (text: string): boolean =>
    /^[\da-f]{1,2}(?:[:-][\da-f]{1,2}){5}$/i.test(text) || /^[\da-f]{12}$/i.test(text.replace(/[:.-]/g, ''));
  return macs.every(isMac) ? macs.join(',') : undefined;
}
