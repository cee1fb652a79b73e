import pLimit from 'p-limit';
import { AgentClient } from './payload/agent-client.ts';
import type { Bootstrap, Launch } from './payload/bootstrap.ts';
import type { Transport } from './transport.ts';

/** sshd allows ten sessions on a connection, and counts one for a moment after it has closed. */
const MOST_PAYLOADS = 4;
const MOST_RAW_SESSIONS = 4;

export interface Payload {
  client: AgentClient;
  /** Where each `sstk_tools` directory was delivered. */
  tools: Map<string, Promise<string>>;
}

/** One login to one host, and the payload that runs there for each become user. */
export class HostLink {
  readonly transport: Transport;
  /** Limits concurrent raw sessions: under `delegate_to`, every fork may open one on this host. */
  readonly rawSessions = pLimit(MOST_RAW_SESSIONS);
  readonly #starting = new Map<string, Promise<Payload>>();
  readonly #running = new Map<string, Payload>();
  #retirements = 0;
  #closed = false;

  constructor(transport: Transport) {
    this.transport = transport;
  }

  /** A payload that ended between tasks is started again. */
  payload(bootstrap: Bootstrap, launch: Launch): Payload | Promise<Payload> {
    const key = JSON.stringify([launch.become, launch.remoteTmp]);
    const running = this.#running.get(key);
    if (running?.client.isOpen) return running;
    const starting = this.#starting.get(key) ?? this.#start(key, bootstrap, launch);
    this.#starting.set(key, starting);
    return starting;
  }

  /** The next task gets a new payload. This one may still be running tasks, so it is not closed yet. */
  retire(payload: Payload): void {
    const [key] = [...this.#running].find(([, each]) => each === payload) ?? [];
    if (key === undefined) return;
    this.#running.delete(key);
    this.#running.set(`retired ${++this.#retirements}`, payload);
  }

  async close(): Promise<void> {
    this.#closed = true;
    await Promise.all(Array.from(this.#running.values(), ({ client }) => client.close()));
    this.transport.close();
  }

  async #start(key: string, bootstrap: Bootstrap, launch: Launch): Promise<Payload> {
    try {
      await this.#makeRoom();
      const payload = {
        client: new AgentClient(await bootstrap.start(launch), launch.silenceLimitMs),
        tools: new Map(),
      };
      this.#running.set(key, payload);
      if (this.#closed) await payload.client.close();
      return payload;
    } finally {
      this.#starting.delete(key);
    }
  }

  async #makeRoom(): Promise<void> {
    for (const [key, { client }] of this.#running) {
      if (this.#running.size < MOST_PAYLOADS || !client.isIdle) continue;
      this.#running.delete(key);
      await client.close();
    }
  }
}
