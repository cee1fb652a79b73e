import { RedfishError } from '../redfish/messages.ts';
import { at, type Resource, textsAt } from '../redfish/resource.ts';
import type { Redfish } from '../redfish/service.ts';
import { familyOf } from '../storage/family.ts';
import { type Controller, findDrive, MIB, type Volume } from '../storage/model.ts';
import type { LiveDriver, Step } from '../storage/steps.ts';
import { commonRefusal } from './inventory.ts';
import { readStorage, requireComplete, type VolumesController } from './volumes-state.ts';

/** The standard Volumes collection, on iLO 6 and later and on newer controllers under iLO 5. */
export class RedfishVolumes implements LiveDriver {
  readonly lags = true;
  readonly #redfish: Redfish;
  readonly #addresses: string[] | undefined;

  /** With `controllers`, it keeps to those. */
  constructor(redfish: Redfish, controllers?: Controller[]) {
    this.#redfish = redfish;
    this.#addresses = controllers?.map(({ address }) => address);
  }

  async read(): Promise<VolumesController[]> {
    const controllers = await readStorage(this.#redfish, (await this.#redfish.system()).body, this.#addresses);
    requireComplete(controllers);
    return controllers;
  }

  refusal(step: Step): string | undefined {
    const controller = step.controller as VolumesController;
    if (familyOf(controller) === 'boot device') return bootDeviceRefusal(step, controller);
    const hasMode = step.kind === 'spare mode' || ('mode' in step && step.mode === 'autoreplace');
    if (step.kind === 'setting' || step.kind === 'boot' || hasMode)
      return "it needs the vendor's CLI, or on iLO 5 route: smartstorageconfig";
    return capabilityRefusal(step, controller) ?? commonRefusal(step);
  }

  async run(step: Step): Promise<void> {
    if (step.kind === 'create') await this.#create(step);
    else if (step.kind === 'delete') await this.#delete(step);
    else if (step.kind === 'caching') {
      const leavesSmartPath = step.enabled && step.array.smartPath && { IOPerfModeEnabled: false };
      await this.#patch(step.volume, { ...leavesSmartPath, ...cachePolicies(step.controller, step.enabled) });
    } else if (step.kind === 'add spares' || step.kind === 'remove spares') await this.#changeSpares(step);
    else throw new Error(`a refused step was run: ${step.kind}`);
  }

  /**
   * An NS204i takes no DELETE. See "Drive secure erase" in
   * https://servermanagementportal.ext.hpe.com/docs/redfishservices/ilos/supplementdocuments/storage
   */
  async #delete({ controller, volume }: Step & { kind: 'delete' }): Promise<void> {
    const { resetAddress } = controller as VolumesController;
    const reply =
      familyOf(controller) === 'boot device' && resetAddress
        ? await this.#redfish.post(resetAddress, { ResetType: 'ResetAll' })
        : await this.#redfish.delete(addressOf(volume));
    await this.#redfish.finish(reply);
  }

  async #changeSpares({ kind, controller, array, drives }: Step & { kind: `${string} spares` }): Promise<void> {
    const others = (array?.spares ?? []).filter((id) => !drives.includes(id));
    const spares = linksTo(controller, kind === 'add spares' ? [...others, ...drives] : others);
    await this.#patch(array?.volumes[0], { Links: { DedicatedSpareDrives: spares } });
  }

  async #patch(volume: Volume | undefined, body: Resource): Promise<void> {
    await this.#redfish.finish(await this.#redfish.patch(addressOf(volume), body));
  }

  async #create({ controller, drives, spares, spec, array }: Step & { kind: 'create' }): Promise<void> {
    const body = {
      RAIDType: `RAID${spec.raid.replace('1+0', '10').replace('adm', 'Triple')}`,
      StripSizeBytes: spec.stripKib && spec.stripKib * 1024,
      MediaSpanCount: spec.parityGroups,
      ...(spec.caching === false && cachePolicies(controller, false)),
      Links: {
        Drives: linksTo(controller, drives),
        DedicatedSpareDrives: spares.length > 0 && !array ? linksTo(controller, spares) : undefined,
      },
    };
    const post = async (CapacityBytes?: number): Promise<void> =>
      this.#redfish.finish(await this.#redfish.post(controller.address, { ...body, CapacityBytes }));
    try {
      await post(typeof spec.size === 'number' ? spec.size * MIB : undefined);
    } catch (error) {
      if (!(spec.orMax && error instanceof RedfishError && error.status === 400)) throw error;
      await post();
    }
  }
}

function bootDeviceRefusal(step: Step, { resetAddress }: VolumesController): string | undefined {
  if (step.kind !== 'delete') return 'a boot device makes its own mirror when the server starts, and has no options';
  return resetAddress ? undefined : "this boot device's firmware does not offer Storage.ResetToDefaults";
}

function capabilityRefusal(step: Step, { capabilities }: VolumesController): string | undefined {
  if (step.kind === 'create') {
    const allowed = textsAt(capabilities, 'StripSizeBytes@Redfish.AllowableNumbers');
    const strips = allowed.map((bytes) => Number(bytes) / 1024);
    const { stripKib } = step.spec;
    // A range, such as `16384:1048576`, is left to the controller.
    const isListed = strips.length > 0 && strips.every(Number.isFinite);
    if (stripKib && isListed && !strips.includes(stripKib))
      return `the strip sizes on offer are ${strips.join(', ')} KB`;
  }
  const changesSpares = (step.kind === 'add spares' || step.kind === 'remove spares') && step.array !== undefined;
  const hasFixedSpares = at(capabilities, 'Links', 'DedicatedSpareDrives@Redfish.UpdatableAfterCreate') === false;
  return changesSpares && hasFixedSpares ? 'this controller takes spares only with a new volume' : undefined;
}

function addressOf(volume: Volume | undefined): string {
  if (volume?.address === undefined) throw new Error('a step names a volume that was not read over Redfish');
  return volume.address;
}

function linksTo(controller: Controller, ids: string[]): Resource[] {
  return ids.map((id) => ({ '@odata.id': findDrive(controller, id)?.address }));
}

function cachePolicies({ capabilities }: VolumesController, enabled: boolean): Resource {
  if (enabled) return { ReadCachePolicy: 'ReadAhead', WriteCachePolicy: 'ProtectedWriteBack' };
  const hasOff = textsAt(capabilities, 'WriteCachePolicy@Redfish.AllowableValues').includes('Off');
  return { ReadCachePolicy: 'Off', WriteCachePolicy: hasOff ? 'Off' : 'WriteThrough' };
}
