import { SstkError } from '../../common/errors.ts';
import type { XmlElement } from '../../common/xml.ts';
import { assertAccepted, block, lacksCommand, type Ribcl } from '../ribcl/ribcl.ts';
import { tag } from '../ribcl/script.ts';
import {
  type Area,
  type Condition,
  isFault,
  type Kind,
  named,
  type Part,
  type PowerState,
  type Summary,
  type Survey,
  withLimits,
  worstOf,
} from './model.ts';
import { conditionOfWord } from './words.ts';

const GLANCE_AREAS: Record<string, Area> = {
  FANS: 'fans',
  TEMPERATURE: 'temperatures',
  POWER_SUPPLIES: 'power',
  MEMORY: 'memory',
  PROCESSOR: 'processors',
  STORAGE: 'storage',
  DRIVE: 'storage',
  BATTERY: 'batteries',
  NETWORK: 'network',
};

/** One script. GET_PRODUCT_NAME comes last, because firmware that lacks it stops there. */
export async function surveyByRibcl(ribcl: Ribcl): Promise<Survey> {
  const commands = ['GET_HOST_POWER_STATUS', 'GET_EMBEDDED_HEALTH', 'GET_PRODUCT_NAME'].map((name) => tag(name));
  const reply = await ribcl.send([block('SERVER_INFO', 'read', ...commands)]);
  const find = (name: string): XmlElement | undefined => reply.data.find((element) => element.name === name);
  if (!lacksCommand(reply)) assertAccepted(reply, 'GET_EMBEDDED_HEALTH');
  const data = find('GET_EMBEDDED_HEALTH_DATA');
  if (!data) {
    throw new SstkError('RIBCL_REFUSED', 'the iLO returned no health data for GET_EMBEDDED_HEALTH', {
      hint: "Update the iLO's firmware.",
    });
  }
  const power = powerOf(find('GET_HOST_POWER')?.attributes.HOST_POWER);
  return { ...parseEmbeddedHealth(data), power, model: field(find('GET_PRODUCT_NAME'), 'PRODUCT_NAME') };
}

export function parseEmbeddedHealth(data: XmlElement): Pick<Survey, 'parts' | 'summaries' | 'unread'> {
  const each = (path: string, kind: Kind, name: (label: string) => string): Part[] =>
    below(data, path).map((element) => partOf(element, kind, name(field(element, 'LABEL') ?? '')));
  const glance = below(data, 'HEALTH_AT_A_GLANCE').flatMap(({ children }) => children);
  const parts = [
    ...below(data, 'FANS/FAN').map(fanOf),
    ...below(data, 'TEMPERATURE/TEMP').map(sensorOf),
    ...each('POWER_SUPPLIES/SUPPLY', 'power_supplies', (label) => named('Power supply', label, /supply/i)),
    ...glance.flatMap(redundancyOf),
    ...dimmsOf(data),
    ...each('PROCESSORS/PROCESSOR', 'processors', (label) => named('Processor', label, /proc|cpu/i)),
    ...below(data, 'STORAGE/CONTROLLER').flatMap(controllerParts),
    ...below(data, 'DRIVES/BACKPLANE').flatMap(baysOf),
    ...each('POWER_SUPPLIES/SMART_STORAGE_BATTERY', 'batteries', (label) => named('Battery', label, /battery/i)),
    // iLO 3 misspells it.
    ...['NIC_INFORMATION/NIC', 'NIC_INFOMATION/NIC'].flatMap((path) => below(data, path)).map(nicOf),
    ...each('VRM/MODULE', 'other', (label) => named('VRM', label, /vrm/i)),
  ];
  const summaries = glance
    .filter(({ attributes }) => attributes.STATUS !== undefined)
    .map(
      ({ name, attributes }): Summary => ({
        area: GLANCE_AREAS[name] ?? 'other',
        ...conditionOfWord(attributes.STATUS),
      }),
    );
  const discovery = field(below(data, 'STORAGE/DISCOVERY_STATUS')[0], 'STATUS');
  const isListed = discovery === undefined || /^discovery complete/i.test(discovery);
  return { parts, summaries, unread: isListed ? [] : [{ area: 'storage', reason: discovery }] };
}

function powerOf(word = ''): PowerState {
  const lower = word.toLowerCase();
  return lower === 'on' || lower === 'off' ? lower : 'unknown';
}

function partOf(element: XmlElement, kind: Kind, name: string): Part {
  const isAbsent = field(element, 'PRESENT')?.toLowerCase() === 'no';
  const condition: Condition = isAbsent ? { status: 'absent' } : conditionOfWord(field(element, 'STATUS'));
  return { kind, name, ...condition, model: field(element, 'MODEL'), serial: field(element, 'SERIAL_NUMBER') };
}

function fanOf(fan: XmlElement): Part {
  const part = partOf(fan, 'fans', named('Fan', field(fan, 'LABEL') ?? '', /fan/i));
  const reading = numberIn(fan, 'SPEED');
  const unit = /rpm/i.test(below(fan, 'SPEED')[0]?.attributes.UNIT ?? '') ? 'RPM' : '%';
  return reading === undefined || part.status === 'absent' ? part : { ...part, reading, unit };
}

function sensorOf(sensor: XmlElement): Part {
  const part = partOf(sensor, 'temperatures', named('Temperature', field(sensor, 'LABEL') ?? '', /temp/i));
  const reading = numberIn(sensor, 'CURRENTREADING');
  // iLO 2 gives a sensor that is not fitted the status n/a.
  if (reading === undefined || part.status === 'absent' || part.status === 'unknown') return part;
  const limits = { caution: numberIn(sensor, 'CAUTION'), critical: numberIn(sensor, 'CRITICAL') };
  return withLimits({ ...part, reading, unit: 'C' }, limits);
}

function redundancyOf({ name, attributes }: XmlElement): Part[] {
  if (attributes.REDUNDANCY === undefined) return [];
  const what = name === 'FANS' ? 'Fan' : 'Power';
  return [{ kind: 'redundancy', name: `${what} redundancy`, ...conditionOfWord(attributes.REDUNDANCY) }];
}

/** iLO 4 gives each DIMM a status. iLO 3 gives only its size. */
function dimmsOf(data: XmlElement): Part[] {
  const detailed = below(data, 'MEMORY/MEMORY_DETAILS').flatMap(({ children }) => children);
  const sized = below(data, 'MEMORY/MEMORY_COMPONENTS/MEMORY_COMPONENT');
  return [
    ...detailed.map((dimm) =>
      partOf(dimm, 'memory', `${dimm.name.replaceAll('_', ' ')} DIMM ${field(dimm, 'SOCKET')}`),
    ),
    ...sized.map((dimm): Part => {
      const isEmpty = conditionOfWord(field(dimm, 'MEMORY_SIZE')).status === 'absent';
      const name = named('DIMM', field(dimm, 'MEMORY_LOCATION') ?? '', /dimm/i);
      return { kind: 'memory', name, status: isEmpty ? 'absent' : 'unknown' };
    }),
  ];
}

function nicOf(nic: XmlElement): Part {
  const label = ['NETWORK_PORT', 'MAC_ADDRESS'].flatMap((name) => field(nic, name) ?? []).join(' ');
  return partOf(nic, 'nics', `NIC ${label}`);
}

function controllerParts(controller: XmlElement): Part[] {
  const name = named('Controller', field(controller, 'LABEL') ?? '', /controller/i);
  const within = (noun: string, kind: Kind) => (element: XmlElement) =>
    partOf(element, kind, `${noun} ${field(element, 'LABEL') ?? ''} (${name})`);
  const cache = field(controller, 'CACHE_MODULE_STATUS');
  // A drive is listed again under each volume that it holds.
  const drives = new Map<string, Part>();
  for (const path of ['LOGICAL_DRIVE/PHYSICAL_DRIVE', 'PHYSICAL_DRIVE', 'DRIVE_ENCLOSURE/PHYSICAL_DRIVE']) {
    for (const drive of below(controller, path).map(within('Drive', 'drives')))
      drives.set(drive.name, worstOf(drives.get(drive.name) ?? drive, drive));
  }
  const members: Part[] = [
    ...(cache ? [{ kind: 'controllers' as const, name: `Cache (${name})`, ...conditionOfWord(cache) }] : []),
    ...below(controller, 'DRIVE_ENCLOSURE').map(within('Enclosure', 'controllers')),
    ...below(controller, 'LOGICAL_DRIVE').map(within('Volume', 'volumes')),
    ...drives.values(),
  ];
  // STATUS takes in all that is attached, and CONTROLLER_STATUS is the board's own.
  const whole = partOf(controller, 'controllers', name);
  const board = field(controller, 'CONTROLLER_STATUS');
  if (board === undefined) return [whole, ...members];
  const own = { ...whole, detail: undefined, ...conditionOfWord(board) };
  return [members.some(isFault) ? own : worstOf(own, whole), ...members];
}

/** A backplane lists its bays' fields in one run. iLO 2 wraps each bay in a DRIVE. */
function baysOf(backplane: XmlElement): Part[] {
  const bays: Part[] = [];
  const add = (bay = '', status?: string): void =>
    void bays.push({ kind: 'drives', name: `Drive bay ${bay}`, ...conditionOfWord(status) });
  let bay: string | undefined;
  for (const { name, attributes } of backplane.children.flatMap((child) => [child, ...child.children])) {
    if (name === 'DRIVE_BAY' || name === 'DRIVE') bay = attributes.VALUE ?? attributes.BAY;
    else if (name === 'STATUS' || name === 'DRIVE_STATUS') add(bay, attributes.VALUE);
  }
  return bays;
}

function below(element: XmlElement, path: string): XmlElement[] {
  const step = (found: XmlElement[], name: string): XmlElement[] =>
    found.flatMap(({ children }) => children.filter((child) => child.name === name));
  return path.split('/').reduce(step, [element]);
}

/** Undefined for a field that is missing, blank or N/A. */
function field(element: XmlElement | undefined, name: string): string | undefined {
  const value = element && below(element, name)[0]?.attributes.VALUE?.trim();
  return value && !/^n\/a$/i.test(value) ? value : undefined;
}

function numberIn(element: XmlElement, name: string): number | undefined {
  const value = Number(field(element, name));
  return Number.isFinite(value) ? value : undefined;
}
