import { setMaxListeners } from 'node:events';
import { SstkError } from '../../common/errors.ts';
import type { ControllerLink } from '../../modules/kit/module.ts';
import type { ModuleResult } from '../../modules/kit/result.ts';
import type { ToolsDelivery } from '../../payload/protocol/messages.ts';
import { HostLink, type Payload } from './host-link.ts';
import { withLines } from './output-lines.ts';
import { Bootstrap } from './payload/bootstrap.ts';
import { deliverTools, describeTools, toolDirectories } from './payload/tools-delivery.ts';
import { placementOf } from './placement.ts';
import { descriptorBudget, Pool } from './pool.ts';
import { localTransport } from './process-channel.ts';
import { runRaw } from './raw.ts';
import { remember } from './remember.ts';
import { type Become, DEFAULT_TIMEOUT_SECONDS, type HostSettings, hostSettings, type Login } from './settings.ts';
import { SshLogins } from './ssh/logins.ts';
import type { Transport } from './transport.ts';
import type { ConnectionDefaults, ConnectionListener, Connections, RawResult, Target, TaskRequest } from './types.ts';
import { NoResult, Unreachable } from './unreachable.ts';
import { silenceLimitMs, unlessAborted } from './waiting.ts';

/** Three pipes for each of two payloads: the login user's and the become user's. */
const PROCESS_DESCRIPTORS = 6;

export function createConnections(defaults: ConnectionDefaults, listener: ConnectionListener): Connections {
  return new ConnectionSet(defaults, listener);
}

interface Visit extends HostSettings {
  hostName: string;
  link: HostLink;
  silenceLimitMs: number;
  signal: AbortSignal;
}

class ConnectionSet implements Connections {
  readonly #defaults: ConnectionDefaults;
  readonly #listener: ConnectionListener;
  readonly #ssh: SshLogins;
  readonly #pool = new Pool(descriptorBudget());
  readonly #bootstrap = new Bootstrap();
  readonly #tools = new Map<string, Promise<ToolsDelivery>>();
  readonly #secrets = new Set<string>();
  readonly #interruption = interruption();

  constructor(defaults: ConnectionDefaults, listener: ConnectionListener) {
    this.#defaults = defaults;
    this.#listener = listener;
    this.#ssh = new SshLogins(defaults, listener);
  }

  runModule(target: Target, { usesBmc, ...request }: TaskRequest, link: ControllerLink): Promise<ModuleResult> {
    return this.#visit(target, async (visit) => {
      const { machine, signal } = visit;
      const placement = placementOf(target, visit);
      const payload = await unlessAborted(signal, Promise.resolve(this.#payload(visit)));
      const toolsPath = [...(machine.toolsPath ?? []), ...(await this.#deliveredTools(payload, visit))];
      const bmc = usesBmc ? machine.bmc : undefined;
      const complete = { ...request, machine: { ...machine, ...placement, toolsPath, bmc } };
      return withLines(await payload.client.run(complete, link, signal));
    });
  }

  raw(target: Target, command: string, { timeoutSeconds }: { timeoutSeconds?: number } = {}): Promise<RawResult> {
    return this.#visit(target, (visit) => {
      const run = (): Promise<RawResult> => runRaw(visit.link.transport, command, { ...visit, timeoutSeconds });
      return visit.login.kind === 'ssh' ? visit.link.rawSessions(run) : run();
    });
  }

  disconnect(hostName: string, options: { acceptNewKey?: boolean } = {}): Promise<void> {
    if (options.acceptNewKey) this.#ssh.acceptNewKey(hostName);
    return this.#pool.disconnect(hostName);
  }

  interrupt(): void {
    this.#interruption.abort(new SstkError('INTERRUPTED', 'the task was interrupted'));
  }

  async close(): Promise<void> {
    this.interrupt();
    await this.#pool.close();
    this.#ssh.close();
  }

  async #visit<T>(target: Target, work: (visit: Visit) => Promise<T>): Promise<T> {
    try {
      return await this.#withLink(target, work);
    } catch (error) {
      if (error instanceof Unreachable || !(error instanceof SstkError)) throw error;
      throw new NoResult(error.code, error.message, error);
    }
  }

  #withLink<T>(target: Target, work: (visit: Visit) => Promise<T>): Promise<T> {
    const { signal } = this.#interruption;
    signal.throwIfAborted();
    const hostName = target.name;
    const settings = hostSettings(target, this.#defaults);
    const { login } = settings;
    this.#announceSecrets(settings);
    const request = {
      hostName,
      key: JSON.stringify(login),
      descriptors: () => (login.kind === 'ssh' && !this.#ssh.usesProxyCommand(login) ? 1 : PROCESS_DESCRIPTORS),
      open: async () => {
        signal.throwIfAborted();
        return new HostLink(await this.#open(hostName, login, signal));
      },
    };
    return this.#pool.use(request, (link) => {
      const become = neededBecome(settings.become, link.transport);
      const limitMs = silenceLimitMs(login.timeoutSeconds ?? DEFAULT_TIMEOUT_SECONDS);
      return work({ ...settings, become, hostName, link, silenceLimitMs: limitMs, signal });
    });
  }

  async #open(hostName: string, login: Login, signal: AbortSignal): Promise<Transport> {
    return login.kind === 'local' ? localTransport(login.directory) : this.#ssh.open(hostName, login, signal);
  }

  #payload({ hostName, link, login, become, remoteTmp, silenceLimitMs }: Visit): Payload | Promise<Payload> {
    return link.payload(this.#bootstrap, {
      transport: link.transport,
      become,
      remoteTmp,
      local: login.kind === 'local',
      silenceLimitMs,
      onProgress: (sent, total) => this.#listener.upload(hostName, sent, total),
      onWarning: (message) => this.#listener.warning(hostName, message),
    });
  }

  async #deliveredTools(payload: Payload, { hostName, login, tools, signal }: Visit): Promise<string[]> {
    if (tools === undefined) return [];
    const delivery = await remember(this.#tools, tools, () => describeTools(tools));
    if (login.kind === 'local') return toolDirectories(tools);
    const onProgress = (sent: number, total: number): void => this.#listener.upload(hostName, sent, total);
    const deliver = (): Promise<string> =>
      this.#bootstrap.uploads(() => deliverTools(payload.client, delivery, { signal, onProgress }));
    return toolDirectories(await remember(payload.tools, tools, deliver));
  }

  #announceSecrets({ login, become, machine }: HostSettings): void {
    for (const secret of [login.password, login.passphrase, become?.password, machine.bmc?.password]) {
      if (!secret || this.#secrets.has(secret)) continue;
      this.#secrets.add(secret);
      this.#listener.secret(secret);
    }
  }
}

/** As in Ansible, becoming oneself runs no sudo, which a boot image does not have. */
function neededBecome(become: Become | undefined, transport: Transport): Become | undefined {
  return become?.user === transport.user ? undefined : become;
}

function interruption(): AbortController {
  const controller = new AbortController();
  setMaxListeners(0, controller.signal);
  return controller;
}
