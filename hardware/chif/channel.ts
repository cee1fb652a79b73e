import { constants, existsSync, readdirSync, statSync } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { join } from 'node:path';
import { errorCode, SstkError } from '../../common/errors.ts';
import type { Machine } from '../machine/machine.ts';

/**
 * One of the hpilo driver's channels to the iLO. Each call moves one whole packet. The driver is Linux's
 * drivers/misc/hpilo.c and hpilo.h.
 */
export interface Channel {
  send(packet: Buffer): Promise<void>;
  receive(): Promise<Buffer>;
  close(): Promise<void>;
}

const PACKET_BYTES = 4096;
/** The driver gives up on a read after two seconds. */
const READ_ATTEMPTS = 15;

/** The highest free channel, or undefined when the driver is not loaded. */
export async function openChannel(machine: Machine): Promise<Channel | undefined> {
  const directory = machine.path('/dev/hpilo');
  const nodes = (existsSync(directory) ? readdirSync(directory) : [])
    .filter((name) => /^d0ccb\d+$/.test(name) && statSync(join(directory, name)).isCharacterDevice())
    .sort((a, b) => b.length - a.length || (a < b ? 1 : -1));
  if (nodes.length === 0) return undefined;
  for (const name of nodes) {
    try {
      // Without O_EXCL, two programs share a queue and take each other's replies.
      return channelOver(await open(join(directory, name), constants.O_RDWR | constants.O_EXCL | constants.O_NOCTTY));
    } catch (cause) {
      if (errorCode(cause) === 'EBUSY') continue;
      const message = `cannot open /dev/hpilo/${name} (${errorCode(cause)})`;
      throw new SstkError('CHIF_CHANNEL', message, { hint: 'Run with become: true.', cause });
    }
  }
  throw new SstkError('CHIF_CHANNEL', 'every channel to the iLO is busy', { hint: 'The iLO may be restarting.' });
}

function channelOver(file: FileHandle): Channel {
  return {
    async send(packet) {
      const { bytesWritten } = await file.write(packet);
      if (bytesWritten !== packet.length) throw new SstkError('CHIF_CHANNEL', 'the driver cut a packet short');
    },
    async receive() {
      for (let attempt = 0; attempt < READ_ATTEMPTS; attempt++) {
        try {
          const { buffer, bytesRead } = await file.read(Buffer.alloc(PACKET_BYTES), 0, PACKET_BYTES, null);
          return buffer.subarray(0, bytesRead);
        } catch (error) {
          if (errorCode(error) !== 'EAGAIN') throw error;
        }
      }
      throw new SstkError('CHIF_SILENT', 'the iLO did not answer on its channel');
    },
    close: () => file.close(),
  };
}
