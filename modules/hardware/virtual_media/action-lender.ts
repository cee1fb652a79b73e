import { randomUUID } from 'node:crypto';
import { deferred } from '../../../common/deferred.ts';
import { SstkError } from '../../../common/errors.ts';
import type { ActionContext, Target } from '../../../controller/actions/index.ts';
import type { ControllerLink } from '../../kit/module.ts';
import { failure, type ModuleResult } from '../../kit/result.ts';
import type { Loan, MediaCall } from './schema.ts';

type Connections = ActionContext['connections'];

/** A disc that sstk serves, which a host's drive holds or may hold. */
export interface LentDisc {
  loan: Loan;
  src: string;
  url?: string;
  target: Target;
  args: MediaCall;
}

interface KeptShelf {
  name: string;
  isOpen: Promise<void>;
  ended: Promise<unknown>;
}

const EJECTS_AT_ONCE = 50;
const lenders = new WeakMap<Connections, Lender>();

const unused = (): never => {
  throw new Error('this call has no files');
};
const NO_FILES: ControllerLink = { read: unused, write: unused, backup: unused };

/** The controller's record of what one run serves. At the run's end it ejects those discs and stops the servers. */
export class Lender {
  /** By host. */
  readonly discs = new Map<string, LentDisc>();
  readonly #connections: Connections;
  /** By `sstk_bmc_via` host, and '' for the controller. */
  readonly #shelves = new Map<string, KeptShelf>();
  readonly #runEnded = deferred<{ path: string; changed: boolean }>();

  static of({ connections, engine }: ActionContext): Lender {
    const known = lenders.get(connections);
    if (known) return known;
    const lender = new Lender(connections);
    lenders.set(connections, lender);
    engine.atRunEnd((warn) => lender.#end(warn));
    return lender;
  }

  private constructor(connections: Connections) {
    this.#connections = connections;
  }

  /** The name of the shelf on the machine that calls this target's BMC. */
  async shelfFor(target: Target): Promise<string> {
    const site = target.via?.()?.name ?? '';
    const shelf = this.#shelves.get(site) ?? this.#open(site, target);
    await shelf.isOpen;
    return shelf.name;
  }

  #open(site: string, target: Target): KeptShelf {
    const name = randomUUID();
    const opened = deferred<void>();
    const write: ControllerLink['write'] = () => {
      opened.resolve();
      return this.#runEnded.promise;
    };
    // The call is for every server of the site and writes to none, so it takes no BMC's lock and compares no serial.
    const variable: Target['variable'] = (each) => (each === 'sstk_serial' ? undefined : target.variable(each));
    const call = { args: { keepShelf: name }, check: true, link: { ...NO_FILES, write } };
    const ended = this.#call({ ...target, variable }, call)
      .then(({ msg }) => new SstkError('VIRTUAL_MEDIA_SERVE', `the file server did not start: ${msg}`))
      .catch((error) => error)
      .then((error) => {
        this.#shelves.delete(site);
        opened.reject(error);
      });
    const shelf = { name, isOpen: opened.promise, ended };
    this.#shelves.set(site, shelf);
    return shelf;
  }

  async #end(warn: (message: string, host: string) => void): Promise<void> {
    const waiting = this.discs.entries();
    const ejectEach = async (): Promise<void> => {
      for (const [host, disc] of waiting) for (const message of await this.#eject(disc)) warn(message, host);
    };
    await Promise.all(Array.from({ length: EJECTS_AT_ONCE }, ejectEach));
    this.#runEnded.resolve({ path: '', changed: false });
    await Promise.all(Array.from(this.#shelves.values(), ({ ended }) => ended));
  }

  /** Returns what the operator must be told. */
  async #eject({ target, loan: { shelf, path }, src, args: { route, timeout } }: LentDisc): Promise<string[]> {
    const args = { route, timeout, state: 'absent', earlier: { shelf, path }, onlyEarlier: true };
    const result = await this.#call(target, { args, check: false, link: NO_FILES }).catch(failure);
    const messages = [...(result.warnings ?? [])];
    if (result.failed) {
      messages.push(
        `${src} is no longer served, and could not be ejected (${result.msg}). ` +
          'The drive may hold a dead URL: run virtual_media with state: absent.',
      );
    } else if (result.changed) {
      messages.push(
        `${src} was ejected, as sstk serves it only while the run lasts. ` +
          'Wait in the play until the server is done with it and then set state: absent, or use url.',
      );
    }
    return messages;
  }

  /** It outlives the task that caused it, so it has none of that task's limits. */
  #call(
    target: Target,
    { args, check, link }: { args: Record<string, unknown>; check: boolean; link: ControllerLink },
  ): Promise<ModuleResult> {
    const request = { module: 'virtual_media', args, check, diff: false, environment: {}, usesBmc: true };
    return this.#connections.runModule(target, request, link);
  }
}
