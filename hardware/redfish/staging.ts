import { SstkError } from '../../common/errors.ts';
import type { RedfishReply } from './client.ts';
import { at, linkOf, type Resource, settingsLinkOf, textAt, textsAt } from './resource.ts';
import type { Redfish } from './service.ts';

const APPLY_TIME = '@Redfish.SettingsApplyTime';
/** An iDRAC keeps hundreds of finished jobs, and lists the newest last. */
const NEWEST_TASKS = 20;
const FINISHED = /^(?:Completed|Exception|Killed|Cancelled)$/;

/**
 * Settings that wait for a restart, on any maker's BMC. An iLO applies whatever is pending. An iDRAC applies only what
 * has a job, which it makes when the write names a time (DMTF DSP0266, "Settings resource", and
 * https://github.com/dell/iDRAC-Redfish-Scripting/issues/84).
 */
export class Staging {
  readonly #redfish: Redfish;
  readonly #resource: Resource;
  #hasJob = false;

  /** `resource` holds the values in effect. */
  constructor(redfish: Redfish, resource: Resource) {
    this.#redfish = redfish;
    this.#resource = resource;
  }

  /** Why no restart would apply a write to this resource, or why it could not be read back. */
  get refusal(): string | undefined {
    const times = this.#applyTimes;
    if (times.includes('OnReset')) return undefined;
    if (this.#redfish.isDell) return 'this iDRAC does not offer to apply this at the next restart';
    if (times.length === 0 || times.includes('Immediate')) return undefined;
    return `this BMC applies this only ${times.join(' or ')}, and not at the next restart`;
  }

  /** The resource of the values that the next restart will apply. */
  async readPending(): Promise<Resource | undefined> {
    const pending = await this.#redfish.find(settingsLinkOf(this.#resource));
    if (!pending || !this.#redfish.isDell || this.#hasJob) return pending;
    const holdsValues = ['Attributes', 'Boot'].some((name) => Object.keys(at(pending, name) ?? {}).length > 0);
    const isScheduled = textAt(pending, APPLY_TIME, 'ApplyTime') === 'OnReset';
    return !holdsValues || isScheduled || (await this.#hasWaitingJob()) ? pending : undefined;
  }

  async write(uri: string, body: Resource, headers?: Record<string, string>): Promise<void> {
    const { refusal } = this;
    if (refusal) throw new SstkError('NO_ROUTE', refusal, { hint: 'Nothing was written.' });
    // Where a restart is the only time on offer, it need not be named, and not every BMC takes the property.
    const times = this.#applyTimes;
    const namesTime = times.includes('OnReset') && (this.#redfish.isDell || times.length > 1);
    const request = namesTime ? { ...body, [APPLY_TIME]: { ApplyTime: 'OnReset' } } : body;
    const reply = await this.#redfish.patch(uri, request, headers);
    await this.#redfish.finishOrSchedule(reply);
    this.#hasJob ||= madeJob(reply);
  }

  get #applyTimes(): string[] {
    return this.#redfish.isIlo ? [] : textsAt(this.#resource, '@Redfish.Settings', 'SupportedApplyTimes');
  }

  async #hasWaitingJob(): Promise<boolean> {
    const service = await this.#redfish.find(linkOf(this.#redfish.root, 'Tasks'));
    const uris = (await this.#redfish.memberUris(linkOf(service, 'Tasks'))).slice(-NEWEST_TASKS);
    const tasks = await Promise.all(uris.map((uri) => this.#redfish.find(uri)));
    return tasks.some(
      (task) => /BIOS/i.test(textAt(task, 'Name') ?? '') && !FINISHED.test(textAt(task, 'TaskState') ?? ''),
    );
  }
}

function madeJob({ status, headers }: RedfishReply): boolean {
  return status === 202 || headers.location !== undefined;
}
