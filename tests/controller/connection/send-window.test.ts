import test from 'ava';
import { narrowSendWindow } from '../../../controller/connection/ssh/send-window.ts';

const FULL = 2 ** 21;

for (const [greeting, offered, used] of [
  ['SSH-2.0-OpenSSH_9.2p1 Debian-2\r\n', FULL, 2 ** 19],
  ['Authorised use only\r\nSSH-2.0-OpenSSH_10.0\r\n', FULL, 2 ** 19],
  ['SSH-2.0-OpenSSH_7.4\r\n', 1000, 1000],
  // These may wait for half of their window before they renew it.
  ['SSH-2.0-OpenSSH_4.3\r\n', FULL, FULL],
  ['SSH-2.0-OpenSSH_8.4p1-hpn15v1\r\n', FULL, FULL],
  ['SSH-2.0-OpenSSH_8.4p1', FULL, FULL],
  ['SSH-2.0-dropbear_2022.83\r\n', FULL, FULL],
]) {
  test(`${used} bytes of a window of ${offered} are used after ${JSON.stringify(greeting)}`, (t) => {
    const channel = { outgoing: { window: offered } };
    narrowSendWindow(channel, greeting);
    t.is(channel.outgoing.window, used);
  });
}
