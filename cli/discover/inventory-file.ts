import { mkdirSync, readFileSync } from 'node:fs';
import { dirname, extname } from 'node:path';
import { stringify } from 'yaml';
import { parsePythonLiteral } from '../../common/data/python-literal.ts';
import { describeError, SstkError } from '../../common/errors.ts';
import { shellQuote } from '../../common/escape.ts';
import { writePrivateFile } from '../../common/private-file.ts';
import { statOf } from '../../inventory/vars-files.ts';
import { toCsv } from '../report/csv.ts';
import type { Found } from './scan.ts';

const GROUP = 'discovered';
const ADVICE = '# Written by sstk discover. Add sstk_bmc_user and sstk_bmc_password, and rename the hosts as you like.';

const VARIABLES: Record<string, (found: Found) => string | null> = {
  ansible_connection: () => 'bmc',
  sstk_bmc_url: ({ url }) => url,
  sstk_serial: ({ serial }) => serial,
  model: ({ model }) => inert(model),
  bmc_type: ({ bmc }) => inert(bmc),
  sstk_bmc_fingerprint: ({ fingerprint }) => fingerprint,
};

/** An inventory of these servers, in the format that the file's name calls for. */
export function inventoryText(servers: Found[], file: string): string {
  const hosts = Object.fromEntries(servers.map((found) => [nameOf(found), variablesOf(found)]));
  const document = { [GROUP]: { hosts } };
  switch (extname(file).toLowerCase()) {
    case '.csv':
      return toCsv([
        ['name', 'groups', ...Object.keys(VARIABLES)],
        ...servers.map((found) => [nameOf(found), GROUP, ...Object.values(VARIABLES).map((read) => read(found) ?? '')]),
      ]);
    case '.json':
      return `${JSON.stringify(document, null, 2)}\n`;
    case '.yml':
    case '.yaml':
      return `${ADVICE}\n${stringify(document, { defaultStringType: 'QUOTE_DOUBLE', defaultKeyType: 'PLAIN', lineWidth: 0 })}`;
    default:
      return [ADVICE, `[${GROUP}]`, ...Object.entries(hosts).map(iniLine), ''].join('\n');
  }
}

/** Never replaces other content: the user may have added names and passwords since. */
export function saveInventory(file: string, text: string): void {
  const stats = statOf(file);
  try {
    if (stats?.isFile() && stats.size > 0) {
      if (stats.size === Buffer.byteLength(text) && readFileSync(file, 'utf8') === text) return;
      throw new Error('it exists, with other content');
    }
    mkdirSync(dirname(file), { recursive: true });
    writePrivateFile(file, text);
  } catch (cause) {
    throw new SstkError('OUTPUT_PATH', `cannot write it: ${describeError(cause)}`, {
      at: { file },
      hint: 'Give --out the name of a new file.',
    });
  }
}

/** Names a host by its address, so that no device can give itself the name of a user's host or group. */
function nameOf({ address }: Found): string {
  return `bmc-${address.replace(/[.:]+/g, '-').replace(/^-|-$/g, '')}`;
}

function variablesOf(found: Found): Record<string, string> {
  const entries = Object.entries(VARIABLES).map(([name, read]) => [name, read(found)]);
  return Object.fromEntries(entries.filter(([, value]) => value !== null));
}

function iniLine([name, variables]: [string, Record<string, string>]): string {
  // INI would read a serial number such as 1E5 as a number.
  const word = (text: string): string => (parsePythonLiteral(text) === undefined ? shellQuote(text) : `"'${text}'"`);
  return [name, ...Object.entries(variables).map(([variable, text]) => `${variable}=${word(text)}`)].join(' ');
}

/** INI and JSON cannot mark text as no template, so what could start one, or end a value or a line, is replaced. */
function inert(text: string | null): string | null {
  return text?.replace(/^[^\p{L}\p{N}]|[^\p{L}\p{N} ()+./-]/gu, '_') ?? null;
}
