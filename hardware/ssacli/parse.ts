import {
  type Controller,
  compareIds,
  type Drive,
  type DriveArray,
  type SpareMode,
  type Volume,
} from '../storage/model.ts';
import { parseRaidLevel } from '../storage/raid.ts';
import { SETTING_NAMES, type Settings, settingWord } from '../storage/settings.ts';
import { type ArraySection, type ControllerSection, type Fields, splitSections } from './sections.ts';
import { CLI_SETTINGS, WRITE_CACHE_POLICY } from './settings.ts';

export interface CliController extends Controller {
  hasWriteCachePolicies: boolean;
  /** Microchip's own cards call SSD Smart Path "I/O Bypass", in output and in commands. */
  saysIoBypass: boolean;
}

/** A controller rounds the size it is asked for down to whole cylinders and stripes. */
const ALIGNMENT_MIB = 64;
const IO_BYPASS = 'i/o bypass';
const VOLUME_HEALTH = ['parity initialization status'];
const ENCLOSURE_HEALTH = ['status', 'fan status', 'temperature status', 'power supply status'];
/** Lists the faults, since a healthy part need not say OK: a drive cage's power supply says `Not Redundant`. */
const FAULTY = /fail|fault|degraded|critical|error|overheat|warning/i;
const BLOCKS_CHANGES = /CACHE STATUS PROBLEM|APPLICATION UPGRADE REQUIRED|changes to this controller are not allowed/i;

/** The controllers in the output of hpacucli, hpssacli or ssacli, for any `show` command. */
export function parseConfig(text: string): CliController[] {
  const controllers = splitSections(text).map(toController);
  for (const controller of controllers) {
    const twins = controllers.filter((other) => other.slot !== undefined && other.slot === controller.slot);
    // Two embedded controllers can both say slot 0, and a command for that slot would reach either.
    if (twins.length < 2) continue;
    controller.name = `slot ${controller.slot} (${controller.model})`;
    controller.address = controller.serial ? `serialnumber=${controller.serial}` : '';
  }
  return controllers;
}

function toController(section: ControllerSection): CliController {
  const { fields, place, notices } = section;
  const host = [fields.get('host controller slot'), fields.get('host controller port')];
  const pendingPower = fields.get('pending power mode');
  const batteries = fields.get('battery/capacitor count') ?? fields.get('battery pack count');
  return {
    ...identityOf(section),
    hostPort: host.every(Boolean) ? host.join(':') : undefined,
    wwn: fields.get('wwn port') ?? fields.get('world wide name') ?? fields.get('wwn'),
    firmware: fields.get('firmware version'),
    status: fields.get('controller status'),
    cacheStatus: fields.get('cache status'),
    batteryStatus: fields.get('battery/capacitor status') ?? fields.get('battery status'),
    hasCache: flag(fields.get('cache board present')),
    hasBattery: batteries === undefined ? undefined : batteries !== '0',
    refusedLevels: flag(fields.get('raid 6 (adg) status') ?? fields.get('raid 6 status')) === false ? ['6', '60'] : [],
    hbaMode:
      flag(fields.get('hba mode enabled')) ??
      isHbaMode(fields.get('controller mode') ?? /\((HBA|RAID) Mode\)/i.exec(place)?.[1]),
    pendingHbaMode: isHbaMode(fields.get('pending controller mode')),
    settings: readSettings(fields),
    pendingSettings: pendingPower ? { PowerMode: settingWord(pendingPower) } : undefined,
    hasWriteCachePolicies: fields.has(WRITE_CACHE_POLICY),
    saysIoBypass: section.arrays.some((array) => array.fields.has(IO_BYPASS)),
    boot: {
      primary: bootVolume(fields.get('primary boot volume')),
      secondary: bootVolume(fields.get('secondary boot volume')),
    },
    notices,
    faults: faultsOf(section),
    frozen: notices.find((notice) => BLOCKS_CHANGES.test(notice)),
    drives: [...section.drives.keys()].sort(compareIds).map((id) => toDrive(section, id)),
    arrays: section.arrays.map((array) => toArray(section, array)),
  };
}

function identityOf({
  fields,
  model,
  place,
}: ControllerSection): Pick<Controller, 'name' | 'address' | 'model' | 'slot' | 'serial'> {
  const shownSlot = /^Slot (\S+)/i.exec(place)?.[1] ?? (place ? undefined : fields.get('slot'));
  const slot = shownSlot && /unknown/i.test(shownSlot) ? undefined : shownSlot;
  const chassis = shownSlot ? undefined : place.replace(/\s*\(.*$/, '');
  const serial = fields.get('serial number') || /\(sn: *([^)]+)\)/.exec(place)?.[1];
  const address = addressOf({ slot, serialnumber: serial, chassisname: chassis });
  return { name: slot ? `slot ${slot}` : chassis || model, address, model, slot, serial };
}

function faultsOf({ arrays, enclosures }: ControllerSection): string[] {
  const volumes = arrays
    .flatMap((array) => array.volumes)
    .map((fields) => ({ name: `logical drive ${fields.get('number')}`, fields, labels: VOLUME_HEALTH }));
  return [...volumes, ...enclosures.map((each) => ({ ...each, labels: ENCLOSURE_HEALTH }))].flatMap(
    ({ name, fields, labels }) =>
      labels
        .filter((label) => FAULTY.test(fields.get(label) ?? ''))
        .map((label) => `${name} ${label}: ${fields.get(label)}`),
  );
}

function addressOf(identifiers: Record<string, string | undefined>): string {
  const known = Object.entries(identifiers).find(([, value]) => value);
  return known?.join('=') ?? '';
}

function readSettings(fields: Fields): Settings {
  const settings: Settings = {};
  for (const name of SETTING_NAMES) {
    const { labels, words = {} } = CLI_SETTINGS[name];
    const shown = labels.map((label) => fields.get(label)).find(Boolean);
    const meant = Object.entries(words).find(([, word]) => shown?.toLowerCase().includes(word))?.[0];
    if (shown) settings[name] = meant ?? settingWord(shown).replace(/^(\d+)%read\/(\d+)%write$/, '$1/$2');
  }
  return settings;
}

function toArray(controller: ControllerSection, { letter, fields, volumes, drives }: ArraySection): DriveArray {
  const roleOf = (id: string): string =>
    controller.drives.get(id)?.get('drive type') ?? controller.drives.get(id)?.get('short role') ?? '';
  const members = [...drives].filter((id) => !/unassigned/i.test(roleOf(id))).sort(compareIds);
  const spareType = fields.get('spare type');
  const smartPath = [...fields].find(([label]) => label.endsWith('smart path'))?.[1] ?? fields.get(IO_BYPASS);
  return {
    letter,
    status: fields.get('status'),
    isCache: /cach/i.test(fields.get('array type') ?? ''),
    drives: members.filter((id) => !/spare/i.test(roleOf(id))),
    spares: members.filter((id) => /spare/i.test(roleOf(id))),
    spareMode: spareType === undefined ? undefined : spareModeOf(spareType),
    smartPath: flag(smartPath),
    unusedMib: binarySize(fields.get('unused space'))?.mib,
    volumes: volumes.map(toVolume),
  };
}

function spareModeOf(type: string): SpareMode {
  return /auto/i.test(type) ? 'autoreplace' : 'dedicated';
}

function toVolume(fields: Fields): Volume {
  const size = binarySize(fields.get('size'));
  const listedGroups = [...fields.keys()].filter((label) => /^parity group \d/.test(label)).length;
  const strip = binarySize(fields.get('strip size') ?? fields.get('stripe size'));
  return {
    number: Number(fields.get('number')),
    status: fields.get('status'),
    raid: parseRaidLevel(fields.get('fault tolerance')),
    parityGroups: Number(fields.get('number of parity groups')) || listedGroups || undefined,
    mib: size && Math.round(size.mib),
    slackMib: (size?.step ?? 0) / 2 + ALIGNMENT_MIB,
    stripKib: strip && strip.mib * 1024,
    sectors: Number(fields.get('sectors per track')) || undefined,
    caching: flag(fields.get('caching') ?? fields.get('array accelerator')),
    label: fields.get('logical drive label'),
    uniqueId: fields.get('unique identifier')?.toUpperCase(),
    ...exposure(fields),
  };
}

function toDrive(controller: ControllerSection, id: string): Drive {
  const fields = controller.drives.get(id) ?? new Map<string, string>();
  const either = (label: string, short: string): string | undefined =>
    fields.get(label) ?? fields.get(`short ${short}`);
  const kind = either('interface type', 'interface') ?? '';
  const [, amount, unit = ''] = /^([\d.]+) *([MGT])B/i.exec(either('size', 'size') ?? '') ?? [];
  const location = ['port', 'box', 'bay'].map((label) => fields.get(label));
  const placed =
    controller.unassigned.has(id) || fields.has('drive type') || controller.arrays.some((each) => each.drives.has(id));
  return {
    id,
    location: id.split(':').length < 3 && location.every(Boolean) ? location.join(':') : undefined,
    status: either('status', 'status'),
    interface: ['SAS', 'SATA', 'SCSI', 'NVMe'].find((name) => kind.toLowerCase().includes(name.toLowerCase())),
    ssd: /solid state|ssd|nvme/i.test(kind),
    // Drives are sized in powers of ten, and volumes in powers of two.
    bytes: Math.round(Number(amount) * 1000 ** ('MGT'.indexOf(unit.toUpperCase()) + 2)) || undefined,
    model: fields.get('model')?.replace(/\s+/g, ' '),
    serial: fields.get('serial number'),
    unplaced: !placed,
    passedThrough: flag(fields.get('drive exposed to os')) ? 'yes' : 'no',
    holdsData: [...fields.keys()].some((label) => /^partition \d/.test(label)),
    ...exposure(fields),
  };
}

function exposure(fields: Fields): { device?: string; uses: string[] } {
  const device = /^\/dev\/\S+/.exec(fields.get('disk name') ?? '')?.[0];
  const mounts = (fields.get('mount points') ?? '').match(/(?<=^|[\s,])(?:\/[^\s,]*|\[?swap\]?)/gi) ?? [];
  const uses = mounts.length > 0 ? [`${device ?? 'it'} is mounted on ${mounts.join(', ')}`] : [];
  if (/locked/i.test(fields.get('os status') ?? '') && !/unlocked/i.test(fields.get('os status') ?? '')) {
    uses.push('the operating system has locked it');
  }
  return { device, uses };
}

/** `step` is the value of the last digit shown. */
function binarySize(text: string | undefined): { mib: number; step: number } | undefined {
  const match = /^(\d+(?:\.(\d+))?) *([KMGTP])i?B/i.exec(text ?? '');
  if (!match) return undefined;
  const unit = 1024 ** ('KMGTP'.indexOf((match[3] ?? '').toUpperCase()) - 1);
  return { mib: Number(match[1]) * unit, step: unit / 10 ** (match[2]?.length ?? 1) };
}

function flag(text: string | undefined): boolean | undefined {
  const word = settingWord(text ?? '');
  return word === 'enable' || word === 'disable' ? word === 'enable' : undefined;
}

/** A controller in `Mixed` mode has no such switch. */
function isHbaMode(mode: string | undefined): boolean | undefined {
  return mode && /^(?:hba|raid)/i.test(mode) ? /^hba/i.test(mode) : undefined;
}

function bootVolume(text: string | undefined): number | null | undefined {
  return text === undefined ? undefined : Number(/logical ?drive:? *(\d+)/i.exec(text)?.[1]) || null;
}
