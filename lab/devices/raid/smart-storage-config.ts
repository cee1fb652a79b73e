import type { Resource } from '../../bmc/route.ts';
import type { LabServer } from '../../server.ts';
import { commit, DEVICE } from './block-devices.ts';
import { addSpares, createVolume, Declined, deleteVolume } from './firmware.ts';
import { setSetting } from './settings.ts';
import { allVolumes, type Card, type DiskArray, type LogicalDrive } from './state.ts';

interface Entry {
  VolumeUniqueIdentifier?: string;
  Actions?: { Action: string }[];
  Raid?: string;
  DataDrives?: string[];
  SpareDrives?: string[];
  SpareRebuildMode?: string | null;
  CapacityGiB?: number;
  StripSizeBytes?: number;
  ParityGroupCount?: number;
  Accelerator?: string;
  LegacyBootPriority?: string;
}

/** The iLO's copy of the configuration dates from the last POST. */
export interface CardWithIlo extends Card {
  ilo?: { config: Resource; pending?: Resource; message: string };
}

const SUCCESS = 'Base.1.0.Success';
const same = (...words: string[]): Record<string, string> =>
  Object.fromEntries(words.map((word) => [word, word.toLowerCase()]));
const SWITCH = { Enabled: 'enable', Disabled: 'disable' };
const QUEUES = Object.fromEntries([2, 4, 8, 16, 32].map((depth) => [`Queue${depth}`, String(depth)]));

/** Each property's key in the card's settings, and the words of schema 2.0.2 with the card's. The others are numbers. */
const SETTINGS: Record<string, { key: string; words?: Record<string, string> }> = {
  RebuildPriority: { key: 'rebuildpriority', words: same('High', 'MediumHigh', 'Medium', 'Low') },
  ExpandPriority: { key: 'expandpriority', words: same('High', 'Medium', 'Low') },
  SurfaceScanAnalysisPriority: { key: 'surfacescanmode', words: { Disabled: 'disable', ...same('High', 'Idle') } },
  SurfaceScanAnalysisDelaySeconds: { key: 'surfacescandelay' },
  MonitorAndPerformanceAnalysisDelaySeconds: { key: 'mnpdelay' },
  QueueDepth: { key: 'queuedepth', words: { ...QUEUES, ...same('Automatic') } },
  ElevatorSort: { key: 'elevatorsort', words: SWITCH },
  DegradedPerformanceOptimization: { key: 'degradedperformanceoptimization', words: SWITCH },
  InconsistencyRepairPolicy: { key: 'inconsistencyrepairpolicy', words: SWITCH },
  DriveWriteCache: { key: 'drivewritecache', words: { ...SWITCH, ...same('Default') } },
  NoBatteryWriteCache: { key: 'nobatterywritecache', words: SWITCH },
  PowerModeAfterReboot: { key: 'powermode', words: same('MinPower', 'Balanced', 'MaxPerformance') },
  ReadCachePercent: { key: 'cacheratio' },
};
const ENTRY_WORDS: Partial<Record<keyof Entry, string[]>> = {
  Raid: ['Raid0', 'Raid1', 'Raid1ADM', 'Raid10', 'Raid10ADM', 'Raid5', 'Raid50', 'Raid6', 'Raid60'],
  Accelerator: ['None', 'ControllerCache', 'IOBypass'],
  SpareRebuildMode: ['Dedicated', 'Roaming'],
  LegacyBootPriority: ['Primary', 'Secondary', 'All', 'None'],
};

export function withIloCopy(card: Card, message = SUCCESS): CardWithIlo {
  return { ...card, ilo: { config: configOf(card), message } };
}

/** During POST. A request is applied whole or not at all, and only its message tells which. */
export function applyPending(server: LabServer): void {
  const before = server.state<CardWithIlo>(DEVICE);
  const request = before.ilo?.pending;
  const card = structuredClone(before);
  try {
    if (request) apply(card, request);
    commit(server, withIloCopy(card, request ? SUCCESS : before.ilo?.message));
  } catch (error) {
    if (!(error instanceof Declined)) throw error;
    commit(
      server,
      withIloCopy(
        before,
        `SmartStorageMessages.2.0.${/^\w+$/.test(error.message) ? error.message : 'InvalidConfiguration'}`,
      ),
    );
  }
}

function apply(card: Card, request: Resource): void {
  const entries = (request.LogicalDrives ?? []) as Entry[];
  deleteUnwanted(card, entries, String(request.DataGuard));
  for (const entry of entries.filter(({ Actions }) => !Actions)) {
    requireKnownWords(entry);
    const volume = allVolumes(card).find(({ uid }) => uid === entry.VolumeUniqueIdentifier) ?? create(card, entry);
    configure(card, volume, entry);
  }
  for (const [property, { key, words }] of Object.entries(SETTINGS)) {
    const value = request[property];
    if (value === undefined || value === null) continue;
    const word = words ? words[String(value)] : numberWord(key, value);
    if (word === undefined) throw new Declined('PropertyValueNotInList');
    setSetting(card, key, word);
  }
}

function numberWord(key: string, value: unknown): string | undefined {
  if (typeof value !== 'number') return undefined;
  return key === 'cacheratio' ? `${value}/${100 - value}` : String(value);
}

function requireKnownWords(entry: Entry): void {
  for (const [property, words] of Object.entries(ENTRY_WORDS)) {
    const value = entry[property as keyof Entry];
    if (value && !words.includes(String(value))) throw new Declined('PropertyValueNotInList');
  }
}

function deleteUnwanted(card: Card, entries: Entry[], guard: string): void {
  for (const volume of allVolumes(card)) {
    const entry = entries.find((each) => each.VolumeUniqueIdentifier === volume.uid);
    const named = entry?.Actions?.some(({ Action }) => Action === 'LogicalDriveDelete');
    if (entry && !named) continue;
    if (!['Disabled', 'Permissive'].includes(guard)) throw new Declined('DataGuardViolation');
    if (named || guard === 'Disabled') deleteVolume(card, volume);
  }
}

function configure(card: Card, volume: LogicalDrive, entry: Entry): void {
  const array = arrayOf(card, volume);
  if (entry.SpareDrives) array.spares = [];
  if (entry.SpareDrives?.length) addSpares(card, array, entry.SpareDrives);
  if (entry.SpareRebuildMode) array.spareType = entry.SpareRebuildMode === 'Roaming' ? 'autoreplace' : 'dedicated';
  if (entry.Accelerator) {
    volume.caching = entry.Accelerator === 'ControllerCache';
    array.smartPath = entry.Accelerator === 'IOBypass';
  }
  if (entry.LegacyBootPriority) setBootRank(card, volume, entry.LegacyBootPriority.toLowerCase());
}

function setBootRank(card: Card, { uid }: LogicalDrive, wanted: string): void {
  for (const rank of ['primary', 'secondary']) {
    if (rank === wanted) card.boot[rank] = uid;
    else if (card.boot[rank] === uid) delete card.boot[rank];
  }
}

function create(card: Card, entry: Entry): LogicalDrive {
  const { DataDrives: ids, CapacityGiB = -1, StripSizeBytes } = entry;
  if (!Array.isArray(ids)) throw new Declined('InvalidDataDriveSpecified');
  return createVolume(card, card.arrays.find(({ disks }) => disks.toSorted().join() === ids.toSorted().join()) ?? ids, {
    level: entry.Raid?.toLowerCase().replace('raid', '').replace(/^10/, '1+0'),
    groups: entry.ParityGroupCount || undefined,
    mib: CapacityGiB < 0 ? undefined : CapacityGiB * 1024,
    strip: StripSizeBytes && StripSizeBytes / 1024,
  });
}

function entryOf(card: Card, array: DiskArray, volume: LogicalDrive): Resource {
  const spareMode = array.spareType === 'dedicated' ? 'Dedicated' : 'Roaming';
  const withoutCache = array.smartPath ? 'IOBypass' : 'None';
  const rank = ['Primary', 'Secondary'].find((each) => card.boot[each.toLowerCase()] === volume.uid);
  return {
    LogicalDriveNumber: volume.number,
    VolumeUniqueIdentifier: volume.uid,
    Raid: `Raid${volume.level.replace('1+0', '10').toUpperCase()}`,
    DataDrives: array.disks,
    SpareDrives: array.spares,
    SpareRebuildMode: array.spares.length === 0 ? null : spareMode,
    CapacityBlocks: volume.mib * 2048,
    CapacityGiB: Math.floor(volume.mib / 1024),
    StripSizeBytes: volume.strip * 1024,
    ParityGroupCount: volume.level.length === 2 ? volume.groups : 0,
    Accelerator: volume.caching ? 'ControllerCache' : withoutCache,
    LegacyBootPriority: rank ?? 'None',
  };
}

function configOf(card: Card): Resource {
  const settings = Object.entries(SETTINGS).map(([property, { key, words }]) => {
    const word = card.settings[key];
    if (word === undefined) return [property, null];
    return [property, words ? Object.keys(words).find((each) => words[each] === word) : Number.parseInt(word, 10)];
  });
  const LogicalDrives = card.arrays.flatMap((array) => array.volumes.map((volume) => entryOf(card, array, volume)));
  const PhysicalDrives = card.disks.map(({ id }) => ({ Location: id }));
  return {
    Location: `Slot ${card.slot}`,
    DataGuard: 'Strict',
    ...Object.fromEntries(settings),
    LogicalDrives,
    PhysicalDrives,
  };
}

export function arrayOf(card: Card, volume: LogicalDrive): DiskArray {
  return card.arrays.find(({ volumes }) => volumes.includes(volume)) as DiskArray;
}
