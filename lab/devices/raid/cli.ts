import { CommandLine, Rejected, syntaxError } from './command-line.ts';
import {
  addSpares,
  changeDisks,
  createVolume,
  Declined,
  deleteVolume,
  extendVolume,
  levelsFor,
  migrateVolume,
  roomFor,
  type VolumeRequest,
} from './firmware.ts';
import { changeSettings } from './settings.ts';
import { header, showConfig, showConfigDetail, showController, unassigned, type Viewer } from './show.ts';
import { allVolumes, type Card, cardsOf, type DiskArray, disksOf, type LogicalDrive, letterOf } from './state.ts';

export interface CliReply {
  code: number;
  lines: string[];
  /** The card afterwards. A refused command leaves it as it was. */
  card: Card;
  /** Set when the command stopped to ask. Run it again with the answer. */
  question?: string;
}

class Question extends Error {}

interface Run {
  card: Card;
  command: CommandLine;
  viewer: Viewer;
  confirm(warning: string): void;
}

const STRIPS = ['8', '16', '32', '64', '128', '256', '512', '1024'];
const SWITCH = ['enable', 'disable'];
const MAX_MBR_MIB = 2 ** 21 - 1;

/** One run of hpacucli, hpssacli or ssacli. */
export function runCli(before: Card, args: string[], viewer: Viewer, agreed = false): CliReply {
  const card = structuredClone(before);
  try {
    const command = new CommandLine(args, viewer.dialect);
    const addressed = cardsNamed(card, command);
    const confirm = (warning: string): void => {
      if (!agreed && !command.words.includes('forced')) throw new Question(`Warning: ${warning} Continue? (y/n)`);
    };
    const perform = command.verb === 'show' ? show : change;
    return { code: 0, lines: addressed.flatMap((each) => perform({ card: each, command, viewer, confirm })), card };
  } catch (error) {
    if (error instanceof Question) return { code: 0, lines: [], card: before, question: error.message };
    if (!(error instanceof Rejected || error instanceof Declined)) throw error;
    const preface =
      error instanceof Declined
        ? 'This operation is not supported with the current configuration.\n       Reason: '
        : '';
    return { code: 1, lines: ['', `Error: ${preface}${error.message}`, ''], card: before };
  }
}

function cardsNamed(first: Card, { controller }: CommandLine): Card[] {
  const [by, id] = controller.split('=');
  const cards = cardsOf(first).filter(
    (card) => by === 'all' || id === (by === 'slot' ? card.slot : card.serial.toLowerCase()),
  );
  if (cards.length === 0) throw new Rejected(`The controller identified by "${controller}" was not detected.`);
  return cards;
}

function show(run: Run): string[] {
  const { card, command } = run;
  command.allow('config', 'detail', 'status');
  if (command.kind === 'licensekey') {
    if (card.licenceKeys.length === 0) throw new Rejected('The specified device does not have any license keys.');
    return ['', header(card), '', ...card.licenceKeys.map((key) => `   licensekey ${key}`), ''];
  }
  if (command.kind === 'ld') volumesNamed(card, command);
  const lines = listing(run);
  for (const volume of allVolumes(card)) volume.transforming = Math.max(volume.transforming - 1, 0);
  return lines;
}

function listing({ card, command, viewer }: Run): string[] {
  const { kind, words } = command;
  if (kind || words.includes('config')) {
    if (words.includes('detail')) return showConfigDetail(card, viewer);
    return showConfig(card, viewer, kind === 'ld' || kind === 'pd' ? kind : undefined);
  }
  if (words.includes('status'))
    return showController(card, viewer).filter((line) => /^\S|(?:Controller|Cache|Capacitor) Status|^$/.test(line));
  if (words.includes('detail') || command.controller !== 'all') return showController(card, viewer);
  return ['', `${header(card)}    (sn: ${card.serial})`, ''];
}

function change(run: Run): string[] {
  const { card, command } = run;
  const { kind, verb } = command;
  if (verb === 'delete' && kind !== 'licensekey') return remove(run);
  if (verb === 'create' && (kind === 'array' || !kind)) create(run);
  else if (kind === 'array') changeArray(run, arrayNamed(card, command));
  else if (kind === 'ld' && verb === 'modify')
    for (const volume of volumesNamed(card, command)) modifyVolume(run, volume);
  else if (!kind && verb === 'modify') changeSettings(card, command, run.confirm);
  else changeLicences(run);
  return [];
}

function create({ card, command, confirm }: Run): void {
  command.allow(
    ...['type', 'drives', 'raid', 'size', 'stripsize', 'sectors', 'caching', 'numberparitygroups'],
    'ssdoverprovisioningoptimization',
    'parityinitializationmethod',
  );
  if (!command.option('type', ['ld'])) throw syntaxError('create');
  const takesAll = command.option('drives')?.startsWith('all');
  const listed = takesAll
    ? unassigned(card).map(({ id }) => id)
    : command.disks(
        'drives',
        card.disks.map(({ id }) => id),
      );
  const target = command.kind ? arrayNamed(card, command) : listed;
  if (!target) throw syntaxError('create');
  const ids = Array.isArray(target) ? target : target.disks;
  const request = volumeRequest(card, command, ids.length);
  const volume = createVolume(card, target, request);
  if (command.option('size') === 'maxmbr') volume.mib = Math.min(volume.mib, MAX_MBR_MIB);
  const trims = card.generation >= 8 && Array.isArray(target) && disksOf(card, ids).some((disk) => disk.ssd);
  if (trims && command.option('ssdoverprovisioningoptimization', ['on', 'off']) !== 'off') {
    confirm(
      'SSD Over Provisioning Optimization will be performed on the physical drives in this array. This may take a long time.',
    );
  }
}

function volumeRequest(card: Card, command: CommandLine, count: number): VolumeRequest {
  const groups = command.number('numberparitygroups');
  const caching = command.option('caching', SWITCH);
  return {
    level: command.option('raid', levelsFor(card, count, groups)),
    groups,
    mib: command.option('size')?.startsWith('max') ? undefined : command.number('size'),
    strip: command.number('stripsize', STRIPS),
    sectors: command.number('sectors', ['32', '63']),
    caching: caching === undefined ? undefined : caching === 'enable',
  };
}

function remove({ card, command, viewer, confirm }: Run): string[] {
  command.allow('override');
  const volumes = command.kind === 'array' ? arrayNamed(card, command).volumes : volumesNamed(card, command);
  if (volumes.some((volume) => viewer.mountsOf(volume).length > 0) && !command.words.includes('override')) {
    throw new Declined('The logical drive is locked by the operating system.');
  }
  confirm('Deleting the specified device(s) will result in data being lost.');
  const arrays = [...card.arrays];
  for (const volume of volumes) deleteVolume(card, volume);
  const renamed = card.arrays.some((array, index) => arrays[index] !== array);
  return renamed ? ['', 'Warning: Deleting an array can cause other array letters to become renamed.', ''] : [];
}

function changeArray({ card, command, confirm }: Run, array: DiskArray): void {
  const all = card.disks.map(({ id }) => id);
  const [drives, spares] = [command.disks('drives', all), command.disks('spares', all)];
  command.allow(...(command.verb === 'modify' ? ['ssdsmartpath'] : ['drives', 'spares']), 'sparetype');
  if (
    command.verb === 'remove' &&
    [...(drives ?? []), ...(spares ?? [])].some((id) => !(drives ? array.disks : array.spares).includes(id))
  ) {
    throw new Declined('The physical drive is not part of this array.');
  }
  if (spares && command.verb === 'add') addSpares(card, array, spares);
  else if (spares) array.spares = array.spares.filter((id) => !spares.includes(id));
  if (drives) {
    confirm('The array will be transformed, which may take a long time.');
    changeDisks(
      card,
      array,
      command.verb === 'add' ? [...array.disks, ...drives] : array.disks.filter((id) => !drives.includes(id)),
    );
  }
  array.spareType = command.option('sparetype', ['dedicated', 'autoreplace']) ?? array.spareType;
  const smartPath = command.option('ssdsmartpath', SWITCH);
  if (smartPath) array.smartPath = smartPath === 'enable';
}

function modifyVolume({ card, command, confirm }: Run, volume: LogicalDrive): void {
  command.allow('raid', 'size', 'stripsize', 'numberparitygroups', 'caching', 'bootvolume');
  const array = card.arrays.find((each) => each.volumes.includes(volume)) as DiskArray;
  const request = volumeRequest(card, command, array.disks.length);
  if (request.level || request.strip) migrateVolume(card, array, volume, request);
  if (command.option('size')) {
    confirm('Extension may not be supported on certain operating systems.');
    const most = command.option('size') === 'maxmbr' ? Math.min(roomFor(card, array, volume), MAX_MBR_MIB) : undefined;
    extendVolume(card, array, volume, request.mib ?? most);
  }
  if (request.caching && array.smartPath) throw new Declined('SSD Smart Path is enabled on the array.');
  volume.caching = request.caching ?? volume.caching;
  const rank = command.option('bootvolume', ['primary', 'secondary']);
  if (rank) card.boot[rank] = volume.uid;
}

function changeLicences({ card, command, confirm }: Run): void {
  const key =
    (command.verb === 'add' ? command.option('licensekey') : command.kind === 'licensekey' && command.id) || '';
  if (!/^(?:\w{5}-){4}\w{5}$/.test(key)) throw syntaxError(command.verb);
  const others = card.licenceKeys.filter((each) => each !== key.toUpperCase());
  const isInstalled = others.length < card.licenceKeys.length;
  if (isInstalled === (command.verb === 'add'))
    throw new Declined(`The license key is ${isInstalled ? 'already' : 'not'} installed.`);
  if (isInstalled) confirm('Features that need this license key will be lost.');
  card.licenceKeys = isInstalled ? others : [...others, key.toUpperCase()];
}

function arrayNamed(card: Card, { id }: CommandLine): DiskArray {
  const array = card.arrays.find((each) => letterOf(card, each) === id?.toUpperCase());
  if (!array)
    throw new Rejected(`The specified controller does not have an array identified by "${id?.toUpperCase()}".`);
  return array;
}

function volumesNamed(card: Card, { id = 'all' }: CommandLine): LogicalDrive[] {
  if (card.arrays.length === 0) throw new Rejected('The specified device does not have any logical drives.');
  const volumes = allVolumes(card).filter((volume) => id === 'all' || String(volume.number) === id);
  if (volumes.length === 0)
    throw new Rejected(`The specified device does not have a logicaldrive identified by "${id}".`);
  return volumes;
}
