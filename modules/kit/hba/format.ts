import { type Location, SstkError } from '../../../common/errors.ts';
import { didYouMean } from '../../../common/nearest.ts';
import type { TextFile } from '../../../common/text.ts';
import type { FileFormat } from '../../../formats/file-format.ts';
import { assertSmall } from '../small-file.ts';
import { type Adapter, canonicalSetting, canonicalWwid, KEYS, type Key, problemsAmong } from './settings.ts';

export interface Section extends Adapter {
  /** Lines whose key we do not know, as written. */
  others: string[];
}

const NAMES = ['WWID', ...(Object.keys(KEYS) as Key[])] as const;

export const format: FileFormat = {
  name: 'hba.ini',
  position: 70,
  recognises: ({ text }) =>
    /^[ \t]*(?:\[[ \t]*HBA[ \t]*\d+|(?:HostAdapterBiosEnable|BootDeviceWWID)[ \t]*=)/im.test(text),
  check: (file) => readIni(file).problems,
};

/** With `keepUnknown`, for what a vendor's tool wrote, an unknown key is no problem. */
export function readIni(file: TextFile, keepUnknown = false): { sections: Section[]; problems: SstkError[] } {
  assertSmall(file, 'an hba.ini');
  const sections: Section[] = [];
  const problems: SstkError[] = [];
  for (const [index, raw] of file.text.split('\n').entries()) {
    const line = raw.replace(/(?:^|\s)[;#].*/, '').trim();
    const at = { file: file.name, line: index + 1 };
    const label = /^\[\s*(HBA\s*\d+)\s*\]$/i.exec(line)?.[1];
    try {
      if (label)
        sections.push({ label: label.toUpperCase().replace(/\s/g, ''), wwid: '', settings: {}, others: [], at });
      else if (line !== '') readLine(line, sections.at(-1), at, keepUnknown);
    } catch (error) {
      if (!(error instanceof SstkError)) throw error;
      problems.push(error);
    }
  }
  if (problems.length === 0) problems.push(...problemsAmong(sections));
  if (sections.length === 0 && problems.length === 0 && !keepUnknown) {
    problems.push(new SstkError('HBA_FILE', 'the file has no [HBA0] section', { at: { file: file.name } }));
  }
  return { sections, problems };
}

export function writeIni(sections: (Adapter & { others?: string[] })[]): string {
  const texts = sections.map(({ label, wwid, settings, others = [] }) => {
    const unset = !settings.BootDeviceWWID && settings['BootDeviceLUN[0]'] === '0';
    const shown = unset ? { ...settings, 'BootDeviceLUN[0]': '' } : settings;
    const lines = (Object.keys(KEYS) as Key[]).filter((key) => key in shown).map((key) => `${key}=${shown[key]}`);
    return `${[`[${label}]`, `WWID=${wwid}`, ...lines, ...others].join('\n')}\n`;
  });
  return texts.join('\n');
}

function readLine(line: string, section: Section | undefined, at: Location, keepUnknown: boolean): void {
  const equals = line.indexOf('=');
  if (equals < 0) throw new SstkError('HBA_FILE', 'expected [HBAn] or Key=value', { at });
  const key = line.slice(0, equals).replace(/\s/g, '');
  const value = line
    .slice(equals + 1)
    .trim()
    .replace(/^"(.*)"$/, '$1');
  if (!section) throw new SstkError('HBA_FILE', `${key} comes before the first [HBAn] section`, { at });
  const name = NAMES.find((each) => [key, `${key}[0]`].some((form) => form.toLowerCase() === each.toLowerCase()));
  if (name === undefined) {
    if (!keepUnknown) {
      throw new SstkError('HBA_FILE', `unknown key ${key}`, {
        at,
        hint: didYouMean(key, NAMES) ?? `Keys: ${NAMES.join(', ')}.`,
      });
    }
    section.others.push(line);
  } else if (name === 'WWID' ? section.wwid : name in section.settings) {
    throw new SstkError('HBA_FILE', `${name} is given twice in [${section.label}]`, { at });
  } else if (name === 'WWID') section.wwid = canonicalWwid(name, value, at);
  else section.settings[name] = canonicalSetting(name, value, at);
}
