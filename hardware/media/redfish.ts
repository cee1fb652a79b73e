import { setTimeout as sleep } from 'node:timers/promises';
import { RedfishError } from '../redfish/messages.ts';
import { actionOf, at, linkOf, oemOf, type Resource, textAt, textsAt } from '../redfish/resource.ts';
import type { Located, Redfish } from '../redfish/service.ts';
import type { Drive, DriveState } from './drive.ts';

const BOOT_FLAG = 'BootOnNextServerReset';
/** Supermicro's virtual drive is `UsbCd`, and its `Cd` is a real one. */
const BOOT_TARGETS = ['UsbCd', 'Cd'];
/** A Dell that has just ejected a disc can answer the next insert with 500. */
const PAUSES_AFTER_EJECT_MS = [1000, 3000, 6000];

/** The virtual CD drive, which the manager or the system lists. Undefined if there is none. */
export async function redfishDrive(redfish: Redfish): Promise<Drive | undefined> {
  const manager = await redfish.manager();
  for (const owner of [async () => manager, () => redfish.system()]) {
    const slots = await redfish.members(linkOf((await owner()).body, 'VirtualMedia'));
    const [first, ...others] = slots.filter(takesDiscs).sort((a, b) => rank(b.body) - rank(a.body));
    if (first) return new RedfishDrive(redfish, manager.body, [first, ...others]);
  }
  return undefined;
}

function takesDiscs({ body }: Located): boolean {
  return textsAt(body, 'MediaTypes').some((type) => type === 'CD' || type === 'DVD');
}

/** Of several slots, the one that holds a disc comes first, so that a later task finds what an earlier one inserted. */
function rank(slot: Resource): number {
  return (at(slot, 'Inserted') === true ? 2 : 0) + (actionOf(slot, 'InsertMedia') ? 1 : 0);
}

function isRefusal(error: unknown, ...statuses: number[]): error is RedfishError {
  return error instanceof RedfishError && statuses.includes(error.status);
}

class RedfishDrive implements Drive {
  readonly #redfish: Redfish;
  readonly #manager: Resource;
  readonly #spares: Located[];
  #slot: Located;
  #isFresh = true;
  #pauses: number[] = [];

  constructor(redfish: Redfish, manager: Resource, [slot, ...spares]: [Located, ...Located[]]) {
    this.#redfish = redfish;
    this.#manager = manager;
    this.#slot = slot;
    this.#spares = spares.filter(({ body }) => at(body, 'Inserted') !== true);
  }

  async read(): Promise<DriveState> {
    if (!this.#isFresh) this.#slot.body = await this.#redfish.get(this.#slot.uri);
    this.#isFresh = false;
    const { body } = this.#slot;
    return {
      inserted: at(body, 'Inserted') === true,
      image: textAt(body, 'Image') || undefined,
      connected: true,
      bootOnce: at(oemOf(body), BOOT_FLAG) === true || overridesToDisc((await this.#redfish.system()).body),
    };
  }

  async lacksLicence(): Promise<boolean> {
    // An account that may insert discs need not be one that may read licences.
    const licences = await this.#redfish.members(linkOf(this.#manager, 'LicenseService')).catch((error) => {
      if (!isRefusal(error, 400, 403, 404)) throw error;
      return [];
    });
    return licences.length > 0 && licences.every(({ body }) => at(body, 'LicenseFeatures', 'VMScript') === false);
  }

  async insert(url: string): Promise<void> {
    try {
      await this.#insertInSlot(url);
    } catch (error) {
      const pause = isRefusal(error, 500) ? this.#pauses.shift() : undefined;
      const spare = isRefusal(error, 400, 405) ? this.#spares.shift() : undefined;
      if (spare) this.#slot = spare;
      else if (pause) await sleep(pause);
      else throw error;
      await this.insert(url);
    }
  }

  async eject(): Promise<void> {
    const action = actionOf(this.#slot.body, 'EjectMedia');
    await this.#redfish.finish(await (action ? this.#redfish.post(action.target, {}) : this.#patchImage(null)));
    this.#pauses = [...PAUSES_AFTER_EJECT_MS];
  }

  async connect(bootOnce: boolean): Promise<void> {
    const flag = at(oemOf(this.#slot.body), BOOT_FLAG);
    const hasSetFlag = flag === !bootOnce && (await this.#setBootFlag(bootOnce));
    if (bootOnce && (hasSetFlag || flag === true)) return;
    const system = await this.#redfish.system();
    if (overridesToDisc(system.body) === bootOnce) return;
    const allowed = textsAt(system.body, 'Boot', 'BootSourceOverrideTarget@Redfish.AllowableValues');
    const target = BOOT_TARGETS.find((each) => allowed.includes(each)) ?? 'Cd';
    const Boot = {
      BootSourceOverrideTarget: bootOnce ? target : 'None',
      BootSourceOverrideEnabled: bootOnce ? 'Once' : 'Disabled',
    };
    await this.#redfish.finish(await this.#redfish.patch(system.uri, { Boot }));
  }

  /** False if the slot shows the flag and takes no PATCH. */
  async #setBootFlag(value: boolean): Promise<boolean> {
    const { uri, body } = this.#slot;
    try {
      await this.#redfish.patch(uri, { Oem: { [at(body, 'Oem', 'Hpe') ? 'Hpe' : 'Hp']: { [BOOT_FLAG]: value } } });
      return true;
    } catch (error) {
      if (isRefusal(error, 405)) return false;
      throw error;
    }
  }

  /** `Inserted` and `WriteProtected` default to true, and a Supermicro refuses them. */
  async #insertInSlot(Image: string): Promise<void> {
    const redfish = this.#redfish;
    const action = actionOf(this.#slot.body, 'InsertMedia');
    if (!action) return redfish.finish(await this.#patchImage(Image));
    const reply = await redfish.post(action.target, { Image }).catch((error) => {
      if (!isRefusal(error, 400) || !JSON.stringify(error.messages).includes('TransferProtocolType')) throw error;
      return redfish.post(action.target, { Image, TransferProtocolType: /^https:/i.test(Image) ? 'HTTPS' : 'HTTP' });
    });
    await redfish.finish(reply);
  }

  /** An iLO 4 takes only `Image`. A Lenovo wants `Inserted` too. */
  #patchImage(Image: string | null): ReturnType<Redfish['patch']> {
    const { uri, body } = this.#slot;
    const isIlo = Object.keys(oemOf(body)).length > 0;
    return this.#redfish.patch(uri, isIlo ? { Image } : { Image, Inserted: Image !== null });
  }
}

function overridesToDisc(system: Resource): boolean {
  const target = textAt(system, 'Boot', 'BootSourceOverrideTarget');
  return textAt(system, 'Boot', 'BootSourceOverrideEnabled') === 'Once' && BOOT_TARGETS.some((each) => each === target);
}
