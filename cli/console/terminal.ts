import type { Readable, Writable } from 'node:stream';
import { deferred } from '../../common/deferred.ts';
import type { Channel } from '../../controller/connection/transport.ts';
import { within } from '../../controller/connection/waiting.ts';
import { LEAVE, PROMPT } from './serial-port.ts';

/** Ctrl-], as in telnet. */
const LEAVE_KEY = 0x1d;
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const;
/** Undoes what a BIOS screen or a program may have left on: colours, character set, margins, mouse, hidden cursor. */
const SANE_SCREEN = '\x1b[0m\x1b(B\x0f\x1b7\x1b[r\x1b8\x1b[?7h\x1b[?1l\x1b>\x1b[?1000l\x1b[?2004l\x1b[?25h';
const LAST_OUTPUT_MS = 1000;
const LEAVE_MS = 1000;

export interface Terminal {
  input: Readable & { isTTY?: boolean; setRawMode?(raw: boolean): unknown };
  output: Writable & { isTTY?: boolean };
}

/** Passes bytes both ways until the user leaves or the session ends. Throws if the connection is lost. */
export async function attach(channel: Channel, { input, output }: Terminal): Promise<void> {
  const left = deferred<undefined>();
  const leave = (): void => left.resolve(undefined);
  const onKeys = (keys: Buffer): void => {
    const end = keys.indexOf(LEAVE_KEY);
    channel.stdin.write(end < 0 ? keys : keys.subarray(0, end));
    if (end < 0) return;
    input.off('data', onKeys);
    leave();
  };
  // What was piped in gets a moment to be answered.
  const onEnd = (): void => void setTimeout(leave, LAST_OUTPUT_MS).unref();
  const setRaw = (raw: boolean): unknown => input.isTTY && input.setRawMode?.(raw);
  try {
    for (const signal of SIGNALS) process.on(signal, leave);
    input.on('error', leave).on('end', onEnd);
    output.on('error', leave);
    setRaw(true);
    input.on('data', onKeys).resume();
    channel.stdout.pipe(output, { end: false });
    const ending = await Promise.race([channel.ended, left.promise]);
    if (ending?.lost) throw ending.lost;
  } finally {
    channel.stdout.unpipe(output).resume();
    input.off('data', onKeys).off('end', onEnd).pause();
    setRaw(false);
    if (output.isTTY) output.write(`${SANE_SCREEN}\n`);
    for (const signal of SIGNALS) process.off(signal, leave);
  }
  await freePort(channel);
}

/** An iLO may keep the port for a session that was only cut off. */
async function freePort(channel: Channel): Promise<void> {
  if (channel.stdin.writable) channel.stdin.write(LEAVE);
  const prompted = new Promise((resolve) => channel.stdout.on('data', (text) => PROMPT.test(text) && resolve(true)));
  await within(LEAVE_MS, Promise.race([prompted, channel.ended]));
}
