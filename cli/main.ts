import type { Command } from 'commander';
import { describeError, errorCode, SstkError } from '../common/errors.ts';
import { escapeTerminal } from '../common/escape.ts';

/** Runs a command line, and turns what it throws into a message and exit status 1. */
export async function main(program: Command): Promise<void> {
  outliveOutput();
  try {
    await program.parseAsync();
  } catch (error) {
    process.stderr.write(`${formatError(error)}\n`);
    process.exitCode = 1;
  }
}

/** A run that is writing to hardware goes on, whatever becomes of its output. */
function outliveOutput(): void {
  let lost = false;
  const onError = (error: Error): void => {
    // A reader such as `head` may leave early, or the terminal close. Those are no faults, but a full disk is.
    if (lost || errorCode(error) === 'EPIPE' || errorCode(error) === 'EIO') return;
    lost = true;
    process.stderr.write(`ERROR! the output cannot be written, and is incomplete: ${describeError(error)}\n`);
    process.on('exit', () => {
      process.exitCode ||= 1;
    });
  };
  for (const stream of [process.stdout, process.stderr]) stream.on('error', onError);
}

export function formatError(error: unknown): string {
  if (!(error instanceof SstkError)) {
    return escapeTerminal(`ERROR! unexpected failure: ${error instanceof Error ? error.stack : error}`);
  }
  return escapeTerminal(`ERROR! ${describeError(error)}${error.hint ? `\nhint: ${error.hint}` : ''}`);
}
