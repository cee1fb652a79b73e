import { at, linkOf, listAt, type Resource, textAt, textsAt } from '../redfish/resource.ts';
import type { Redfish } from '../redfish/service.ts';
import { SmartStorageConfig } from '../redfish-storage/smart-storage.ts';
import { driveId, logicalDrivesOf, type SmartStorageController } from '../redfish-storage/smart-storage-state.ts';
import type { Controller, Drive } from '../storage/model.ts';
import { type Bay, type DriveEraser, type Pattern, type Progress, patternFor, stateIn, type Wanted } from './driver.ts';

const ERASE = 'PhysicalDriveErase';
const PATTERNS: Record<Pattern, string> = {
  block: 'SanitizeRestrictedBlockErase',
  overwrite: 'SanitizeRestrictedOverwrite',
  crypto: 'SanitizeRestrictedCryptoScramble',
  zero: 'OnePass',
};

/** iLO 5's request, which the controller takes up in the next POST. See "Sanitize drives" in HPE's ilo-rest-api-docs. */
export class SmartStorageEraser implements DriveEraser {
  readonly marksEnd = true;
  readonly needsRestart = true;
  readonly controllers: Controller[];
  readonly #redfish: Redfish;
  #disks: Promise<Resource[]> | undefined;

  constructor(redfish: Redfish, controllers: Controller[]) {
    this.#redfish = redfish;
    this.controllers = controllers;
  }

  methodFor(drive: Drive, wanted: Wanted): string {
    return PATTERNS[patternFor(drive, wanted)];
  }

  async progress({ controller, drive }: Bay): Promise<Progress> {
    this.#disks ??= this.#readDisks();
    const disk = (await this.#disks).find((each) => textAt(each, 'SerialNumber') === drive.serial);
    const reasons = textsAt(disk, 'DiskDriveStatusReasons').filter((reason) => /erase/i.test(reason));
    const state = stateIn(reasons.join(' '));
    const staged = actionsOf(controller).find((action) => erases(action, drive));
    if (staged && state !== 'running') return { state: 'pending', detail: textAt(staged, 'ErasePattern') };
    if (state !== 'idle') return { state, detail: reasons.join(', ') };
    const rejections = new SmartStorageConfig(this.#redfish).rejections(controller);
    return rejections.length > 0 ? { state: 'failed', detail: rejections.join('; ') } : { state };
  }

  /** The request needs `DataGuard: Disabled`, under which the controller deletes every volume that it leaves out. */
  async refusal({ controller, drive }: Bay, wanted: Wanted): Promise<string | undefined> {
    if (controller.arrays.length > 0)
      return `${controller.name} has volumes, which this route's DataGuard: Disabled would put at risk. Use ssacli, or delete them first`;
    const isOther = (action: unknown): boolean =>
      textAt(action, 'Action') !== ERASE ||
      (erases(action, drive) && textAt(action, 'ErasePattern') !== this.methodFor(drive, wanted));
    const { pending } = controller as SmartStorageController;
    if (logicalDrivesOf(pending).length > 0 || actionsOf(controller).some(isOther))
      return `another change to ${controller.name} is waiting for a restart`;
    return undefined;
  }

  async start({ controller, drive }: Bay, wanted: Wanted): Promise<undefined> {
    const { config, pending } = controller as SmartStorageController;
    const ErasePattern = this.methodFor(drive, wanted);
    const locations = listAt(config, 'PhysicalDrives').flatMap((each) => textAt(each, 'Location') ?? []);
    const location = locations.find((each) => driveId(each) === drive.id) ?? drive.id;
    const staged = actionsOf(controller);
    const alike = staged.find((action) => textAt(action, 'ErasePattern') === ErasePattern);
    const PhysicalDriveList = [...textsAt(alike, 'PhysicalDriveList'), location];
    const Actions = [...staged.filter((each) => each !== alike), { Action: ERASE, ErasePattern, PhysicalDriveList }];
    await this.#redfish.finish(await this.#redfish.patch(controller.address, { Actions, DataGuard: 'Disabled' }));
    // A PATCH replaces the whole list, so the next drive's request must repeat this one.
    pending.Actions = Actions;
    return undefined;
  }

  async #readDisks(): Promise<Resource[]> {
    const redfish = this.#redfish;
    const inventory = await redfish.find(linkOf((await redfish.system()).body, 'SmartStorage'));
    const boards = await redfish.members(linkOf(inventory, 'ArrayControllers'));
    const disks = await Promise.all(boards.map(({ body }) => redfish.members(linkOf(body, 'PhysicalDrives'))));
    return disks.flat().map(({ body }) => body);
  }
}

function actionsOf(controller: Controller): unknown[] {
  return listAt((controller as SmartStorageController).pending, 'Actions');
}

function erases(action: unknown, { id }: Drive): boolean {
  return at(action, 'Action') === ERASE && textsAt(action, 'PhysicalDriveList').map(driveId).includes(id);
}
