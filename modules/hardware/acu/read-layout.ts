import type { SstkError } from '../../../common/errors.ts';
import {
  SETTING_NAMES,
  SETTINGS,
  type SettingName,
  type SettingRule,
  settingWord,
  spellSetting,
} from '../../../hardware/storage/settings.ts';
import { type Block, type Entry, UNSUPPORTED, VENDOR_ONLY } from './blocks.ts';
import { checkLayout } from './check-layout.ts';
import { acuError, type Fault } from './errors.ts';
import type { Asked, WantedController } from './layout.ts';
import { entriesOf, optional, readArrays } from './read-arrays.ts';
import { Problems } from './script.ts';
import { choiceOf, integerOf, invalid, licenseKeyOf, selectorOf, switchOf } from './values.ts';

export const SETTING_FAULTS: Partial<Record<SettingName, Fault>> = {
  CacheRatio: 'cacheRatio',
  RebuildPriority: 'rebuildPriority',
  ExpandPriority: 'expandPriority',
  SurfaceScanDelay: 'surfaceScanDelay',
};

interface Inspection {
  controllers: WantedController[];
  /** Every error that can be found without a controller, in the order of the lines. */
  problems: SstkError[];
  /** What is valid in the language, but applied by no route. */
  unsupported: SstkError[];
}

/** What the blocks ask for. Throws the first error in them. */
export function readLayout(parse: (problems: Problems) => Block): WantedController[] {
  const { controllers, problems, unsupported } = inspect(parse);
  const first = problems[0] ?? unsupported[0];
  if (first) throw first;
  return controllers;
}

export function inspect(parse: (problems: Problems) => Block): Inspection {
  const problems = new Problems();
  const root = problems.attempt(() => parse(problems));
  // A line that could not be placed would set off false alarms about the lines that depend on it.
  const wellFormed = problems.found.length === 0;
  const controllers = root ? readControllers(root, problems) : [];
  if (root && wellFormed) problems.attempt(() => requireCommands(root));
  if (problems.found.length === 0) for (const controller of controllers) checkLayout(controller, problems);
  return {
    controllers,
    problems: problems.found.sort((a, b) => (a.at?.line ?? 0) - (b.at?.line ?? 0)),
    unsupported: root ? unsupportedIn(root) : [],
  };
}

function requireCommands(root: Block): void {
  if (!root.entries.has('Action')) {
    const { origin } = (root.children[0] ?? root).head;
    throw acuError(
      'expected',
      'Action command expected',
      origin,
      'Begin the script with Action = Configure or Action = Reconfigure.',
    );
  }
  if (root.children.length === 0) {
    throw acuError(
      'expected',
      'Controller command expected',
      root.head.origin,
      'Add a line such as Controller = Slot 0.',
    );
  }
}

function readControllers(root: Block, problems: Problems): WantedController[] {
  const control = optional(root, problems);
  const reconfigure =
    control('Action', (entry) => choiceOf(entry, ['Configure', 'Reconfigure'], 'action')) === 'Reconfigure';
  const method = control('Method', (entry) => choiceOf(entry, ['Auto', 'Custom'], 'method'));
  return root.children.map((block) => {
    const read = optional(block, problems);
    const asked = <T>(key: string, parse: (entry: Entry) => T): Asked<T> | undefined =>
      read(key, (entry) => ({ value: parse(entry), origin: entry.origin }));
    const bootVolume = (entry: Entry): number | null =>
      /^none$/i.test(entry.value) ? null : integerOf(entry, 1, 999, 'volume');
    const isClear = (entry: Entry): boolean => choiceOf(entry, ['Yes', 'No', 'Forced'], 'clear') !== 'No';
    read('SSPState', switchOf);
    read('PreferredPathMode', (entry) => choiceOf(entry, ['Auto', 'Manual'], 'preferredPathMode'));
    const rapidParity = read('RapidParityInitialization', switchOf);
    return {
      origin: block.head.origin,
      selector: (block.head.key ? problems.attempt(() => selectorOf(block.head)) : undefined) ?? { kind: 'only' },
      reconfigure,
      clear: read('ClearConfigurationWithDataLoss', isClear) ?? false,
      settings: readSettings(block, problems),
      hbaMode: asked('HBAMode', switchOf),
      boot: { primary: asked('BootVolumePrimary', bootVolume), secondary: asked('BootVolumeSecondary', bootVolume) },
      licenseKeys: ['LicenseKey', 'DeleteLicenseKey'].flatMap(
        (name) => asked(name, (entry) => ({ key: licenseKeyOf(entry), present: name === 'LicenseKey' })) ?? [],
      ),
      arrays: readArrays(block, { method, reconfigure, rapidParity }, problems),
      vendorOnly: entriesOf(block, VENDOR_ONLY.Controller),
      hbas: block.children.filter((child) => child.category === 'HBA'),
    };
  });
}

function unsupportedIn(block: Block): SstkError[] {
  const refuse = ({ key, origin }: Entry): SstkError =>
    acuError('unsupported', `${key} is not supported`, origin, "Do it with the vendor's tool, and remove it here.");
  if (block.head.key.startsWith('Caching')) return [refuse(block.head)];
  return [...entriesOf(block, Object.values(UNSUPPORTED).flat()).map(refuse), ...block.children.flatMap(unsupportedIn)];
}

function readSettings(block: Block, problems: Problems): WantedController['settings'] {
  const read = optional(block, problems);
  const settings: WantedController['settings'] = { CacheRatio: problems.attempt(() => cacheRatioOf(block)) };
  // A capture of a controller that does not scan when idle holds a delay of 0.
  const scansWhenIdle = settingWord(block.entries.get('SurfaceScanMode')?.value ?? 'idle') === 'idle';
  for (const name of SETTING_NAMES) {
    if (name === 'SurfaceScanDelay' && !scansWhenIdle && block.entries.get(name)?.value === '0') continue;
    settings[name] ??= read(name, (entry) => ({ value: settingOf(name, entry), origin: entry.origin }));
  }
  read('SurfaceScanDelayExtended', (entry) => {
    const seconds = integerOf(entry, 0, 300, 'surfaceScanDelay') / 10;
    if (seconds === 0 && !scansWhenIdle) return;
    settings.SurfaceScanDelay ??= { value: String(seconds), origin: entry.origin };
    if (settings.SurfaceScanDelay.value !== String(seconds) || !spellSetting('SurfaceScanDelay', String(seconds))) {
      throw invalid(entry, 'surfaceScanDelay', 'ten times the SurfaceScanDelay, which is in whole seconds');
    }
  });
  return settings;
}

function settingOf(name: SettingName, entry: Entry): string {
  const word = settingWord(entry.value);
  if (spellSetting(name, word) !== undefined) return word;
  const { choices, range }: SettingRule = SETTINGS[name];
  const expected = choices ? `one of ${choices.join(', ')}` : `a whole number from ${range?.join(' to ')}`;
  throw invalid(entry, SETTING_FAULTS[name] ?? 'value', expected);
}

function cacheRatioOf(block: Block): Asked<string> | undefined {
  const entries = ['ReadCache', 'WriteCache'].map((key) => block.entries.get(key));
  const origin = (entries[1] ?? entries[0])?.origin;
  if (!origin) return undefined;
  const [read, write] = entries.map(
    (entry) => entry && integerOf({ ...entry, value: entry.value.replace(/%$/, '') }, 0, 100, 'cacheRatio'),
  );
  const value = `${read ?? 100 - (write ?? 0)}/${write ?? 100 - (read ?? 0)}`;
  if (spellSetting('CacheRatio', value)) return { value, origin };
  throw acuError(
    'cacheRatio',
    `invalid read cache/write cache ratio ${value}`,
    origin,
    'Use multiples of 5 that total 100, or 0 for both.',
  );
}
