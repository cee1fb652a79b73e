import { type ErrorCode, SstkError } from '../../common/errors.ts';
import { shellQuote } from '../../common/escape.ts';
import { viaOf } from '../../controller/connection/bmc/reach.ts';
import { hostSettings, type Login } from '../../controller/connection/settings.ts';
import { parseSshArguments } from '../../controller/connection/ssh/arguments.ts';
import { SshClient } from '../../controller/connection/ssh/client.ts';
import { type Endpoint, Endpoints } from '../../controller/connection/ssh/endpoint.ts';
import type { SshTransport } from '../../controller/connection/ssh/ssh-transport.ts';
import type { ConnectionDefaults, Target } from '../../controller/connection/types.ts';
import { Unreachable } from '../../controller/connection/unreachable.ts';
import { ConnectionVariables } from '../../controller/connection/variables.ts';
import type { RunState } from '../../controller/run-state.ts';
import { limitOf } from '../../controller/schedule/select-hosts.ts';
import { hostTarget } from '../../controller/task/target.ts';

/** Of a host's ssh arguments, those that are also meant for its BMC. The others could lead to another machine. */
const SHARED_OPTIONS = ['stricthostkeychecking', 'userknownhostsfile', 'globalknownhostsfile'];
/** A console may be silent for hours, and an iLO is not known to answer keepalives. */
const NO_KEEPALIVE_SECONDS = 20 * 24 * 3600;

export interface BmcLogin {
  host: string;
  /** `sstk_serial`. */
  serial?: string;
  timeoutSeconds: number;
  transport: SshTransport;
  close(): void;
}

/** Logs in to the SSH service of one host's BMC. */
export async function logInToBmc(run: RunState, pattern: string): Promise<BmcLogin> {
  const target = hostTarget(run, onlyHost(run, pattern));
  const askPassphrase = async (keyFile: string): Promise<string> =>
    (await run.ask(`Passphrase for ${keyFile}: `, { hidden: true })) ?? '';
  const defaults = { ...(run.options.ask && { askPassphrase }), ...run.options.connection };
  const endpoint = await bmcEndpoint(target, defaults);
  const client = new SshClient(defaults, {
    upload: () => {},
    warning: (host, message) => run.warn(message, host),
    secret: (text) => run.redactor.add(text),
  });
  try {
    const transport = await client.open(endpoint, { hostName: target.name, mayChangeKey: false, signal: run.signal });
    const close = (): void => {
      transport.close();
      client.close();
    };
    const serial = new ConnectionVariables(target).text('sstk_serial');
    return { host: target.name, serial, timeoutSeconds: endpoint.timeoutSeconds, transport, close };
  } catch (error) {
    client.close();
    throw withBmcHint(error);
  }
}

/** The SSH client's hints name the host's login variables, which do not apply to its BMC. */
function withBmcHint(error: unknown): unknown {
  if (!(error instanceof Unreachable) || error.message.startsWith('at the jump host')) return error;
  const hints: Partial<Record<ErrorCode, string>> = {
    LOGIN_REFUSED: 'Check sstk_bmc_user and sstk_bmc_password.',
    CONNECT_FAILED:
      error.hint ?? "Check that the iLO's SSH service is on. Another port than 22 goes in sstk_bmc_ssh_port.",
  };
  return new Unreachable(error.code, error.message, { hint: hints[error.code] ?? error.hint, cause: error });
}

function onlyHost(run: RunState, pattern: string): string {
  const limit = limitOf(run, false);
  const [host, ...others] = run.inventory.select(pattern).filter((name) => limit?.has(name) ?? true);
  if (host !== undefined && others.length === 0) return host;
  throw new SstkError('USAGE', `'${pattern}' is not one host`, { hint: 'sstk inventory --graph lists them.' });
}

async function bmcEndpoint(target: Target, defaults: ConnectionDefaults): Promise<Endpoint> {
  const endpoints = new Endpoints();
  const endpoint = {
    ...(await endpoints.resolve(await bmcLogin(target, defaults))),
    keepaliveSeconds: NO_KEEPALIVE_SECONDS,
  };
  const via = viaOf(target, defaults)?.settings.login;
  if (via === undefined || via.kind === 'local') return endpoint;
  return { ...endpoint, proxyCommand: undefined, jump: await endpoints.resolve(via) };
}

/** The BMC's address and account, with the host's rules for host keys. */
async function bmcLogin(target: Target, defaults: ConnectionDefaults): Promise<Login> {
  const { bmcOrigin } = await import('../../payload/in-controller.ts');
  const variable: Target['variable'] = (name) => (name === 'ansible_connection' ? 'ssh' : target.variable(name));
  const { login, machine } = hostSettings({ ...target, variable }, defaults);
  const { url, user, password } = machine.bmc ?? {};
  if (!url || !user) {
    throw new SstkError('NO_BMC', `${target.name} has no ${url ? 'sstk_bmc_user' : 'sstk_bmc_url'}`, {
      hint: 'Set sstk_bmc_url, sstk_bmc_user and sstk_bmc_password.',
    });
  }
  // An iLO counts each key that it refuses as a failed login.
  const noKeys = password === undefined ? [] : ['-o', 'PubkeyAuthentication=no'];
  return {
    ...login,
    host: bmcOrigin({ url }).hostname,
    port: new ConnectionVariables(target).port('sstk_bmc_ssh_port'),
    user,
    password,
    sshArguments: ['-a', ...noKeys, ...sharedArguments(login)].map(shellQuote).join(' '),
  };
}

function sharedArguments({ sshArguments = '' }: Login): string[] {
  return parseSshArguments(sshArguments).directives.flatMap(({ keyword, words, text }) => {
    if (keyword === 'configfile') return ['-F', words.join('')];
    return SHARED_OPTIONS.includes(keyword) ? ['-o', `${keyword}=${text}`] : [];
  });
}
