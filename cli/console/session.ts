import type { RunState } from '../../controller/run-state.ts';
import { logInToBmc } from './connect.ts';
import { openSerialPort } from './serial-port.ts';
import { attach, type Terminal } from './terminal.ts';

export interface ConsoleOptions extends Terminal {
  takeOver?: boolean;
  /** Prints a message from sstk, apart from the console's output so that a log of that stays clean. */
  tell(message: string): void;
}

/** One host's serial console, from the login to the logout. */
export async function runConsole(run: RunState, pattern: string, options: ConsoleOptions): Promise<void> {
  const { host, serial, timeoutSeconds, transport, close } = await logInToBmc(run, pattern);
  try {
    const channel = await transport.terminal();
    const { takeOver } = options;
    const firstOutput = await openSerialPort(channel, { serial, takeOver, timeoutSeconds, warn: run.warn });
    options.tell(`Connected to the serial port of ${host}. Press Ctrl-] to leave.`);
    options.output.write(firstOutput);
    await attach(channel, options);
    options.tell(`Left the serial port of ${host}.`);
  } finally {
    close();
  }
}
