import type { Json } from '../../../common/data/value.ts';
import { SstkError } from '../../../common/errors.ts';
import { didYouMean } from '../../../common/nearest.ts';
import { addEntry, type Block, type Category, canonicalKey, type Entry, newBlock } from './blocks.ts';
import { acuError } from './errors.ts';
import type { DriveRule, WantedController } from './layout.ts';
import type { AcuArgs } from './options.ts';
import { readLayout } from './read-layout.ts';
import { parseScript } from './script.ts';
import { choiceOf, integerOf, invalid, MOST_DRIVES } from './values.ts';

type ControllerArgs = NonNullable<AcuArgs['controllers']>[number];
type ArrayArgs = NonNullable<AcuArgs['arrays']>[number];
type VolumeArgs = NonNullable<ArrayArgs['volumes']>[number];

const VOLUME_KEYS = {
  raid: 'RAID',
  size: 'Size',
  parity_groups: 'ParityGroups',
  strip_size: 'StripSize',
  sectors: 'Sectors',
  caching: 'ArrayAccelerator',
} as const;

/** What a task asks for, from its script or its YAML. A capture asks for nothing. */
export function wantedBy(args: AcuArgs): WantedController[] {
  const { src } = args;
  const given = (
    ['src', 'controllers', 'arrays', 'settings', 'clear', 'discard_pending', 'controller'] as const
  ).filter((name) => args[name]);
  if (args.state === 'captured') {
    if (given.length === 0) return [];
    throw misuse(`state: captured cannot be used with ${given[0]}`, 'Capture and apply in separate tasks.');
  }
  if (args.dest !== undefined) throw misuse('dest needs state: captured', 'Add it, or remove dest.');
  if (given.every((name) => name === 'controller')) {
    throw misuse(
      'one of src, arrays, settings, clear and controllers is required',
      'To read the layout, use state: captured.',
    );
  }
  const controllers = readLayout((problems) => (src ? parseScript(src, problems) : yamlBlocks(args)));
  return args.clear ? controllers.map((controller) => ({ ...controller, clear: true })) : controllers;
}

/** The YAML form as the blocks of a script, so that one reader checks both. */
function yamlBlocks(args: AcuArgs): Block {
  const root = open('Control', '', '');
  set(root, 'Action', 'Reconfigure', '');
  set(root, 'Method', 'Custom', '');
  root.children = args.controllers?.map((each, index) => controllerBlock(each, `controllers[${index}].`)) ?? [
    controllerBlock(args, ''),
  ];
  return root;
}

function controllerBlock({ controller, clear, settings = {}, arrays = [] }: ControllerArgs, path: string): Block {
  const block = open('Controller', controller ?? '', `${path}controller`);
  if (controller === undefined) block.head.key = '';
  set(block, 'ClearConfigurationWithDataLoss', clear, `${path}clear`);
  for (const [name, value] of Object.entries(settings)) {
    const option = `${path}settings.${name}`;
    set(block, canonicalKey(name, { option }), value, option);
  }
  block.children = arrays.map((array, index) => arrayBlock(array, `${path}arrays[${index}]`));
  return block;
}

function arrayBlock(array: ArrayArgs, path: string): Block {
  const { drives, letter, volumes, boot } = array;
  const block = open('Array', letter ?? '', path);
  if (drives === undefined && letter === undefined) {
    throw acuError('expected', 'drives is required', { option: path }, 'Give a list, a number, all, or a rule.');
  }
  if (drives !== null && typeof drives === 'object' && !Array.isArray(drives)) {
    addEntry(block, { ...entry('Drive', '', `${path}.drives`), rule: ruleOf(drives, `${path}.drives`) });
  } else set(block, 'Drive', drives, `${path}.drives`);
  const noSpares = Array.isArray(array.spares) && array.spares.length === 0;
  set(block, 'OnlineSpare', noSpares ? 'None' : array.spares, `${path}.spares`);
  set(block, 'OnlineSpareMode', array.spare_mode, `${path}.spare_mode`);
  block.children = volumes?.map((volume, index) =>
    volumeBlock({ ...array, boot: index === 0 ? boot : undefined, ...volume }, `${path}.volumes[${index}]`),
  ) ?? [volumeBlock(array, path)];
  return block;
}

function volumeBlock(volume: VolumeArgs, path: string): Block {
  const block = open('LogicalDrive', '', path);
  for (const [name, key] of Object.entries(VOLUME_KEYS)) {
    set(block, key, volume[name as keyof typeof VOLUME_KEYS], `${path}.${name}`);
  }
  if (volume.boot) set(block, canonicalKey(`SetBootVolume${volume.boot}`, {}), true, `${path}.boot`);
  return block;
}

function ruleOf(given: Record<string, Json>, path: string): DriveRule {
  const readers: Record<string, (entry: Entry) => DriveRule> = {
    count: (count) => (count.value === 'all' ? {} : { count: integerOf(count, 1, MOST_DRIVES, 'driveCount') }),
    media: (media) => ({ ssd: choiceOf(media, ['ssd', 'hdd'], 'driveType') === 'ssd' }),
    interface: (bus) => ({ interface: choiceOf(bus, ['SAS', 'SATA', 'NVMe', 'SCSI'], 'driveType') }),
    pick: (pick) => ({ pick: choiceOf(pick, ['smallest', 'largest']) }),
    min_size: (size) => ({ minBytes: bytesOf(size) }),
    max_size: (size) => ({ maxBytes: bytesOf(size) }),
  };
  const rule: DriveRule = {};
  for (const [name, value] of Object.entries(given)) {
    const known = Object.keys(readers);
    if (!known.includes(name)) {
      throw misuse(`unsupported option '${path}.${name}'`, didYouMean(name, known) ?? `Options: ${known.join(', ')}.`);
    }
    Object.assign(rule, readers[name]?.(entry(name, value, `${path}.${name}`)));
  }
  if (rule.pick && rule.count === undefined) throw misuse(`'${path}.pick' needs count`, 'Say how many to pick.');
  return rule;
}

function bytesOf(size: Entry): number {
  const [, amount, unit] = /^(\d+(?:\.\d+)?) *([GT])B?$/.exec(size.value.toUpperCase()) ?? [];
  if (!amount) throw invalid(size, 'value', 'the size on the label, such as 480GB or 1.2TB');
  return Number(amount) * (unit === 'T' ? 1e12 : 1e9);
}

function open(category: Category, value: string, option: string): Block {
  return newBlock(category, entry(category, value, option));
}

function set(block: Block, key: string, value: Json | undefined, option: string): void {
  if (value !== undefined) addEntry(block, entry(key, value, option));
}

function entry(key: string, value: Json, option: string): Entry {
  const text = typeof value === 'object' && !Array.isArray(value) ? JSON.stringify(value) : String(value);
  return { key, value: text.trim(), origin: { option } };
}

function misuse(message: string, hint: string): SstkError {
  return new SstkError('MODULE_ARGUMENTS', message, { hint });
}
