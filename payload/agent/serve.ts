import { Socket } from 'node:net';
import { basename } from 'node:path';
import { describeError, SstkError } from '../../common/errors.ts';
import type { NativeAddon } from '../../hardware/machine/native.ts';
import { removeAbandonedDirectories } from '../../hardware/machine/private-file.ts';
import { payloadRoot, STOP_SIGNALS } from '../runtime.ts';
import { Agent } from './agent.ts';
import { pruneCache } from './cache.ts';

/** `sstk-payload agent MARKER [CACHE [LOGIN_UID]]`: prints the marker, then speaks frames on standard input and output. */
export function serve(addon: NativeAddon, marker: string, cache: string | undefined): void {
  const input = new Socket({ fd: 0, readable: true, writable: false });
  const output = new Socket({ fd: 1, readable: false, writable: true });
  // What a module prints must not land between frames.
  Object.defineProperty(process, 'stdout', { get: () => process.stderr });
  const exit = (): void => {
    if (output.writableLength === 0 || output.destroyed) process.exit(0);
    output.on('close', () => process.exit(0)).end();
  };
  const agent = new Agent({ addon, cache, exit, write: (frame) => void output.write(frame) });

  input.on('data', (chunk) => agent.receive(chunk)).on('end', () => agent.leave());
  for (const stream of [input, output]) stream.on('error', () => agent.leave());
  for (const signal of STOP_SIGNALS) {
    process.on(signal, () => agent.stopAfterTasks(new SstkError('INTERRUPTED', `the payload received ${signal}`)));
  }
  // A stray error in one module must not end the process while another writes to hardware.
  process.on('uncaughtException', (error) => {
    agent.stopTasks(new SstkError('MODULE_CRASH', `the module crashed: ${describeError(error)}`));
  });
  output.write(`${marker} ready\n`);
  if (cache) pruneCache(cache, basename(payloadRoot()));
  removeAbandonedDirectories();
}
