import { closeSync } from 'node:fs';
import { isatty } from 'node:tty';
import type { Reporter } from '../controller/events.ts';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const LEFT_AT_ONCE = 130;
/** A wrapper such as `npm run` passes on the Ctrl-C that the terminal has already delivered. */
const ECHO_MILLISECONDS = 100;

/** The first Ctrl-C aborts the signal that `work` gets. The second ends the process; a closing terminal never does. */
export async function interruptibly<T>(
  reporters: readonly Reporter[],
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const controller = new AbortController();
  let firstAt = 0;
  const interrupt = (signal: NodeJS.Signals): void => {
    // Node resets the SIGHUP handling that nohup set, so a run that writes to a file or pipe must ignore the signal
    // itself.
    if (signal === 'SIGHUP' && !process.stdout.isTTY) return;
    if (!controller.signal.aborted) {
      firstAt = performance.now();
      const message = 'Stopping. Hardware writes that have begun will finish; press Ctrl-C again to leave at once.';
      for (const report of reporters) report({ type: 'notice', message });
      controller.abort();
    } else if (signal !== 'SIGHUP' && performance.now() - firstAt > ECHO_MILLISECONDS) {
      process.stderr.write(
        '\nLeft at once. A hardware write that had begun goes on; run again with --check to see its outcome.\n',
      );
      process.exit(LEFT_AT_ONCE);
    }
  };
  releaseLostTerminalAtExit();
  for (const name of SIGNALS) process.on(name, interrupt);
  try {
    return await work(controller.signal);
  } finally {
    for (const name of SIGNALS) process.off(name, interrupt);
  }
}

/** Node restores the terminal's modes as it exits, and aborts if that terminal has gone. It skips closed descriptors. */
function releaseLostTerminalAtExit(): void {
  const terminals = [0, 1, 2].filter((descriptor) => isatty(descriptor));
  process.once('exit', () => {
    for (const descriptor of terminals.filter((each) => !isatty(each))) {
      try {
        closeSync(descriptor);
      } catch {
        // An earlier run of this process has closed it.
      }
    }
  });
}
