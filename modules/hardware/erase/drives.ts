import { SstkError } from '../../../common/errors.ts';
import { isPhysicalDisk, listDisks } from '../../../hardware/block/disks.ts';
import type { Bay } from '../../../hardware/erase/driver.ts';
import { censusOfBmc } from '../../../hardware/redfish-storage/census.ts';
import { censusOfHost, unreachedOf } from '../../../hardware/storage/census.ts';
import { addHostView, addRemoteView } from '../../../hardware/storage/host-view.ts';
import { type Controller, type Drive, volumesOf } from '../../../hardware/storage/model.ts';
import type { ModuleContext } from '../../kit/module.ts';
import { openRedfish } from '../../kit/redfish-route.ts';
import { failure, type ModuleResult } from '../../kit/result.ts';
import { Unavailable } from '../../kit/routes.ts';
import type { EraseCall, Obstacle, Started, Subject } from './call.ts';
import { openSources, type Source } from './routes.ts';

type Found = Bay & Source;

const NOTHING_WRITTEN = 'Nothing was erased.';

export async function eraseDrives(call: EraseCall, context: ModuleContext): Promise<ModuleResult> {
  const found = await findDrives(call, context);
  const subjects: Subject[] = [];
  for (const each of found) subjects.push(await describe(each, call));
  for (const each of found.filter(({ drive }) => drive.doubt && drive.device === undefined))
    context.warn(`${nameOf(each)} cannot be shown to be free, as ${each.drive.doubt}`);
  if (call.step !== 'start') return { subjects };

  for (const { obstacle, name, state } of subjects) {
    if (obstacle) throw new SstkError(obstacle.code, obstacle.message, { hint: NOTHING_WRITTEN });
    if (state === 'running' || state === 'pending')
      throw new SstkError('ERASE_REFUSED', `another erase of ${name} has just begun`, {
        hint: 'Run again to watch it.',
      });
  }
  context.signal.throwIfAborted();
  await context.beginWrite();
  const started: Started[] = [];
  for (const each of found) {
    try {
      started.push({ serial: serialOf(each.drive), task: await each.driver.start(each, call.method) });
    } catch (error) {
      return { ...failure(error), started, attempted: serialOf(each.drive) };
    }
  }
  return { started };
}

async function findDrives(call: EraseCall, context: ModuleContext): Promise<Found[]> {
  const { serials, step } = call;
  const names = serials ?? call.drives ?? [];
  const isAll = !serials && names[0]?.trim().toLowerCase() === 'all';
  const sources = await openSources(context, call.route, (taken) => !isAll && hasEach(names, taken, context));
  const controllers = sources.flatMap(({ driver }) => driver.controllers);
  const every = sources.flatMap((source) =>
    source.driver.controllers.flatMap((controller) =>
      controller.drives.map((drive) => ({ ...source, controller, drive })),
    ),
  );
  if (step === 'watch') return every.filter(({ drive }) => names.includes(serialOf(drive)));

  // The CLI runs out of band only when the task names it, which says that this is the server itself.
  const isRemote = context.machine.outOfBand && call.route !== 'ssacli';
  if (isRemote) addRemoteView(controllers);
  else addHostView(context.machine, controllers);
  if (isAll) await requireEveryController(controllers, context, isRemote);
  const chosen = isAll ? every : [...new Set(names.map((name) => theOne(name, every)))];
  if (chosen.length === 0) throw new SstkError('ERASE_DRIVE', 'no drive was found', { hint: NOTHING_WRITTEN });
  for (const each of chosen) requireOwnSerial(each, every);
  return chosen;
}

/** A bay alone could also be on a controller of a later route, unless the host's PCI list has no other. */
function hasEach(names: string[], controllers: Controller[], { machine }: ModuleContext): boolean {
  const census = machine.outOfBand ? undefined : censusOfHost(machine);
  const hasEveryController = census?.isComplete && unreachedOf(census, controllers).length === 0;
  const known = controllers.flatMap((controller) =>
    controller.drives.flatMap((drive) => (hasEveryController ? namesOf({ controller, drive }) : serialOf(drive))),
  );
  return names.every((name) => known.some((each) => isSame(each, name)));
}

function namesOf({ controller, drive }: Bay): string[] {
  const bays = [drive.id, drive.location ?? drive.id];
  return [serialOf(drive), ...bays, ...bays.map((bay) => `${controller.name} ${bay}`)];
}

/** `all` must not pass over a drive in silence. */
async function requireEveryController(controllers: Controller[], context: ModuleContext, isRemote: boolean) {
  const redfish = isRemote ? await openRedfish(context) : undefined;
  const census =
    redfish && !(redfish instanceof Unavailable) ? await censusOfBmc(redfish) : censusOfHost(context.machine);
  const parts = controllers.flatMap((each) => [...volumesOf(each), ...each.drives]);
  const disks = isRemote ? [] : listDisks(context.machine).filter(({ name, blocks }) => isPhysicalDisk(name) && blocks);
  const strays = disks.map(({ node }) => node).filter((node) => !parts.some(({ device }) => device === node));
  if (strays.length > 0) context.warn(`'all' leaves out what no route reaches, which may include ${strays.join(', ')}`);
  const unreached = unreachedOf(census, controllers).map((each) => each.describe());
  if (unreached.length === 0) return;
  throw new SstkError('NO_ROUTE', `'all' would leave out the drives of ${unreached.join(' and ')}`, {
    hint: `${NOTHING_WRITTEN} Set sstk_bmc_url, install ssacli, or name the drives.`,
  });
}

function theOne(name: string, every: Found[]): Found {
  const [first, ...others] = every.filter((each) => namesOf(each).some((known) => isSame(known, name)));
  if (first && others.length === 0) return first;
  const listed = (first ? [first, ...others] : every).map((each) => `${nameOf(each)} (${serialOf(each.drive)})`);
  throw new SstkError('ERASE_DRIVE', first ? `'${name}' could be more than one drive` : `there is no drive '${name}'`, {
    hint: `${NOTHING_WRITTEN} Name one of: ${listed.join(', ')}.`,
  });
}

function requireOwnSerial(found: Found, every: Found[]): void {
  const serial = serialOf(found.drive);
  if (serial !== '' && every.filter(({ drive }) => isSame(serialOf(drive), serial)).length === 1) return;
  throw new SstkError('ERASE_DRIVE', `${nameOf(found)} reports no serial number of its own to keep a record by`, {
    hint: NOTHING_WRITTEN,
  });
}

async function describe(found: Found, call: EraseCall): Promise<Subject> {
  const { drive, driver, route } = found;
  const serial = serialOf(drive);
  const progress = await driver.progress(found, new Map(call.tasks).get(serial));
  // A drive cannot be read while it is erased, which the guard would take for a use.
  const isGuarded = call.step !== 'watch' && progress.state !== 'running';
  return {
    ...progress,
    kind: 'drive',
    serial,
    name: nameOf(found),
    model: drive.model,
    route,
    method: driver.methodFor(drive, call.method),
    marksEnd: driver.marksEnd,
    needsRestart: driver.needsRestart,
    contents: contentsOf(found),
    obstacle: isGuarded ? await obstacleTo(found, call) : undefined,
  };
}

function contentsOf(found: Found): Subject['contents'] {
  const { drive } = found;
  if (drive.holdsData || useOf(found)) return 'unknown';
  if (drive.device !== undefined) return 'blank';
  return drive.passedThrough === 'no' ? 'hidden' : 'unknown';
}

function useOf({ controller, drive }: Found): string | undefined {
  const array = controller.arrays.find(({ drives, spares }) => [...drives, ...spares].includes(drive.id));
  if (array) return `it belongs to array ${array.letter}. Delete that first, with acu`;
  if (drive.unplaced) return 'the controller does not say whether it belongs to an array';
  return drive.uses.length > 0 ? drive.uses.join('; ') : undefined;
}

async function obstacleTo(found: Found, { method }: EraseCall): Promise<Obstacle | undefined> {
  const use = useOf(found);
  if (use) return { code: 'DISK_IN_USE', message: `${nameOf(found)} is in use: ${use}` };
  const refusal = await found.driver.refusal(found, method);
  if (refusal === undefined) return undefined;
  return { code: 'ERASE_REFUSED', message: `${nameOf(found)} cannot be erased by ${found.route}: ${refusal}` };
}

function nameOf({ controller, drive }: Bay): string {
  return `${controller.name} ${drive.id}`;
}

function serialOf({ serial }: Drive): string {
  return serial?.trim() ?? '';
}

function isSame(a: string, b: string): boolean {
  return a.trim().toUpperCase() === b.trim().toUpperCase();
}
