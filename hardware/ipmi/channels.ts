import { setTimeout as sleep } from 'node:timers/promises';
import { SstkError } from '../../common/errors.ts';
import { ask, askIfSupported, dataOf, type Ipmi, type IpmiRequest, NETFN } from './ipmi.ts';

// The commands and parameters of IPMI 2.0, as https://github.com/ipmitool/ipmitool sends them at commit be11d948f89b:
// see ipmi_channel.h, ipmi_lanp.h and ipmi_constants.h in include/ipmitool/.

/** A family of numbered configuration parameters, by the commands that read and write it. */
export interface ParameterSet {
  name: string;
  get: number;
  set: number;
}

export const LAN: ParameterSet = { name: 'LAN', get: 0x02, set: 0x01 };
export const SERIAL_OVER_LAN: ParameterSet = { name: 'serial-over-LAN', get: 0x22, set: 0x21 };

const MEDIUM = { lan: 4, serial: 5 };
const LAST_CHANNEL = 11;
const WRITE_LOCK = { parameter: 0, release: 0, take: 1, commit: 2, heldByAnother: 0x81 };
const SETTLE = { tries: 10, pauseMs: 500 };
const CHANNEL_ACCESS = { set: 0x40, get: 0x41, stored: 0x40, active: 0x80, modeMask: 0x07 };

/** The first channel of this kind. */
export async function findChannel(ipmi: Ipmi, medium: keyof typeof MEDIUM): Promise<number | undefined> {
  for (let channel = 1; channel <= LAST_CHANNEL; channel++) {
    const request = { netfn: NETFN.application, command: 0x42, data: [channel], purpose: 'describe a channel' };
    const { code, data } = await ipmi.exchange(request);
    if (code === 0 && ((data[1] ?? 0) & 0x7f) === MEDIUM[medium]) return channel;
  }
  return undefined;
}

/** Undefined when the BMC does not have the parameter. */
export async function readParameter(
  ipmi: Ipmi,
  set: ParameterSet,
  channel: number,
  parameter: number,
): Promise<Buffer | undefined> {
  const purpose = `report ${set.name} parameter ${parameter}`;
  const reply = await askIfSupported(
    ipmi,
    { netfn: NETFN.transport, command: set.get, data: [channel, parameter, 0, 0], purpose },
    2,
  );
  // The first byte is the revision of the layout.
  return reply?.subarray(1);
}

/** Writes parameters in order, under the BMC's write lock if it has one. */
export async function writeParameters(
  ipmi: Ipmi,
  set: ParameterSet,
  channel: number,
  values: [number, number[]][],
): Promise<void> {
  const request = (parameter: number, value: number[]): IpmiRequest => ({
    netfn: NETFN.transport,
    command: set.set,
    data: [channel, parameter, ...value],
    purpose: `set ${set.name} parameter ${parameter}`,
  });
  const lock = async (operation: number): Promise<number> =>
    (await ipmi.exchange(request(WRITE_LOCK.parameter, [operation]))).code;
  const taken = await lock(WRITE_LOCK.take);
  if (taken === WRITE_LOCK.heldByAnother) {
    throw new SstkError('IPMI_BUSY', `another program is changing the BMC's ${set.name} settings`, {
      hint: `If none is, release the lock with: ipmitool raw 0x0c ${set.set} ${channel} 0 0`,
    });
  }
  try {
    for (const [parameter, value] of values)
      dataOf(await ipmi.exchange(request(parameter, value)), request(parameter, value));
    // Committing is optional, and a BMC without it has already applied each write.
    if (taken === 0) await lock(WRITE_LOCK.commit);
  } finally {
    if (taken === 0) await lock(WRITE_LOCK.release);
  }
  await settle(ipmi, set, channel, values);
}

/** A serial channel's stored access mode: 0 disabled, 1 before boot only, 2 always, 3 shared with the system. */
export async function readAccessMode(ipmi: Ipmi, channel: number): Promise<number> {
  return (await readAccess(ipmi, channel)) & CHANNEL_ACCESS.modeMask;
}

export async function writeAccessMode(ipmi: Ipmi, channel: number, mode: number): Promise<void> {
  const otherFlags = (await readAccess(ipmi, channel)) & 0x38;
  for (const copy of [CHANNEL_ACCESS.stored, CHANNEL_ACCESS.active]) {
    const data = [channel, copy | otherFlags | mode, 0];
    await ask(ipmi, {
      netfn: NETFN.application,
      command: CHANNEL_ACCESS.set,
      data,
      purpose: "set the serial port's mode",
    });
  }
}

async function readAccess(ipmi: Ipmi, channel: number): Promise<number> {
  const data = [channel, CHANNEL_ACCESS.stored];
  const request = {
    netfn: NETFN.application,
    command: CHANNEL_ACCESS.get,
    data,
    purpose: "report the serial port's mode",
  };
  return (await ask(ipmi, request, 1)).readUInt8(0);
}

/** A BMC restarts its network stack after a change, and for some seconds is busy or reports the old value. */
async function settle(ipmi: Ipmi, set: ParameterSet, channel: number, values: [number, number[]][]): Promise<void> {
  const shows = async ([parameter, value]: [number, number[]]): Promise<boolean> =>
    (await readParameter(ipmi, set, channel, parameter).catch(() => undefined))?.equals(Buffer.from(value)) ?? false;
  let tries = SETTLE.tries;
  for (const value of values) while (!(await shows(value)) && tries-- > 0) await sleep(SETTLE.pauseMs);
}
