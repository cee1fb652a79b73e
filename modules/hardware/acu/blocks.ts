import { didYouMean } from '../../../common/nearest.ts';
import { SETTING_NAMES } from '../../../hardware/storage/settings.ts';
import type { DriveRule } from './drive-rule.ts';
import { acuError, type Fault, type Origin } from './errors.ts';

export interface Entry {
  /** In the spelling of `KEYS`. */
  key: string;
  value: string;
  /** Only the YAML form can pick drives by rule. */
  rule?: DriveRule;
  origin: Origin;
}

/** An opening line, such as `Array = A`, with its options and the blocks inside it. Scripts and YAML both become these. */
export interface Block {
  category: Category;
  head: Entry;
  entries: Map<string, Entry>;
  children: Block[];
}

export type Category = keyof typeof KEYS;

/** The CLIs have no equivalent of these. */
export const VENDOR_ONLY = {
  Controller: ['SSPState', 'PreferredPathMode', 'RAIDArrayID', 'ChassisName'],
  LogicalDrive: ['PreferredPath', 'SSPAdaptersWithAccess', 'LogicalDriveSSPState'],
};

/** One-off operations, which would be repeated on every run, and SmartCache. */
export const UNSUPPORTED = {
  Array: ['Split', 'Join', 'SplitMirror'],
  LogicalDrive: ['ShrinkSize', 'Renumber', 'CachedLogicalDrive'],
};

const KEYS = {
  Control: ['Action', 'Method'],
  Controller: [
    ...['ClearConfigurationWithDataLoss', 'LicenseKey', 'DeleteLicenseKey', 'ReadCache', 'WriteCache', 'HBAMode'],
    ...['SurfaceScanDelayExtended', 'BootVolumePrimary', 'BootVolumeSecondary', 'RapidParityInitialization'],
    ...SETTING_NAMES.filter((name) => name !== 'CacheRatio'),
    ...VENDOR_ONLY.Controller,
  ],
  Array: ['Drive', 'DriveType', 'OnlineSpare', 'OnlineSpareMode', ...UNSUPPORTED.Array],
  LogicalDrive: [
    ...['RAID', 'ParityGroups', 'Size', 'SizeBlocks', 'Sectors', 'StripSize', 'ArrayAccelerator', 'Repeat'],
    ...['SetBootVolumePrimary', 'SetBootVolumeSecondary', 'SSDOverProvisioningOptimization'],
    ...VENDOR_ONLY.LogicalDrive,
    ...UNSUPPORTED.LogicalDrive,
  ],
  HBA: ['ConnectionName', 'HostMode'],
};

/** The keys that open a block. */
export const OPENERS: Record<string, Category> = {
  Controller: 'Controller',
  Array: 'Array',
  ArrayR0: 'Array',
  CachingArray: 'Array',
  LogicalDrive: 'LogicalDrive',
  CachingLogicalDrive: 'LogicalDrive',
  HBA_WW_ID: 'HBA',
};

const OTHER_SPELLINGS = {
  StripeSize: 'StripSize',
  NumberOfParityGroups: 'ParityGroups',
  Caching: 'ArrayAccelerator',
  // These two slips are in HP's own template.
  SizeBocks: 'SizeBlocks',
  RapidParityInitalization: 'RapidParityInitialization',
  LicenceKey: 'LicenseKey',
  DeleteLicenceKey: 'DeleteLicenseKey',
};

const ALL_KEYS = [...Object.keys(OPENERS), ...Object.values(KEYS).flat()];
const fold = (key: string): string => key.toLowerCase().replace(/[\s_]/g, '');
const BY_SPELLING = new Map([
  ...ALL_KEYS.map((key) => [fold(key), key] as const),
  ...Object.entries(OTHER_SPELLINGS).map(([other, key]) => [fold(other), key] as const),
]);

const WRONG_CATEGORY: Record<Category, Fault> = {
  Control: 'expected',
  Controller: 'notControllerKey',
  Array: 'notArrayKey',
  LogicalDrive: 'notVolumeKey',
  HBA: 'notHbaKey',
};

export function knownKey(written: string): string | undefined {
  return BY_SPELLING.get(fold(written));
}

export function canonicalKey(written: string, origin: Origin): string {
  const key = knownKey(written);
  if (key) return key;
  const hint = didYouMean(written, ALL_KEYS) ?? 'See the keys in docs/raid.md.';
  throw acuError('unknownKey', `'${written.slice(0, 60)}' is not a supported command`, origin, hint);
}

export function newBlock(category: Category, head: Entry): Block {
  return { category, head, entries: new Map(), children: [] };
}

export function addEntry(block: Block, entry: Entry): void {
  const { key, origin } = entry;
  if (!KEYS[block.category].includes(key)) {
    const home = Object.entries(KEYS).find(([, keys]) => keys.includes(key))?.[0];
    const place =
      home === 'Control' ? 'at the top of the script' : `after its ${home === 'HBA' ? 'HBA_WW_ID' : home} line`;
    const problem =
      block.category === 'Control'
        ? `Controller command expected before ${key}`
        : `${key} is not ${/^[AH]/.test(block.category) ? 'an' : 'a'} ${block.category} command`;
    throw acuError(WRONG_CATEGORY[block.category], problem, origin, home && `Put it ${place}, before the next block.`);
  }
  if (block.entries.has(key)) {
    throw acuError('repeatedKey', `${key} is given twice in one ${block.category} block`, origin, 'Keep one of them.');
  }
  block.entries.set(key, entry);
}
