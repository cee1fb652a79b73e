import { at, linkOf, listAt, type Resource, textsAt, uriOf } from '../redfish/resource.ts';
import { isFault, type Part, worstOf } from './model.ts';
import { conditionOf, firstText, partOf, type Reader } from './redfish-reader.ts';

/** A part, and what it has in common with the same part in an iLO 5's other list. */
type Keyed = Part & { key?: string };

/** Controllers, volumes and drives. An iLO 5 lists some twice, and the graver report of each is kept. */
export async function storageParts(reader: Reader, system: Resource): Promise<Part[]> {
  const [standard, smart] = await Promise.all([standardParts(reader, system), smartStorageParts(reader, system)]);
  const parts = standard.map((part) => {
    const twin = smart.find(({ key }) => key !== undefined && key === part.key);
    return twin && isFault(twin) ? { ...worstOf(twin, part), name: part.name } : part;
  });
  const known = new Set(standard.flatMap(({ key }) => key ?? []));
  const others = smart.filter(({ key }) => key === undefined || !known.has(key));
  return [...parts, ...others].map(({ key: _, ...part }) => part);
}

async function standardParts(reader: Reader, system: Resource): Promise<Keyed[]> {
  const link = linkOf(system, 'Storage');
  if (link === undefined) {
    const simple = await reader.members('storage', linkOf(system, 'SimpleStorage'));
    return simple.flatMap((each) => [...controllerOf(each, nameOf(each)), ...listAt(each, 'Devices').map(driveOf)]);
  }
  const references = await reader.references('storage', link, { expand: false });
  const subsystems = references.map(async (reference) => {
    const storage = await reader.one('storage', uriOf(reference), { expand: true });
    return storage ? subsystemParts(reader, storage) : [];
  });
  return (await Promise.all(subsystems)).flat();
}

async function subsystemParts(reader: Reader, storage: Resource): Promise<Keyed[]> {
  const rollup = conditionOf(storage);
  // One sound controller does not vouch for another that could not be read.
  if (isFault(rollup)) reader.summaries.push({ area: 'storage', ...rollup });
  const link = linkOf(storage, 'Controllers');
  const [controllers, volumes, drives] = await Promise.all([
    link ? reader.members('storage', link) : listAt(storage, 'StorageControllers'),
    reader.members('storage', linkOf(storage, 'Volumes')),
    reader.each('storage', listAt(storage, 'Drives')),
  ]);
  const owner = controllers[0] ?? storage;
  return [
    ...controllers.flatMap((controller) => controllerOf(controller, nameOf(controller))),
    ...volumes.map((volume) => volumeOf(volume, owner)),
    ...drives.map(driveOf),
  ];
}

async function smartStorageParts(reader: Reader, system: Resource): Promise<Keyed[]> {
  const root = await reader.one('storage', linkOf(system, 'SmartStorage'));
  reader.summarise('storage', root);
  const controllers = await reader.members('storage', linkOf(root, 'ArrayControllers'));
  const parts = controllers.map(async (controller) => {
    const [volumes, drives] = await Promise.all([
      reader.members('storage', linkOf(controller, 'LogicalDrives')),
      reader.members('storage', linkOf(controller, 'PhysicalDrives')),
    ]);
    const inSlot = (part: Keyed): Keyed => ({
      ...part,
      name: `${part.name} (${placeOf(controller) ?? nameOf(controller)})`,
    });
    const members = [...volumes.map((volume) => volumeOf(volume, controller)), ...drives.map(driveOf).map(inSlot)];
    // Its status takes in all that is attached, and ControllerBoard's is its own.
    const board = at(controller, 'ControllerBoard', 'Status');
    const own = board && members.some(isFault) ? { ...controller, Status: board } : controller;
    return [...controllerOf(own, nameOf(controller)), ...members];
  });
  return (await Promise.all(parts)).flat();
}

function controllerOf(controller: unknown, name: string): Keyed[] {
  const board = partOf(controller, 'controllers', `Controller ${name}`);
  const key = (what: string): string | undefined => board.serial && `${what} ${board.serial}`;
  const cache = worstOf(
    conditionOf(at(controller, 'CacheSummary')),
    conditionOf({ Status: at(controller, 'CacheModuleStatus') }),
  );
  const caches: Keyed[] = [{ kind: 'controllers', name: `Cache of ${name}`, ...cache, key: key('cache') }];
  return [{ ...board, key: key('board') }, ...(cache.status === 'unknown' ? [] : caches)];
}

function volumeOf(volume: unknown, controller: unknown): Keyed {
  const id = firstText(volume, 'LogicalDriveNumber', 'Id', 'Name');
  const serial = firstText(controller, 'SerialNumber');
  const part = partOf(volume, 'volumes', `Volume ${id} (${placeOf(controller) ?? nameOf(controller)})`);
  return {
    ...withReasons(part, textsAt(volume, 'LogicalDriveStatusReasons')),
    key: serial && `volume ${serial} ${id}`,
  };
}

function driveOf(drive: unknown): Keyed {
  const listed = partOf(drive, 'drives', `Drive ${placeOf(drive) ?? firstText(drive, 'Name', 'Id') ?? ''}`);
  const reasons = textsAt(drive, 'DiskDriveStatusReasons');
  const isFailing = at(drive, 'FailurePredicted') === true || reasons.includes('PredictiveFail');
  const isForewarned = isFailing && listed.status !== 'failed' && listed.status !== 'absent';
  const part: Part = isForewarned
    ? { ...listed, status: 'warning', detail: 'failure predicted' }
    : withReasons(listed, reasons);
  return { ...part, key: part.serial && `drive ${part.serial}` };
}

function withReasons(part: Part, reasons: string[]): Part {
  const telling = reasons.filter((reason) => !/^(?:None|Ok|Unknown)$/.test(reason));
  return telling.length > 0 ? { ...part, detail: telling.join(', ') } : part;
}

function nameOf(controller: unknown): string {
  const [model, place] = [firstText(controller, 'Model', 'Name', 'Id') ?? '', placeOf(controller)];
  return place === undefined ? model : `${model} (${place})`;
}

/** HPE's `Slot=12:Port=2I:Box=1:Bay=1` becomes `2I:1:1 (Slot 12)`, as its other tools write it. */
function placeOf(resource: unknown): string | undefined {
  const paths = ['PhysicalLocation.PartLocation.ServiceLabel', 'Location.PartLocation.ServiceLabel', 'Location'];
  return firstText(resource, ...paths)
    ?.replace(/^Slot=(\w+):Port=(\w+):Box=(\w+):Bay=(\w+)$/, '$2:$3:$4 (Slot $1)')
    .replace(/^Slot=(\w+)$/, 'Slot $1');
}
