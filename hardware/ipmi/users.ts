import { randomBytes } from 'node:crypto';
import { ask, askIfSupported, type Ipmi, type IpmiRequest, NETFN } from './ipmi.ts';

// The user commands of IPMI 2.0, as https://github.com/ipmitool/ipmitool sends them in lib/ipmi_user.c.

export const PRIVILEGE_LEVELS = { callback: 1, user: 2, operator: 3, administrator: 4, oem: 5, no_access: 15 } as const;
export type PrivilegeLevel = keyof typeof PRIVILEGE_LEVELS;

export const LONGEST_NAME = 16;
export const LONGEST_PASSWORD = 20;

export interface UserSlot {
  id: number;
  name: string;
  /** The BMC does not let this slot be renamed. */
  fixedName: boolean;
  /** On the channel that was read. */
  privilege: PrivilegeLevel;
  /** Undefined when the BMC does not say. */
  enabled: boolean | undefined;
  /** The callback and link-authentication flags, which a write must keep. */
  flags: number;
}

const COMMAND = { setAccess: 0x43, getAccess: 0x44, setName: 0x45, getName: 0x46, password: 0x47 };
const OPERATION = { disable: 0, enable: 1, set: 2, test: 3 };
const TEST_FAILED = { wrongPassword: 0x80, wrongSize: 0x81 };
const SHORT_PASSWORD = 16;
const MESSAGING = 0x10;

export async function readUsers(ipmi: Ipmi, channel: number): Promise<UserSlot[]> {
  const slots: UserSlot[] = [];
  for (let id = 1, count = 1; id <= count; id++) {
    const access = await ask(ipmi, request(COMMAND.getAccess, [channel, id], `report the access of user ${id}`), 4);
    // Some BMCs refuse to name an empty slot.
    const name = await askIfSupported(ipmi, request(COMMAND.getName, [id], `name user ${id}`));
    const level = access.readUInt8(3) & 0x0f;
    count = access.readUInt8(0) & 0x3f;
    slots.push({
      id,
      name: name?.toString('latin1').split('\0')[0] ?? '',
      fixedName: id <= Math.max(1, access.readUInt8(2) & 0x3f),
      privilege:
        (Object.keys(PRIVILEGE_LEVELS) as PrivilegeLevel[]).find((each) => PRIVILEGE_LEVELS[each] === level) ??
        'no_access',
      enabled: [undefined, true, false][access.readUInt8(1) >> 6],
      flags: access.readUInt8(3) & 0x60,
    });
  }
  return slots;
}

export async function setName(ipmi: Ipmi, id: number, name: string): Promise<void> {
  await ask(ipmi, request(COMMAND.setName, [id, ...padded(name, LONGEST_NAME)], `rename user ${id}`));
}

export async function setPrivilege(
  ipmi: Ipmi,
  channel: number,
  slot: UserSlot,
  privilege: PrivilegeLevel,
): Promise<void> {
  const flags = 0x80 | slot.flags | (privilege === 'no_access' ? 0 : MESSAGING);
  const data = [flags | channel, slot.id, PRIVILEGE_LEVELS[privilege]];
  await ask(ipmi, request(COMMAND.setAccess, data, `set the privilege of user ${slot.id}`));
}

export async function setEnabled(ipmi: Ipmi, id: number, enabled: boolean): Promise<void> {
  const operation = enabled ? 'enable' : 'disable';
  // Older BMCs want the password field even here.
  const data = [id, OPERATION[operation], ...padded('', SHORT_PASSWORD)];
  await ask(ipmi, request(COMMAND.password, data, `${operation} user ${id}`));
}

export async function setPassword(ipmi: Ipmi, id: number, password: string): Promise<void> {
  const size = password.length > SHORT_PASSWORD ? LONGEST_PASSWORD : SHORT_PASSWORD;
  await ask(ipmi, passwordRequest(id, OPERATION.set, password, size));
}

/** Whether a user has this password. Undefined when the BMC lacks the test, or passes any password. */
export async function hasPassword(ipmi: Ipmi, id: number, password: string): Promise<boolean | undefined> {
  const test = async (text: string, size: number): Promise<number> =>
    (await ipmi.exchange(passwordRequest(id, OPERATION.test, text, size))).code;
  let failed = false;
  // A password matches only in the size that it was stored in, and not every BMC says which that was.
  for (const size of [SHORT_PASSWORD, LONGEST_PASSWORD].filter((each) => each >= password.length)) {
    const code = await test(password, size);
    if (code === 0) return (await test(randomBytes(8).toString('hex'), size)) === 0 ? undefined : true;
    failed ||= code === TEST_FAILED.wrongPassword || code === TEST_FAILED.wrongSize;
  }
  return failed ? false : undefined;
}

function passwordRequest(id: number, operation: number, password: string, size: number): IpmiRequest {
  const data = [id | (size === LONGEST_PASSWORD ? 0x80 : 0), operation, ...padded(password, size)];
  return { ...request(COMMAND.password, data, `set the password of user ${id}`), secret: true };
}

function request(command: number, data: number[], purpose: string): IpmiRequest {
  return { netfn: NETFN.application, command, data, purpose };
}

function padded(text: string, size: number): Buffer {
  return Buffer.concat([Buffer.from(text, 'latin1')], size);
}
