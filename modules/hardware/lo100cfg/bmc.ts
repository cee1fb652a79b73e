import { SstkError } from '../../../common/errors.ts';
import {
  findChannel,
  LAN,
  readAccessMode,
  readParameter,
  SERIAL_OVER_LAN,
  writeAccessMode,
  writeParameters,
} from '../../../hardware/ipmi/channels.ts';
import type { Ipmi } from '../../../hardware/ipmi/ipmi.ts';
import {
  type PrivilegeLevel,
  setEnabled,
  setName,
  setPassword,
  setPrivilege,
  type UserSlot,
} from '../../../hardware/ipmi/users.ts';
import { FIELDS } from './fields.ts';

export interface UserEdit {
  slot: UserSlot;
  name?: string;
  password?: string;
  privilege?: PrivilegeLevel;
  enabled?: boolean;
}

/** One BMC, through one LAN channel. */
export class Bmc {
  readonly ipmi: Ipmi;
  readonly channel: number;
  #serialChannel: Promise<number | undefined> | undefined;

  static async open(ipmi: Ipmi, named: number | undefined): Promise<Bmc> {
    const channel = named ?? (await findChannel(ipmi, 'lan'));
    if (channel !== undefined) return new Bmc(ipmi, channel);
    throw new SstkError('IPMI_NO_LAN', 'this BMC reports no LAN channel', {
      hint: 'If it has one, name it with channel.',
    });
  }

  constructor(ipmi: Ipmi, channel: number) {
    this.ipmi = ipmi;
    this.channel = channel;
  }

  /** Reads the named fields that the BMC supports. A value that no file can hold, such as an unset mode, is empty. */
  async readFields(names: string[]): Promise<Map<string, string>> {
    const values = new Map<string, string>();
    for (const [name, { store, decode }] of Object.entries(FIELDS).filter(([each]) => names.includes(each))) {
      const bytes = await (store
        ? readParameter(this.ipmi, store.set, this.channel, store.parameters[0] ?? 0)
        : this.#readSerialMode());
      if (bytes) values.set(name, decode(bytes) ?? '');
    }
    return values;
  }

  async writeFields(values: Map<string, string>): Promise<void> {
    const writes = Object.entries(FIELDS).flatMap(([name, { store, encode }]) => {
      const value = values.get(name);
      if (value === undefined) return [];
      const bytes = encode(value);
      if (!bytes) throw new Error(`the plan holds '${value}' for ${name}, which cannot be encoded`);
      return [{ store, bytes }];
    });
    const [mode] = writes.find(({ store }) => !store)?.bytes ?? [];
    if (mode !== undefined) await this.#writeSerialMode(mode);
    for (const set of [SERIAL_OVER_LAN, LAN]) {
      const mine = writes.flatMap(({ store, bytes }) =>
        store?.set === set ? store.parameters.map((parameter): [number, number[]] => [parameter, bytes]) : [],
      );
      if (mine.length > 0) await writeParameters(this.ipmi, set, this.channel, mine);
    }
  }

  /** Disables first and enables last, so that a half-made account is never usable. */
  async writeUser({ slot, name, password, privilege, enabled }: UserEdit): Promise<void> {
    if (enabled === false) await setEnabled(this.ipmi, slot.id, false);
    if (name) await setName(this.ipmi, slot.id, name);
    if (password !== undefined) await setPassword(this.ipmi, slot.id, password);
    if (privilege) await setPrivilege(this.ipmi, this.channel, slot, privilege);
    if (name === '') await setName(this.ipmi, slot.id, name);
    if (enabled) await setEnabled(this.ipmi, slot.id, true);
  }

  async #readSerialMode(): Promise<Buffer | undefined> {
    const channel = await this.#findSerial();
    return channel === undefined ? undefined : Buffer.of(await readAccessMode(this.ipmi, channel));
  }

  async #writeSerialMode(mode: number): Promise<void> {
    const channel = await this.#findSerial();
    if (channel === undefined) throw new Error('the plan sets the serial port of a BMC that has none');
    await writeAccessMode(this.ipmi, channel, mode);
  }

  #findSerial(): Promise<number | undefined> {
    this.#serialChannel ??= findChannel(this.ipmi, 'serial');
    return this.#serialChannel;
  }
}
