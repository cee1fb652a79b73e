import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants, userInfo } from 'node:os';
import { describeError, errorCode, SstkError } from '../../common/errors.ts';
import type { Channel, Transport } from './transport.ts';

/** `ansible_connection=local`. */
export function localTransport(cwd: string | undefined): Transport {
  const channels = new OpenChannels();
  // In a session of its own, so that the terminal's Ctrl-C reaches only the controller.
  const start = async (args: string[]): Promise<Channel> =>
    channels.add(await processChannel('/bin/sh', args, { cwd, detached: true }));
  return {
    user: localUser(),
    isOpen: () => true,
    shell: () => start([]),
    raw: async (command) => withoutInput(await start(['-c', command])),
    close: () => channels.close(),
  };
}

/** A transport made of processes has no connection whose closing would end them all. */
export class OpenChannels {
  readonly #channels = new Set<Channel>();
  #closed = false;

  add(channel: Channel): Channel {
    this.#channels.add(channel);
    void channel.ended.then(() => this.#channels.delete(channel));
    if (this.#closed) channel.destroy();
    return channel;
  }

  close(): void {
    this.#closed = true;
    for (const channel of this.#channels) channel.destroy();
  }
}

export function localUser(): string {
  try {
    return userInfo().username;
  } catch {
    // A container's user may have no passwd entry.
    return process.env.USER ?? process.env.LOGNAME ?? String(process.getuid?.());
  }
}

/** ssh runs the commands in ssh_config with it. */
export function userShell(): string {
  return process.env.SHELL || '/bin/sh';
}

export function withoutInput(channel: Channel): Channel {
  channel.stdin.end();
  return channel;
}

export async function processChannel(
  program: string,
  args: string[],
  options: { cwd?: string; detached?: boolean; env?: NodeJS.ProcessEnv },
): Promise<Channel> {
  const child = spawn(program, args, options);
  if (child.pid === undefined) throw controllerFault((await once(child, 'error'))[0]);
  const { stdin, stdout, stderr, pid } = child;
  stdin.on('error', () => {});
  return {
    stdin,
    stdout,
    stderr,
    ended: new Promise((resolve) => {
      child.on('close', (code, signal) => resolve({ status: signal ? -constants.signals[signal] : (code ?? 0) }));
    }),
    destroy() {
      for (const stream of [stdin, stdout, stderr]) stream.destroy();
      child.unref();
      if (child.exitCode !== null || child.signalCode !== null) return;
      try {
        // A payload that is writing to hardware finishes first.
        process.kill(options.detached ? -pid : pid, 'SIGTERM');
      } catch {
        // It has just ended, or now belongs to root.
      }
    },
  };
}

export function isExhaustion(error: unknown): boolean {
  return ['EMFILE', 'ENFILE', 'ENOMEM', 'EAGAIN', 'ENOBUFS'].includes(errorCode(error) ?? '');
}

/** The controller's own trouble, which must not pass for an unreachable host. */
export function controllerFault(cause: unknown): SstkError {
  const hint = isExhaustion(cause) ? 'Lower --forks, or raise the limits that `ulimit -n -u` shows.' : undefined;
  return new SstkError('CONTROLLER_FAULT', `the controller could not open a connection: ${describeError(cause)}`, {
    hint,
    cause,
  });
}
