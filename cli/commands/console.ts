import type { Command } from 'commander';
import { escapeTerminal } from '../../common/escape.ts';
import { Unreachable } from '../../controller/connection/unreachable.ts';
import { EXIT } from '../../controller/options.ts';
import { RunState } from '../../controller/run-state.ts';
import { runConsole } from '../console/session.ts';
import { addHostFlags, type Flags } from '../flags.ts';
import { formatError } from '../main.ts';
import { printing } from '../reporters/terminal.ts';
import { resolveRunOptions } from '../run-options.ts';

interface ConsoleFlags extends Flags {
  takeOver?: boolean;
}

export function define(command: Command): void {
  command
    .argument('<host>', 'one host of the inventory; Ctrl-] leaves its console')
    .option('--take-over', 'end the session that holds the serial port, if there is one');
  addHostFlags(command).action(async (host: string, flags: ConsoleFlags) => {
    const run = await RunState.open(await resolveRunOptions(flags), [printing(() => [])]);
    const tell = (message: string): void => console.error(escapeTerminal(message));
    try {
      await runConsole(run, host, { input: process.stdin, output: process.stdout, takeOver: flags.takeOver, tell });
    } catch (error) {
      if (!(error instanceof Unreachable)) throw run.redactError(error);
      console.error(formatError(run.redactError(error)));
      process.exitCode = EXIT.unreachable;
    }
  });
}
