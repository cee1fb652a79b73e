import pLimit, { type LimitFunction } from 'p-limit';
import { descriptorBudget } from '../connection/pool.ts';
import type { ConnectionListener, Connections } from '../connection/types.ts';
import { DEFAULTS } from '../options.ts';
import type { RunState } from '../run-state.ts';
import { WaitingWatch } from '../schedule/waiting.ts';
import { BlobStore } from './blobs.ts';
import { BmcPins } from './bmc-pins.ts';
import { Outputs } from './outputs.ts';

/** The connections, files and limits that a run opens when it starts to execute, and closes at the end. */
export class Resources {
  readonly connections: Connections;
  readonly forks: LimitFunction;
  readonly waiting: WaitingWatch;
  readonly blobs: BlobStore;
  readonly outputs: Outputs;
  readonly bmcPins = new BmcPins();
  readonly #lastWork: (() => Promise<void>)[] = [];
  readonly #signal: AbortSignal;
  /** How many tasks are using each host's connection. Under `delegate_to` it can be several. */
  readonly #users = new Map<string, number>();

  static async open(run: RunState): Promise<Resources> {
    const open = run.options.openConnections ?? (await import('../connection/index.ts')).createConnections;
    const listener: ConnectionListener = {
      upload: (host, sentBytes, totalBytes) => run.emit({ type: 'upload', host, sentBytes, totalBytes }),
      warning: (host, message) => run.warn(message, host),
      secret: (text) => run.redactor.add(text),
    };
    const askPassphrase = async (keyFile: string): Promise<string> =>
      (await run.ask(`Passphrase for ${keyFile}: `, { hidden: true })) ?? '';
    return new Resources(run, open({ ...(run.options.ask && { askPassphrase }), ...run.options.connection }, listener));
  }

  private constructor(run: RunState, connections: Connections) {
    this.connections = connections;
    // A task opens files here before it has a connection, and delegated tasks share one, so the pool does not bound them.
    this.forks = pLimit(Math.min(Math.ceil(run.forks), descriptorBudget()));
    this.waiting = new WaitingWatch(run.options.waitingSeconds ?? DEFAULTS.waitingSeconds, (event) => run.emit(event));
    this.blobs = new BlobStore(run.vault);
    this.outputs = new Outputs(run.options.backupDirectory ?? DEFAULTS.backupDirectory);
    this.#signal = run.signal;
    this.#signal.addEventListener('abort', this.#interrupt);
  }

  async using<T>(hostName: string, work: () => Promise<T>): Promise<T> {
    this.#users.set(hostName, (this.#users.get(hostName) ?? 0) + 1);
    try {
      return await work();
    } finally {
      this.#users.set(hostName, (this.#users.get(hostName) ?? 1) - 1);
    }
  }

  /** Closes a connection that is open and idle. If it is wanted after all, it opens again. */
  async release(hostName: string): Promise<void> {
    if (this.#users.get(hostName) !== 0) return;
    this.#users.delete(hostName);
    await this.connections.disconnect(hostName);
  }

  beforeClose(work: () => Promise<void>): void {
    this.#lastWork.push(work);
  }

  async close(): Promise<void> {
    await Promise.all(this.#lastWork.map((work) => work()));
    this.#signal.removeEventListener('abort', this.#interrupt);
    this.waiting.stop();
    await this.connections.close();
  }

  readonly #interrupt = (): void => this.connections.interrupt();
}
