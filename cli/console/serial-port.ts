import { SstkError } from '../../common/errors.ts';
import type { Channel } from '../../controller/connection/transport.ts';
import { within } from '../../controller/connection/waiting.ts';

// The iLO's command line, as public transcripts of its sessions show it.

export const PROMPT = /hpe?iLO->/i;
/** The reply is over at a prompt that follows the echo of the command. An earlier prompt may have been sent twice. */
const REPLY = /^\s*\S[^\n]*\n[\s\S]*hpe?iLO->/i;
const STARTED = /Virtual Serial Port active|Starting virtual serial port/i;
const IN_USE = /in use by/i;
const PORT_NAMES = ['oemhp_vsp1', 'oemHPE_vsp1'];
const MOST_KEPT = 64 * 1024;

/** Goes back to the command line, which frees the port. No `exit` follows, as that could reach the server's shell. */
export const LEAVE = '\x1b(';

export interface PortOptions {
  serial?: string;
  takeOver?: boolean;
  timeoutSeconds: number;
  warn(message: string): void;
}

/** Connects an iLO's command line to the serial port. Returns what has come since the command, and pauses the rest. */
export async function openSerialPort(channel: Channel, options: PortOptions): Promise<Buffer> {
  const line = new CommandLine(channel, options.timeoutSeconds);
  await line.waitFor(PROMPT);
  if (options.serial !== undefined) checkSerial(await line.ask('show /system1'), options.serial, options);
  const start = (): Promise<string> => line.ask('vsp', new RegExp(`${STARTED.source}|${REPLY.source}`, 'i'));
  let reply = await start();
  for (const name of options.takeOver ? PORT_NAMES : []) {
    if (STARTED.test(reply) || !IN_USE.test(reply)) break;
    await line.ask(`stop /system1/${name}`);
    reply = await start();
  }
  if (STARTED.test(reply)) return Buffer.from(reply, 'latin1');
  if (!IN_USE.test(reply)) {
    throw new SstkError('CONSOLE_REFUSED', `the iLO did not open the serial port: ${excerpt(reply)}`, {
      hint: 'The account needs the Remote Console privilege, and the BIOS a virtual serial port.',
    });
  }
  throw new SstkError('CONSOLE_IN_USE', 'another session holds the serial port', {
    hint: options.takeOver ? 'The iLO did not end it. Reset the iLO.' : 'Add --take-over to end that session.',
  });
}

function checkSerial(reply: string, expected: string, { takeOver, warn }: PortOptions): void {
  const reported = /^[ \t]*number=[ \t]*(\S.*)/m.exec(reply)?.[1]?.trim();
  if (reported?.toUpperCase() === expected.trim().toUpperCase()) return;
  const hint = "Correct this host's sstk_bmc_url, or its sstk_serial.";
  if (reported)
    throw new SstkError('WRONG_MACHINE', `sstk_serial is ${expected}, but the BMC reports ${reported}`, { hint });
  const message = `sstk_serial is ${expected}, but the iLO's command line shows no serial number`;
  if (takeOver)
    throw new SstkError('SERIAL_UNKNOWN', message, { hint: 'To go on without the check, add -e sstk_serial=' });
  warn(message);
}

function excerpt(reply: string): string {
  return JSON.stringify(reply.replace(/\s+/g, ' ').trim().slice(-200));
}

class CommandLine {
  readonly #channel: Channel;
  readonly #seconds: number;

  constructor(channel: Channel, timeoutSeconds: number) {
    this.#channel = channel;
    // An iLO's command line is much slower than its greeting.
    this.#seconds = 3 * timeoutSeconds;
    channel.stderr.resume();
  }

  ask(command: string, end = REPLY): Promise<string> {
    this.#channel.stdin.write(`${command}\r`);
    return this.waitFor(end);
  }

  async waitFor(end: RegExp): Promise<string> {
    const { stdout, ended } = this.#channel;
    let text = '';
    const isWhole = new Promise<boolean>((resolve) => {
      const listen = (chunk: Buffer): void => {
        text = (text + chunk.toString('latin1')).slice(-MOST_KEPT);
        if (!end.test(text)) return;
        stdout.pause().off('data', listen);
        resolve(true);
      };
      stdout.on('data', listen).resume();
      void ended.then(() => resolve(false));
    });
    const outcome = await within(this.#seconds * 1000, isWhole);
    if (outcome) return text;
    const fault = outcome === false ? 'closed the session' : `showed no iLO prompt in ${this.#seconds} s`;
    throw new SstkError('CONSOLE_REFUSED', `the BMC ${fault}, after saying ${excerpt(text)}`, {
      hint: "Only an iLO's serial port is supported. For another BMC, use ipmitool sol activate.",
    });
  }
}
