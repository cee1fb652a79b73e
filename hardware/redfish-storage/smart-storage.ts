import { isDeepStrictEqual } from 'node:util';
import { describeMessages, messagesOf } from '../redfish/messages.ts';
import { at, listAt, type Resource, textAt } from '../redfish/resource.ts';
import type { Redfish } from '../redfish/service.ts';
import { type Controller, type Volume, volumesOf } from '../storage/model.ts';
import type { StagingDriver, Step } from '../storage/steps.ts';
import { commonRefusal } from './inventory.ts';
import { requestFor } from './smart-storage-request.ts';
import { logicalDrivesOf, readSmartStorage, type SmartStorageController, uniqueIdOf } from './smart-storage-state.ts';
import { PROPERTIES } from './smart-storage-words.ts';

/** iLO 5's SmartStorageConfig. It accepts any request, and the controller judges it during the next POST. */
export class SmartStorageConfig implements StagingDriver {
  readonly #redfish: Redfish;
  readonly #taken: Controller[];

  /** It leaves alone the controllers in `taken`, which another route has. */
  constructor(redfish: Redfish, taken: Controller[] = []) {
    this.#redfish = redfish;
    this.#taken = taken;
  }

  async read(): Promise<Controller[]> {
    return readSmartStorage(this.#redfish, (await this.#redfish.system()).body, this.#taken);
  }

  refusal(step: Step): string | undefined {
    if (step.kind === 'setting' && (!PROPERTIES[step.setting] || step.value === '0/0'))
      return "it needs the vendor's CLI";
    if (step.kind === 'create' && typeof step.spec.size === 'number' && step.spec.size < 1024)
      return 'the least size is 1 GiB';
    return commonRefusal(step);
  }

  async stage(controller: Controller, steps: Step[]): Promise<void> {
    const request = requestFor(controller as SmartStorageController, steps);
    await this.#redfish.finish(await this.#redfish.put(controller.address, request));
  }

  isStaged(controller: Controller, steps: Step[]): boolean {
    const { config, pending } = controller as SmartStorageController;
    const { LogicalDrives, DataGuard: _, ...settings } = requestFor(controller as SmartStorageController, steps);
    const waiting = logicalDrivesOf(pending);
    // Under Permissive, a volume that the pending request leaves out is kept, as if it were listed unchanged.
    const untouched =
      pending.DataGuard === 'Permissive'
        ? logicalDrivesOf(config).filter((each) => !waiting.some((other) => uniqueIdOf(other) === uniqueIdOf(each)))
        : [];
    const listed = [...untouched, ...waiting];
    return (
      listed.length === LogicalDrives.length &&
      LogicalDrives.every((wanted) => listed.some((each) => includes(each, wanted))) &&
      includes(pending, settings)
    );
  }

  doomed(controller: Controller): Volume[] {
    const { pending } = controller as SmartStorageController;
    return volumesOf(controller).filter(({ uniqueId }) => {
      const entry = logicalDrivesOf(pending).find((each) => uniqueIdOf(each) === uniqueId);
      if (!entry) return pending.DataGuard === 'Disabled';
      return listAt(entry, 'Actions').some((action) => textAt(action, 'Action') === 'LogicalDriveDelete');
    });
  }

  rejections(controller: Controller): string[] {
    const messages = messagesOf(at((controller as SmartStorageController).config, '@Redfish.Settings'));
    return messages.filter(({ id }) => id !== 'Success').map((message) => describeMessages([message]));
  }
}

/** The pending copy may have more properties than were sent. A pending deletion never matches a volume that is kept. */
function includes(whole: Resource, part: Resource): boolean {
  return (
    !(whole.Actions && !part.Actions && part.Raid) &&
    Object.entries(part).every(([key, value]) => isDeepStrictEqual(whole[key], value))
  );
}
