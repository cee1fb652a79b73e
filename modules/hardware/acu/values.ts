import type { SstkError } from '../../../common/errors.ts';
import { settingWord } from '../../../hardware/storage/settings.ts';
import type { Size } from '../../../hardware/storage/steps.ts';
import type { Entry } from './blocks.ts';
import { acuError, type Fault } from './errors.ts';
import type { DriveFilter, DriveRule, Selector, SpareRule } from './layout.ts';

export const MOST_DRIVES = 1024;

export function invalid(entry: Entry, fault: Fault, expected: string): SstkError {
  return acuError(fault, `invalid ${entry.key} '${entry.value.slice(0, 80)}'`, entry.origin, `Use ${expected}.`);
}

export function choiceOf<const T extends string>(entry: Entry, choices: readonly T[], fault: Fault = 'value'): T {
  const choice = choices.find((each) => settingWord(each) === settingWord(entry.value));
  if (choice === undefined) throw invalid(entry, fault, `one of ${choices.join(', ')}`);
  return choice;
}

export function switchOf(entry: Entry, fault: Fault = 'value'): boolean {
  return choiceOf(entry, ['Enable', 'Disable'], fault) === 'Enable';
}

export function integerOf(entry: Entry, least: number, most: number, fault: Fault = 'value'): number {
  const number = /^\d+$/.test(entry.value) ? Number(entry.value) : Number.NaN;
  if (number >= least && number <= most) return number;
  throw invalid(entry, fault, `a whole number from ${least} to ${most}`);
}

export function selectorOf(entry: Entry): Selector {
  const text = entry.value.toLowerCase();
  if (text === 'all' || text === 'first') return { kind: text };
  const slot = /^(?:slot[\s=]*)?0*(\d+[a-z]?)(?:\s*:\s*(\w+))?$/.exec(text);
  if (slot) return slot[2] ? { kind: 'external', id: `${slot[1]}:${slot[2]}` } : { kind: 'slot', id: slot[1] ?? '' };
  const [, kind, id] = /^(serial ?number|wwn|iocabinet)[\s=]+(\S.*)$/.exec(text) ?? [];
  if (kind && id) return { kind: kind.replace(' ', '') as 'serialnumber' | 'wwn' | 'iocabinet', id };
  throw invalid(entry, 'controller', 'All, First, Slot N, Slot N:M, SerialNumber X or WWN X');
}

/** MB, GB and TB are powers of two here, as the vendor's tools print them. */
export function sizeOf(entry: Entry): Size {
  const text = entry.value.toLowerCase();
  if (text === 'max' || text === 'maxmbr') return text;
  const [, amount, unit = 'm'] = /^(\d+(?:\.\d+(?=\s*[gt]))?)\s*(?:([mgt])(?:i?b)?)?$/.exec(text) ?? [];
  const mib = Math.round(Number(amount) * 1024 ** 'mgt'.indexOf(unit));
  if (mib >= 1 && Number.isSafeInteger(mib)) return mib;
  throw invalid(entry, 'size', 'a whole number of MB, a size such as 200GB, Max or MaxMBR');
}

export function stripOf(entry: Entry): number {
  const sizes = ['8', '16', '32', '64', '128', '256', '512', '1024'];
  return Number(choiceOf({ ...entry, value: entry.value.replace(/(?<!\s)\s*k(?:i?b)?$/i, '') }, sizes, 'strip'));
}

export function drivesOf(entry: Entry): string[] | DriveRule {
  if (entry.rule) return entry.rule;
  if (/^(?:\*|all)$/i.test(entry.value)) return {};
  if (/^-?\d+$/.test(entry.value)) return { count: integerOf(entry, 1, MOST_DRIVES, 'driveCount') };
  return driveList(entry, 'drive', 'a list such as 1I:1:1,1I:1:2, a number of drives, or *');
}

export function sparesOf(entry: Entry): string[] | SpareRule {
  const word = settingWord(entry.value);
  if (['none', 'disable', '0'].includes(word)) return [];
  if (word === 'enable') return { count: 1, orMore: true };
  if (/^\d+$/.test(word)) return { count: integerOf(entry, 1, MOST_DRIVES, 'spare') };
  return driveList(entry, 'spare', 'None, Yes, a number of spares, or a list such as 1I:1:3');
}

/** `SAS` and `SATA` alone mean spinning drives, as they do to the vendor's tools. */
export function driveTypeOf(entry: Entry): DriveFilter {
  const word = entry.value.toLowerCase().replace(/[\s_-]|parallel|hdd/g, '');
  const bus = word.replace(/^(?:ssd|ss|solidstate)|ssd$/, '');
  const name = ['SAS', 'SATA', 'SCSI', 'NVMe'].find((each) => each.toLowerCase() === bus);
  if (name) return { interface: name, ssd: bus !== word || name === 'NVMe' };
  throw invalid(entry, 'driveType', 'SAS, SATA, SCSI, SSD_SAS, SSD_SATA or NVMe');
}

export function licenseKeyOf(entry: Entry): string {
  const key = entry.value.replace(/[\s-]/g, '').toUpperCase();
  if (/^[A-Z0-9]{25}$/.test(key)) return key;
  throw acuError(
    'value',
    `invalid ${entry.key}`,
    entry.origin,
    'A key has 25 letters and digits, with or without hyphens.',
  );
}

function driveList(entry: Entry, fault: Fault, expected: string): string[] {
  const ids = new Set<string>();
  const items = entry.value.toUpperCase().split(/[,\s]+/);
  for (const item of items.filter(Boolean)) {
    const [, box, first, lastBox = box, last = first] =
      /^([A-Z0-9]{1,6}(?::\d{1,4})?):(\d{1,4})(?:-(?:([A-Z0-9:]{1,11}):)?(\d{1,4}))?$/.exec(item) ?? [];
    if (!box || lastBox !== box || Number(last) < Number(first)) throw invalid(entry, fault, expected);
    for (let bay = Number(first); bay <= Number(last); bay++) {
      const id = `${box}:${bay}`;
      if (ids.has(id)) throw acuError(fault, `drive ${id} is listed twice`, entry.origin, 'Name each drive once.');
      if (ids.add(id).size > MOST_DRIVES) throw invalid(entry, fault, `at most ${MOST_DRIVES} drives`);
    }
  }
  if (ids.size === 0) throw invalid(entry, fault, expected);
  return [...ids];
}
