import { hasCode, SstkError } from '../../common/errors.ts';
import type { Channel } from './channel.ts';

// The packets are those of https://github.com/HewlettPackard/openbmc-chif-svc at commit c3d7bf38e787: `ChifPktHeader` in
// include/chif.hpp, `pkt_0130`, `pkt_8130`, `pkt_012c` and `pkt_8132` in src/smif.cpp, and the limits in include/ev.hpp.
// That is the BMC's side, in HPE's OpenBMC port. No source shows that a stock iLO takes them from a running system.
const COMMAND = { get: 0x0130, change: 0x012c, storeStatus: 0x0132 };
/** Operation 4 erases every variable, and is never sent. */
const OPERATION = { set: 1, delete: 2 };
const HEADER_BYTES = 8;
const NAME_BYTES = 32;
const LENGTH_OFFSET = 44;
const DATA_OFFSET = 46;
const MOST_DATA_BYTES = 3966;
const STALE_REPLIES = 4;
const NO_SUCH_VARIABLE = 2;
const ERRORS = ['', 'general error', 'no such variable', 'name too long', 'data too long', 'not supported'];

/** Reads and writes the ROM's environment variables through the iLO's channel. */
export class RomVariables {
  readonly #channel: Channel;
  #sequence = 0;

  constructor(channel: Channel) {
    this.#channel = channel;
  }

  /** Whether this iLO knows the commands at all. */
  async isSupported(): Promise<boolean> {
    try {
      const reply = await this.#exchange(COMMAND.storeStatus, Buffer.alloc(0));
      return reply.length >= 24 && statusOf(reply) === 0;
    } catch (error) {
      if (hasCode(error, 'CHIF_SILENT', 'CHIF_REPLY')) return false;
      throw error;
    }
  }

  async get(name: string): Promise<Buffer | undefined> {
    const reply = await this.#exchange(COMMAND.get, encodeName(name));
    if (statusOf(reply) === NO_SUCH_VARIABLE) return undefined;
    assertDone(reply, `read ${name}`);
    // The length in the header leaves out the data.
    const end = DATA_OFFSET + (reply.length < DATA_OFFSET ? 0 : reply.readUInt16LE(LENGTH_OFFSET));
    if (reply.length < end) throw new SstkError('CHIF_REPLY', `the iLO sent only part of ${name}`);
    return reply.subarray(DATA_OFFSET, end);
  }

  /** Empty data deletes the variable. */
  async set(name: string, data: Uint8Array): Promise<void> {
    if (data.length > MOST_DATA_BYTES) throw new SstkError('CHIF_REFUSED', `${name} is too long for a ROM variable`);
    const operation = Buffer.of(data.length > 0 ? OPERATION.set : OPERATION.delete, 0, 0, 0);
    const length = Buffer.of(data.length & 0xff, data.length >> 8);
    const reply = await this.#exchange(COMMAND.change, Buffer.concat([operation, encodeName(name), length, data]));
    assertDone(reply, `write ${name}`);
  }

  async #exchange(command: number, body: Buffer): Promise<Buffer> {
    this.#sequence = (this.#sequence + 1) & 0xffff;
    const packet = Buffer.concat([Buffer.alloc(HEADER_BYTES), body]);
    packet.writeUInt16LE(packet.length, 0);
    packet.writeUInt16LE(this.#sequence, 2);
    packet.writeUInt16LE(command, 4);
    await this.#channel.send(packet);
    // The queue can hold replies meant for a program that has gone.
    for (let stale = 0; stale <= STALE_REPLIES; stale++) {
      const reply = await this.#channel.receive();
      if (reply.length < HEADER_BYTES || reply.readUInt16LE(2) !== this.#sequence) continue;
      if (reply.length >= HEADER_BYTES + 4 && reply.readUInt16LE(4) === (command | 0x8000)) return reply;
      break;
    }
    throw new SstkError('CHIF_REPLY', `the iLO does not take command 0x${command.toString(16)} on its channel`);
  }
}

function encodeName(name: string): Buffer {
  if (!/^[!-~]{1,31}$/.test(name)) throw new SstkError('CHIF_REFUSED', `'${name}' cannot name a ROM variable`);
  return Buffer.from(name.padEnd(NAME_BYTES, '\0'), 'latin1');
}

function statusOf(reply: Buffer): number {
  return reply.readUInt32LE(HEADER_BYTES);
}

function assertDone(reply: Buffer, what: string): void {
  const status = statusOf(reply);
  if (status !== 0)
    throw new SstkError('CHIF_REFUSED', `the iLO did not ${what}: ${ERRORS[status] ?? `error ${status}`}`);
}
