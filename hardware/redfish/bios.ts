import { createHash } from 'node:crypto';
import { SstkError } from '../../common/errors.ts';
import { lastApplyFailures } from './last-apply.ts';
import type { RedfishMessage } from './messages.ts';
import { actionOf, at, isResource, linkOf, listAt, type Resource, settingsLinkOf } from './resource.ts';
import type { Located, Redfish } from './service.ts';
import { Staging } from './staging.ts';

export type AttributeValues = Record<string, string | number | boolean>;

export interface BiosReading {
  resource: Resource;
  /** iLO 4 has no `Attributes` object: its values lie among the resource's other properties. */
  flat: boolean;
  current: AttributeValues;
  /** The current values, overlaid with those that wait for a restart. */
  next: AttributeValues;
  /** iLO 4 shows a requested reset only as this mark on the pending resource. */
  defaultsRequested: boolean;
  /** What the firmware refused when it last applied pending values. */
  failures: RedfishMessage[];
}

const METADATA = /^(?:AttributeRegistry|BaseConfig|Description|Id|Modified|Name|Type)$|[@#]/;

/** A server's BIOS resource and its pending settings, on iLO 4 to 7. */
export class RedfishBios {
  readonly redfish: Redfish;
  readonly system: Located;
  readonly #uri: string;
  readonly #staging: Staging;
  readonly #password: string | undefined;
  #resource: Resource;
  #isFresh = true;
  #pendingUri: string;

  private constructor(redfish: Redfish, system: Located, bios: Located, password: string | undefined) {
    this.redfish = redfish;
    this.system = system;
    this.#uri = bios.uri;
    this.#pendingUri = settingsLinkOf(bios.body) ?? bios.uri;
    this.#resource = bios.body;
    this.#staging = new Staging(redfish, bios.body);
    this.#password = password;
  }

  /** Undefined when the service has no BIOS resource, as on Gen8. `password` is the BIOS administrator's. */
  static async open(redfish: Redfish, password?: string): Promise<RedfishBios | undefined> {
    const system = await redfish.system();
    const uri = linkOf(system.body, 'Bios');
    const body = await redfish.find(uri);
    return uri && body ? new RedfishBios(redfish, system, { uri, body }, password) : undefined;
  }

  /** A resource that the BIOS resource links to, such as `Boot`. */
  link(name: string): string | undefined {
    return linkOf(this.#resource, name);
  }

  /** A value in effect, as last read. */
  value(name: string): AttributeValues[string] | undefined {
    return valuesOf(this.#resource)[name];
  }

  async read(): Promise<BiosReading> {
    if (!this.#isFresh) this.#resource = await this.redfish.get(this.#uri);
    this.#isFresh = false;
    const resource = this.#resource;
    const pending = this.#pendingUri === this.#uri ? resource : await this.#staging.readPending();
    const current = valuesOf(resource);
    return {
      resource,
      flat: this.#isFlat,
      current,
      next: { ...current, ...valuesOf(pending) },
      defaultsRequested: at(pending, 'BaseConfig') === 'default',
      failures: lastApplyFailures(resource),
    };
  }

  /** Factory values, if the service publishes them. */
  async defaults(): Promise<AttributeValues | undefined> {
    const configs = listAt(await this.redfish.find(this.link('BaseConfigs')), 'BaseConfigs');
    const values = configs.map((config) => at(config, 'default')).find(isResource);
    return values && valuesOf(values);
  }

  async write(values: AttributeValues): Promise<void> {
    await this.#staging.write(this.#pendingUri, this.#isFlat ? values : { Attributes: values }, this.#authorisation());
  }

  /** A write to this resource or one below it, which on Gen9 must carry the BIOS password. */
  async patch(uri: string, body: unknown): Promise<void> {
    await this.redfish.finish(await this.redfish.patch(uri, body, this.#authorisation()));
  }

  async changePassword(which: 'admin' | 'power_on', from: string, to: string): Promise<void> {
    if (this.#isFlat) {
      const name = which === 'admin' ? 'AdminPassword' : 'PowerOnPassword';
      return this.write({ [name]: to, [`Old${name}`]: from });
    }
    const PasswordName = which === 'admin' ? 'Administrator' : 'User';
    await this.#act('Bios.ChangePassword', { PasswordName, OldPassword: from, NewPassword: to });
  }

  async resetToDefaults(): Promise<void> {
    if (this.#isFlat) return this.write({ BaseConfig: 'default' });
    await this.#act('Bios.ResetBios', {});
  }

  /** Why no restart would apply a write. */
  get refusal(): string | undefined {
    return this.#staging.refusal;
  }

  get canReset(): boolean {
    return this.#isFlat || actionOf(this.#resource, 'Bios.ResetBios') !== undefined;
  }

  get #isFlat(): boolean {
    return !isResource(this.#resource.Attributes);
  }

  async #act(name: string, body: Resource): Promise<void> {
    const action = actionOf(this.#resource, name);
    if (!action) throw new SstkError('REDFISH_ACTION', `this Redfish service does not offer ${name}`);
    await this.redfish.finish(await this.redfish.post(action.target, body, this.#authorisation()));
  }

  #authorisation(): Record<string, string> {
    if (!this.#password) return {};
    return { 'X-HPRESTFULAPI-AuthToken': createHash('sha256').update(this.#password).digest('hex').toUpperCase() };
  }
}

function valuesOf(resource: Resource = {}): AttributeValues {
  const values: AttributeValues = {};
  const flat = !isResource(resource.Attributes);
  for (const [name, value] of Object.entries(isResource(resource.Attributes) ? resource.Attributes : resource)) {
    if (flat ? METADATA.test(name) : name.includes('@')) continue;
    if (typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean') values[name] = value;
  }
  return values;
}
