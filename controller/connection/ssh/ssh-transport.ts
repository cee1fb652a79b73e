import { constants } from 'node:os';
import type { Duplex } from 'node:stream';
import type { NodeSSH } from 'node-ssh';
import type { Client, ClientChannel, ExecOptions } from 'ssh2';
import { deferred } from '../../../common/deferred.ts';
import { describeError } from '../../../common/errors.ts';
import { internalOf } from '../../../common/library-internals.ts';
import type { Channel, Ending, Transport } from '../transport.ts';
import { Unreachable } from '../unreachable.ts';
import { silenceLimitMs, within } from '../waiting.ts';
import { describeEndpoint, type Endpoint } from './endpoint.ts';
import { narrowSendWindow } from './send-window.ts';

const CLOSE_WAIT_MS = 1000;

interface Opened {
  socket: Duplex;
  endpoint: Endpoint;
  /** The server's version line, and what came before it. */
  greeting: string;
  forwardsAgent: boolean;
}

/** A logged-in connection of the built-in client. */
export class SshTransport implements Transport {
  readonly user: string;
  readonly #ssh: NodeSSH;
  readonly #client: Client;
  readonly #socket: Duplex;
  readonly #endpoint: Endpoint;
  readonly #greeting: string;
  readonly #watch: NodeJS.Timeout;
  readonly #onLoss = new Set<(lost: Unreachable) => void>();
  #lost: Unreachable | undefined;
  #forwardsAgent: boolean;

  constructor(ssh: NodeSSH, { socket, endpoint, greeting, forwardsAgent }: Opened) {
    this.user = endpoint.user;
    this.#ssh = ssh;
    this.#client = ssh.connection as Client;
    this.#socket = socket;
    this.#endpoint = endpoint;
    this.#greeting = greeting;
    this.#forwardsAgent = forwardsAgent;
    this.#client.on('error', (error) => this.#lose(describeError(error)));
    for (const event of ['end', 'close'] as const)
      this.#client.on(event as 'end', () => this.#lose('it was closed by the other side'));

    const seconds = endpoint.keepaliveSeconds;
    const allowed = Number(endpoint.options.word('serveralivecountmax')) || 3;
    let missed = 0;
    socket.on('data', () => (missed = 0));
    this.#watch = setInterval(() => {
      if (++missed > allowed) this.#lose(`the host hangs, and keepalives timed out after ${allowed * seconds} s`);
    }, seconds * 1000).unref();
  }

  isOpen(): boolean {
    return this.#lost === undefined;
  }

  /** node-ssh would close the input and keep all of the output, so the payload's channel is opened with ssh2. */
  async shell(): Promise<Channel> {
    const shell = await this.#session(
      (options) =>
        new Promise((resolve, reject) =>
          this.#client.exec('/bin/sh', options, (error, channel) =>
            error ? reject(error) : resolve(this.#adopt(channel)),
          ),
        ),
    );
    narrowSendWindow(shell.stdin as ClientChannel, this.#greeting);
    return shell;
  }

  async raw(command: string): Promise<Channel> {
    const channel = await this.#session(
      (execOptions) =>
        new Promise((resolve, reject) => {
          const onChannel = (opened: ClientChannel): void => resolve(this.#adopt(opened));
          this.#ssh.execCommand(command, { execOptions, onChannel }).catch(reject);
        }),
    );
    // node-ssh would keep all of the output, without a limit.
    for (const stream of [channel.stdout, channel.stderr]) {
      const listeners = { collector: stream.listeners('data')[0] };
      stream.off('data', internalOf<{ collector(): void }>('outputCollector', listeners).collector);
    }
    return channel;
  }

  /** An interactive session with a terminal, for a BMC's command line. */
  terminal(): Promise<Channel> {
    const open = (): Promise<Channel> =>
      new Promise((resolve, reject) =>
        this.#client.shell({ term: 'vt100' }, (error, channel) =>
          error ? reject(error) : resolve(this.#adopt(channel)),
        ),
      );
    return this.#request('a terminal', open);
  }

  /** A TCP connection from this host to another, for ProxyJump. */
  tunnel(target: Endpoint): Promise<Duplex> {
    const open = (): Promise<Duplex> => this.#ssh.forwardOut('127.0.0.1', 0, target.host, target.port);
    return this.#request(`a tunnel to ${describeEndpoint(target)}`, open, target.timeoutSeconds * 1000);
  }

  close(): void {
    if (this.#lost) return;
    this.#ssh.dispose();
    this.#lose('sstk closed it', CLOSE_WAIT_MS);
  }

  /** Like ssh, and unlike ssh2, goes on without the agent where the server forbids its forwarding. */
  async #session(open: (options: ExecOptions) => Promise<Channel>): Promise<Channel> {
    const agentForward = this.#forwardsAgent;
    try {
      return await this.#request('a session', () => open({ agentForward } as ExecOptions));
    } catch (error) {
      if (!agentForward || !describeError(error).includes('agent forwarding')) throw error;
      this.#forwardsAgent = false;
      return this.#session(open);
    }
  }

  async #request<T>(
    what: string,
    send: () => Promise<T>,
    waitMs = silenceLimitMs(this.#endpoint.timeoutSeconds),
  ): Promise<T> {
    if (this.#lost) throw this.#lost;
    const { promise, resolve, reject } = deferred<T>();
    this.#onLoss.add(reject);
    try {
      send().then(resolve, reject);
      return (await within(waitMs, promise)) ?? (await Promise.reject(new Error(`timed out after ${waitMs / 1000} s`)));
    } catch (cause) {
      throw (
        this.#lost ??
        new Unreachable(
          'CHANNEL_REFUSED',
          `${describeEndpoint(this.#endpoint)} did not open ${what}: ${describeError(cause)}`,
          { cause },
        )
      );
    } finally {
      this.#onLoss.delete(reject);
    }
  }

  #adopt(channel: ClientChannel): Channel {
    const { promise: ended, resolve } = deferred<Ending>();
    let status: number | undefined;
    // Nothing flows until the caller is listening.
    for (const stream of [channel, channel.stderr]) stream.pause();
    const end = (): void => {
      this.#onLoss.delete(endSoon);
      resolve(status === undefined ? { lost: this.#lost } : { status });
    };
    // What has arrived already is delivered first.
    const endSoon = (): void => void setImmediate(end);
    this.#onLoss.add(endSoon);
    channel.on('error', () => {}).on('close', endSoon);
    channel.on('exit', (code: number | null, signal?: NodeJS.Signals) => {
      status = code ?? -(constants.signals[signal ?? 'SIGKILL'] ?? 1);
    });
    const destroy = (): void => {
      for (const stream of [channel, channel.stderr]) stream.removeAllListeners('data').resume();
      channel.close();
    };
    return { stdin: channel, stdout: channel, stderr: channel.stderr, ended, destroy };
  }

  #lose(reason: string, graceMs = 0): void {
    if (this.#lost) return;
    this.#lost = new Unreachable(
      'CONNECTION_LOST',
      `the connection to ${describeEndpoint(this.#endpoint)} was lost: ${reason}`,
    );
    clearInterval(this.#watch);
    for (const notify of this.#onLoss) notify(this.#lost);
    // A half-closed socket to a dead host would stay open for ever.
    const destroy = (): void => void this.#socket.destroy();
    if (graceMs === 0) destroy();
    else this.#socket.once('finish', destroy);
    setTimeout(destroy, graceMs).unref();
  }
}
