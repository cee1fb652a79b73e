import { parseRaidLevel, type RaidLevel } from '../../../hardware/storage/raid.ts';
import { type Block, type Entry, VENDOR_ONLY } from './blocks.ts';
import { acuError, type Origin } from './errors.ts';
import type { WantedArray, WantedVolume } from './layout.ts';
import type { Problems } from './script.ts';
import { choiceOf, drivesOf, driveTypeOf, integerOf, invalid, sizeOf, sparesOf, stripOf, switchOf } from './values.ts';

const MOST_VOLUMES = 64;

interface Defaults {
  method?: 'Auto' | 'Custom';
  reconfigure: boolean;
  rapidParity?: boolean;
}

type OptionReader = <T>(key: string, parse: (entry: Entry) => T) => T | undefined;

/** Reads a block's options: undefined for one that is absent, or wrong and so noted as a problem. */
export function optional(block: Block, problems: Problems): OptionReader {
  return (key, parse) => {
    const entry = block.entries.get(key);
    return entry && problems.attempt(() => parse(entry));
  };
}

export function entriesOf(block: Block, keys: readonly string[]): Entry[] {
  return keys.flatMap((key) => block.entries.get(key) ?? []);
}

export function readArrays(controller: Block, defaults: Defaults, problems: Problems): WantedArray[] {
  const blocks = controller.children.filter((child) => child.category === 'Array' && child.head.key !== 'CachingArray');
  // A script with no Array block makes an array only if it says Method = Auto explicitly.
  if (blocks.length === 0 && defaults.method === 'Auto' && !defaults.reconfigure) {
    return [automatic({ origin: controller.head.origin, volumes: [] }, defaults)];
  }
  return blocks.flatMap((block) =>
    block.head.key === 'ArrayR0' ? readSingleDriveArrays(block, problems) : readArray(block, defaults, problems),
  );
}

function readArray(block: Block, defaults: Defaults, problems: Problems): WantedArray {
  const read = optional(block, problems);
  const isAutoReplace = (entry: Entry): boolean => choiceOf(entry, ['Dedicated', 'AutoReplace']) === 'AutoReplace';
  const array: WantedArray = {
    origin: block.head.origin,
    letter: problems.attempt(() => letterOf(block.head)),
    drives: read('Drive', (entry) => ({ value: drivesOf(entry), origin: entry.origin })),
    driveType: read('DriveType', (entry) => ({ value: driveTypeOf(entry), origin: entry.origin })),
    spares: read('OnlineSpare', (entry) => ({ value: sparesOf(entry), origin: entry.origin })),
    spareMode: read('OnlineSpareMode', (entry) => (isAutoReplace(entry) ? 'autoreplace' : 'dedicated')),
    volumes: block.children
      .filter((child) => child.head.key === 'LogicalDrive')
      .flatMap((child) => readVolumes(child, defaults, problems)),
  };
  if (defaults.method === 'Custom') return array;
  if (!array.drives) return automatic(array, defaults);
  return array.volumes.length > 0 || defaults.reconfigure ? array : { ...array, volumes: [plainVolume(array.origin)] };
}

function automatic(array: WantedArray, { reconfigure }: Defaults): WantedArray {
  const { origin } = array;
  return {
    ...array,
    automatic: true,
    spares: array.spares ?? (reconfigure ? undefined : { value: { count: 1, orMore: true, ifPossible: true }, origin }),
    volumes: array.volumes.length > 0 ? array.volumes : [plainVolume(origin)],
  };
}

function readSingleDriveArrays(block: Block, problems: Problems): WantedArray[] {
  const { origin } = block.head;
  problems.attempt(() => {
    const extra = [...block.entries.values(), ...block.children.map((child) => child.head)].find(
      (entry) => entry.key !== 'DriveType',
    );
    if (extra) throw acuError('notArrayKey', `${extra.key} cannot follow ArrayR0`, extra.origin, 'Only DriveType may.');
  });
  const driveType = optional(block, problems)('DriveType', (entry) => ({
    value: driveTypeOf(entry),
    origin: entry.origin,
  }));
  const drives = problems.attempt(() => drivesOf(block.head)) ?? [];
  const each = Array.isArray(drives) ? drives.map((id) => [id]) : Array(drives.count ?? 1).fill({ count: 1 });
  return each.map((value) => ({
    origin,
    driveType,
    drives: { value, origin },
    forEachDrive: !Array.isArray(drives) && drives.count === undefined,
    volumes: [{ ...plainVolume(origin), raid: '0' }],
  }));
}

function readVolumes(block: Block, { rapidParity }: Defaults, problems: Problems): WantedVolume[] {
  const read = optional(block, problems);
  const { head, entries } = block;
  const originOf = (key: string): Origin | undefined => entries.get(key)?.origin;
  const blocksToMib = (entry: Entry): number => {
    if (entries.has('Size'))
      throw acuError('size', 'Size and SizeBlocks cannot be used together', entry.origin, 'Keep one of them.');
    return Math.floor(integerOf(entry, 2048, Number.MAX_SAFE_INTEGER, 'size') / 2048);
  };
  read('PreferredPath', (entry) => integerOf(entry, 0, 99, 'preferredPath'));
  read('LogicalDriveSSPState', switchOf);
  const isPrimary = read('SetBootVolumePrimary', switchOf);
  const isSecondary = read('SetBootVolumeSecondary', (entry) => {
    if (isPrimary && switchOf(entry)) throw invalid(entry, 'value', 'another volume than the primary one');
    return switchOf(entry);
  });
  const sizeInBlocks = read('SizeBlocks', blocksToMib);
  const volume: WantedVolume = {
    origin: head.origin,
    origins: {
      raid: originOf('RAID'),
      size: originOf('Size') ?? originOf('SizeBlocks'),
      strip: originOf('StripSize'),
      sectors: originOf('Sectors'),
    },
    number: problems.attempt(() => numberOf(head)),
    raid: read('RAID', raidOf),
    parityGroups: read('ParityGroups', (entry) => integerOf(entry, 2, 64)),
    size: read('Size', sizeOf) ?? sizeInBlocks,
    stripKib: read('StripSize', stripOf),
    sectors: read('Sectors', (entry) => Number(choiceOf(entry, ['32', '63'], 'sectors'))),
    caching: read('ArrayAccelerator', (entry) => switchOf(entry, 'accelerator')),
    overProvisioning: read('SSDOverProvisioningOptimization', switchOf),
    rapidParity,
    boot: (isPrimary && 'primary') || (isSecondary && 'secondary') || undefined,
    vendorOnly: entriesOf(block, VENDOR_ONLY.LogicalDrive),
  };
  return repeat(volume, read('Repeat', (entry) => integerOf(entry, 0, MOST_VOLUMES)) || 1);
}

function repeat(volume: WantedVolume, count: number): WantedVolume[] {
  if (count === 1) return [volume];
  const divides = volume.size === undefined || volume.size === 'max';
  return Array.from({ length: count }, (_, index) => ({
    ...volume,
    ...(divides && { size: undefined, share: count - index }),
    ...(index > 0 && {
      boot: undefined,
      number: typeof volume.number === 'number' ? volume.number + index : volume.number,
    }),
  }));
}

function plainVolume(origin: Origin): WantedVolume {
  return { origin, origins: {}, vendorOnly: [] };
}

function raidOf(entry: Entry): RaidLevel | undefined {
  const level = parseRaidLevel(entry.value);
  if (level || /^auto(?:matic)?$/i.test(entry.value)) return level;
  throw invalid(entry, 'raid', 'one of 0, 1, 1+0, 1ADM, 1+0ADM, 5, 6, ADG, 50, 60');
}

/** The YAML form gives its blocks no value unless it names a letter or a number. */
function letterOf(head: Entry): string | undefined {
  if (/^next$/i.test(head.value) || (head.origin.option && head.value === '')) return undefined;
  if (/^[a-z]{1,2}$/i.test(head.value)) return head.value;
  throw invalid(head, 'array', 'a letter from A to Z, two letters, or Next');
}

function numberOf(head: Entry): WantedVolume['number'] {
  if (head.origin.option && head.value === '') return undefined;
  return /^next$/i.test(head.value) ? 'next' : integerOf(head, 1, 999, 'volume');
}
