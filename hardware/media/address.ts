import { createSocket } from 'node:dgram';
import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { networkInterfaces } from 'node:os';
import { errorCode, SstkError } from '../../common/errors.ts';

export function isOwnAddress(address: string): boolean {
  const own = Object.values(networkInterfaces()).flatMap((addresses) => addresses ?? []);
  return /^127(?:\.\d+){3}$/.test(address) || own.some((each) => each.address === address);
}

/** This machine's address on the way to a host. Connecting a UDP socket picks the route and sends nothing. */
export async function addressTowards({ hostname }: URL): Promise<string> {
  try {
    const { address, family } = await lookup(hostname.replace(/^\[|\]$/g, ''));
    const socket = createSocket(family === 6 ? 'udp6' : 'udp4');
    try {
      socket.connect(443, address);
      await once(socket, 'connect');
      return socket.address().address;
    } finally {
      socket.close();
    }
  } catch (cause) {
    const message = `cannot tell by which address ${hostname} is reached (${errorCode(cause)})`;
    throw new SstkError('VIRTUAL_MEDIA_SERVE', message, { hint: 'Set sstk_media_address.', cause });
  }
}
