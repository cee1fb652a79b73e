import type { LabServer } from '../server.ts';
import { type BmcRoute, Reply } from './route.ts';
import { troublesOf } from './troubles.ts';

type Write = () => Reply | undefined;

const MONITORS = 'TaskService/TaskMonitors';
const SLOW_RESOURCES =
  /^Systems\/[^/]+\/(?:Bios|Storage|SmartStorageConfig\d*)\/|^AccountService\/Accounts|\/LicenseService/i;

/** Writes that are answered with 202 Accepted and a task monitor, as DMTF's DSP0266 describes. */
export class Tasks {
  readonly #server: LabServer;
  readonly #running = new Map<string, { write: Write; wasPolled: boolean }>();
  #count = 0;

  constructor(server: LabServer) {
    this.#server = server;
  }

  /** Carries out a write now, or makes a task of it. */
  run(path: string, write: Write): Reply | undefined {
    const { tasks } = troublesOf(this.#server);
    if (tasks === 'off' || !SLOW_RESOURCES.test(path)) return write();
    const id = String(++this.#count);
    if (tasks === 'on') this.#running.set(id, { write, wasPolled: false });
    return new Reply(202, undefined, { Location: `/redfish/v1/${MONITORS}/${id}` });
  }

  routes(): BmcRoute[] {
    return [{ path: `${MONITORS}/:id`, get: ({ params: { id = '' } }) => this.#poll(id) }];
  }

  /** The work is done at the second poll, so a client that does not wait reads the old state back. */
  #poll(id: string): Reply | undefined {
    const task = this.#running.get(id);
    if (!task) return undefined;
    if (!task.wasPolled) {
      task.wasPolled = true;
      return new Reply(202);
    }
    this.#running.delete(id);
    return task.write() ?? new Reply(204);
  }
}
