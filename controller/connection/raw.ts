import { BoundedOutput, FLOOD_BYTES } from '../../common/bounded-output.ts';
import { deferred } from '../../common/deferred.ts';
import { SstkError } from '../../common/errors.ts';
import { shellQuote } from '../../common/escape.ts';
import { becomeUser } from './become.ts';
import { outcomeUnknown } from './payload/agent-client.ts';
import type { Become } from './settings.ts';
import { ShellSession } from './shell-session.ts';
import type { Channel, Transport } from './transport.ts';
import type { RawResult } from './types.ts';
import { Unreachable } from './unreachable.ts';
import { unlessAborted, within } from './waiting.ts';

export interface RawOptions {
  become?: Become;
  timeoutSeconds: number | undefined;
  silenceLimitMs: number;
  signal: AbortSignal;
}

/** Runs a command without the payload. Without become it needs no `sh`, so it works on an iLO or a switch. */
export async function runRaw(transport: Transport, command: string, options: RawOptions): Promise<RawResult> {
  const { become, signal } = options;
  signal.throwIfAborted();
  const channel = await (become ? transport.shell() : transport.raw(command));
  try {
    if (become) {
      const shell = new ShellSession(channel, options.silenceLimitMs);
      await unlessAborted(signal, becomeUser(shell, become));
      shell.handOver();
      channel.stdin.end(`exec /bin/sh -c ${shellQuote(command)} </dev/null\n`);
    }
    return await collect(channel, options);
  } finally {
    channel.destroy();
  }
}

async function collect(channel: Channel, { timeoutSeconds, signal }: RawOptions): Promise<RawResult> {
  const output = { stdout: new BoundedOutput(), stderr: new BoundedOutput() };
  const flood = deferred<never>();
  for (const name of ['stdout', 'stderr'] as const) {
    channel[name].resume().on('data', (chunk: Buffer) => {
      output[name].add(chunk);
      if (output[name].seenBytes <= FLOOD_BYTES) return;
      flood.reject(
        new SstkError('OUTPUT_TOO_LARGE', `the command printed over ${FLOOD_BYTES / 2 ** 20} MiB of output`),
      );
    });
  }
  const finished = unlessAborted(signal, Promise.race([channel.ended, flood.promise]));
  const ending = await (timeoutSeconds ? within(timeoutSeconds * 1000, finished) : finished);
  if (!ending) {
    throw new SstkError('TIMEOUT', `The raw action failed to execute in the expected time frame (${timeoutSeconds})`, {
      hint: 'Its channel was closed, but the command may still be running.',
    });
  }
  if (ending.lost && ending.lost.code !== 'CONNECTION_LOST') throw ending.lost;
  if (ending.lost || ending.status === undefined) {
    throw outcomeUnknown(ending.lost ?? new Unreachable('CONNECTION_LOST', 'the command ended with no exit status'));
  }
  const truncated = output.stdout.truncated || output.stderr.truncated;
  return {
    rc: ending.status,
    stdout: output.stdout.text(),
    stderr: output.stderr.text(),
    ...(truncated && { truncated }),
  };
}
