import type { LabServer } from '../../server.ts';

interface Slot {
  name: number[];
  /** As long as the form it was set in: 16 or 20 bytes. */
  password: number[];
  enabled: boolean;
  /** Messaging and link flags, and the privilege in the low four bits. */
  access: number;
}

export interface BmcState {
  /** Configuration parameters by number. */
  lan: Record<number, number[]>;
  serialOverLan: Record<number, number[]>;
  /** The serial channel's access bytes. */
  serialAccess: number[];
  /** User 1 is first. */
  slots: Slot[];
}

const SERIAL_CHANNEL = 1;
const LAN_CHANNEL = 2;
const SLOTS = 8;
const INVALID = [0xcc];
const BAD_LENGTH = [0xc7];

export function factoryBmc(server: LabServer): BmcState {
  const slots = Array.from({ length: SLOTS }, () => ({
    name: padded(''),
    password: padded(''),
    enabled: false,
    access: 0x0f,
  }));
  slots[1] = { name: padded('admin'), password: padded(server.bmcLogin.password), enabled: true, access: 0x14 };
  const mac = [...Buffer.from(server.mac(0).replaceAll(':', ''), 'hex')];
  const address = [198, 51, 100, (server.number % 250) + 2];
  return {
    lan: { 0: [0], 3: address, 4: [1], 5: mac, 6: [255, 255, 255, 0], 12: [198, 51, 100, 1], 20: [0, 0] },
    serialOverLan: { 0: [0], 1: [0], 5: [6], 6: [6] },
    serialAccess: [0x20, 0x04],
    slots,
  };
}

/** The IPMI 2.0 commands for LAN, serial and user settings. The reply starts with the completion code. */
export function answer(state: BmcState, netfn: number, command: number, data: number[]): number[] | undefined {
  if (netfn === 0x0c) return transportCommand(state, command, data);
  if (netfn !== 0x06) return undefined;
  if (command >= 0x40 && command <= 0x42) return channelCommand(state, command, data);
  return command >= 0x43 && command <= 0x47 ? userCommand(state, command, data) : undefined;
}

/** Set and Get LAN Configuration Parameters (1, 2), and the same for serial over LAN (33, 34). */
function transportCommand(state: BmcState, command: number, data: number[]): number[] | undefined {
  const table = { 1: state.lan, 2: state.lan, 33: state.serialOverLan, 34: state.serialOverLan }[command];
  if (!table) return undefined;
  if (data[0] !== LAN_CHANNEL) return INVALID;
  if (command % 2 === 0) return getParameter(table, data);
  const leased = table === state.lan && state.lan[4]?.[0] === 2 && [3, 6, 12].includes(data[1] ?? 0);
  return leased ? [0xd5] : setParameter(table, data);
}

function getParameter(table: Record<number, number[]>, [, parameter = 0]: number[]): number[] {
  const value = table[parameter];
  return value ? [0, 0x11, ...value] : [0x80];
}

function setParameter(table: Record<number, number[]>, [, parameter = 0, ...value]: number[]): number[] {
  const old = table[parameter];
  if (!old) return [0x80];
  if (old.length !== value.length) return BAD_LENGTH;
  if (parameter === 0 && value[0] === 1 && old[0] === 1) return [0x81];
  table[parameter] = value;
  return [0];
}

function channelCommand(state: BmcState, command: number, [channel, first = 0, second = 0]: number[]): number[] {
  if (command === 0x42 && channel === LAN_CHANNEL) return [0, channel, 4, 1, 0x80, 0xf2, 0x1b, 0, 0, 0];
  if (channel !== SERIAL_CHANNEL) return INVALID;
  if (command === 0x42) return [0, channel, 5, 1, 0x40, 0xf2, 0x1b, 0, 0, 0];
  if (command === 0x41) return [0, ...state.serialAccess];
  if (first >> 6) state.serialAccess[0] = first & 0x3f;
  if (second >> 6) state.serialAccess[1] = second & 0x0f;
  return [0];
}

function userCommand(state: BmcState, command: number, data: number[]): number[] {
  const [first = 0, second = 0, third = 0] = data;
  const byChannel = command <= 0x44;
  const slot = state.slots[((byChannel ? second : first) & 0x3f) - 1];
  if (!slot || (byChannel && (first & 0x0f) !== LAN_CHANNEL)) return INVALID;
  switch (command) {
    case 0x43:
      slot.access = ((first & 0x80 ? first : slot.access) & 0x70) | (third & 0x0f);
      return [0];
    case 0x44:
      return [
        0,
        SLOTS,
        (slot.enabled ? 0x40 : 0x80) | state.slots.filter(({ enabled }) => enabled).length,
        1,
        slot.access,
      ];
    case 0x45:
      if (data.length !== 17) return BAD_LENGTH;
      if (slot === state.slots[0]) return INVALID;
      slot.name = data.slice(1);
      return [0];
    case 0x46:
      return [0, ...slot.name];
    default:
      return passwordCommand(slot, data);
  }
}

function passwordCommand(slot: Slot, [id = 0, operation = 0, ...password]: number[]): number[] {
  if (operation < 2) slot.enabled = operation === 1;
  else if (password.length !== (id & 0x80 ? 20 : 16)) return BAD_LENGTH;
  else if (operation === 2) slot.password = password;
  else if (password.length !== slot.password.length) return [0x81];
  else if (String(password) !== String(slot.password)) return [0x80];
  return [0];
}

function padded(text: string): number[] {
  return [...Buffer.concat([Buffer.from(text)], 16)];
}
