import type { ClientChannel } from 'ssh2';
import { internalOf } from '../../../common/library-internals.ts';

const MOST_IN_FLIGHT = 512 * 1024;

/**
 * OpenSSH lets 2 MiB queue for a channel, and copies the whole queue each time it grows by a packet. That cost a host
 * more than unpacking the payload did, so we use only part of its window.
 *
 * It renews the window after every three packets. Other servers, and its HPN variant, may wait until half is used,
 * which would then never happen.
 */
export function narrowSendWindow(channel: ClientChannel, greeting: string): void {
  if (!/^SSH-2\.0-OpenSSH_(?!.*hpn)(?:[5-9]|\d\d)\..*\r?\n/im.test(greeting)) return;
  const outgoing = internalOf<{ window: number }>('sendWindow', channel);
  outgoing.window = Math.min(outgoing.window, MOST_IN_FLIGHT);
}
