import { localUser } from '../process-channel.ts';
import { DEFAULT_TIMEOUT_SECONDS, type HostKeyChecking, type Login } from '../settings.ts';
import { badSetting, controllerPath, parsePort } from '../variables.ts';
import { parseSshArguments, type SshArguments } from './arguments.ts';
import { configError, type Directive, directiveOf, SshOptions } from './config.ts';
import { applySshConfig } from './config-blocks.ts';
import { ConfigFiles, Undecided } from './config-files.ts';
import { Destination } from './destination.ts';

const MOST_JUMPS = 8;

export const STRICT_HOST_KEY_CHECKING = new Map<string, HostKeyChecking>([
  ['yes', 'strict'],
  ['true', 'strict'],
  // A run cannot ask, so it refuses an unknown key.
  ['ask', 'strict'],
  ['accept-new', 'accept-new'],
  ['no', 'lenient'],
  ['false', 'lenient'],
  ['off', 'lenient'],
]);

/** One SSH server and how to log in to it, after variables, ssh arguments and ssh_config are applied. */
export interface Endpoint {
  login: Login;
  host: string;
  port: number;
  user: string;
  timeoutSeconds: number;
  keepaliveSeconds: number;
  identityFiles: string[];
  /** The socket of the agent to log in with, and of the one to forward. */
  agent?: string;
  forwardedAgent?: string;
  /** New keys go to the first. */
  knownHostsFiles: string[];
  hostKeyChecking: HostKeyChecking;
  jump?: Endpoint;
  proxyCommand?: string;
  options: SshOptions;
  /** The flags and `Match` lines that only the system's ssh understands. */
  unsupportedFlags: string[];
  unjudged: Directive[];
}

interface Hop extends SshArguments {
  /** The number of hosts that this one leads to. */
  depth: number;
  /** The target's arguments about host keys, for a jump host whose own block does not say how it is checked. */
  fallbacks: Directive[];
}

export class Endpoints {
  readonly #files: ConfigFiles;
  readonly #localUser = localUser();

  constructor(files = new ConfigFiles()) {
    this.#files = files;
  }

  async resolve(login: Login): Promise<Endpoint> {
    for (;;) {
      const endpoint = this.peek(login);
      if (!(endpoint instanceof Undecided)) return endpoint;
      await endpoint.decide();
    }
  }

  /** The endpoint, if it can be known without running a command. */
  peek(login: Login): Endpoint | Undecided {
    try {
      return this.#resolve(login, { ...parseSshArguments(login.sshArguments ?? ''), depth: 0, fallbacks: [] });
    } catch (error) {
      if (error instanceof Undecided) return error;
      throw error;
    }
  }

  #resolve(login: Login, hop: Hop): Endpoint {
    // As for ssh, a host may be written `user@host`.
    const [, userInName, alias = ''] = /^(?:(.+)@)?(.*)$/s.exec(login.host) ?? [];
    const options = new SshOptions();
    const destination = new Destination(alias.replace(/^\[(.*)\]$/, '$1'), this.#localUser, options);
    if (login.user !== undefined) options.add(directiveOf('user', login.user));
    if (login.port !== undefined) options.add(directiveOf('port', String(login.port)));
    for (const directive of hop.directives) options.add(directive);
    if (userInName !== undefined) options.add(directiveOf('user', userInName));
    const unjudged = applySshConfig(this.#files.sources(options.word('configfile')), destination);
    if (!options.get('stricthostkeychecking')) for (const directive of hop.fallbacks) options.add(directive);

    const endpoint = { ...describe(login, destination, hop.depth > 0), unsupportedFlags: hop.unsupported, unjudged };
    // Of ProxyJump and ProxyCommand, the one that comes first wins.
    const proxy = options.all().find(({ keyword }) => keyword === 'proxyjump' || keyword === 'proxycommand');
    if (!proxy || proxy.words[0]?.toLowerCase() === 'none') return endpoint;
    if (proxy.keyword === 'proxycommand')
      return { ...endpoint, proxyCommand: destination.expand(proxy.text, proxy.at) };
    if (hop.depth >= MOST_JUMPS)
      throw configError(`ProxyJump goes through more than ${MOST_JUMPS} hosts, or in a loop`, proxy.at);
    return { ...endpoint, jump: this.#jumpHost(endpoint, destination.expand(proxy.words.join(''), proxy.at), hop) };
  }

  /** The last hop, reached through those before it. It shares the host's key file, never its password. */
  #jumpHost({ login, timeoutSeconds }: Endpoint, hops: string, from: Hop): Endpoint {
    const [, earlier, user, host, port] =
      /^(?:(.+),)?(?:ssh:\/\/)?(?:([^,]+)@)?(\[[^\]]+\]|[^:,@/]+)(?::(\d+))?\/?$/.exec(hops) ?? [];
    if (host === undefined || (port !== undefined && !parsePort(port)))
      throw badSetting(`'${hops}' is not a ProxyJump list`, 'Write [user@]host[:port],...');
    const given = (...keywords: string[]): Directive[] =>
      [...from.directives, ...from.fallbacks].filter(({ keyword }) => keywords.includes(keyword));
    const { keyFile, passphrase, knownHosts, hostKeyChecking } = login;
    const shared = { keyFile, passphrase, knownHosts, hostKeyChecking, timeoutSeconds };
    return this.#resolve(
      { kind: 'ssh', host, user, port: parsePort(port ?? ''), ...shared },
      {
        directives: [...given('configfile', 'identityfile'), ...(earlier ? [directiveOf('proxyjump', earlier)] : [])],
        unsupported: [],
        depth: from.depth + 1,
        fallbacks: given('userknownhostsfile', 'stricthostkeychecking'),
      },
    );
  }
}

export function describeEndpoint({ host, port }: Pick<Endpoint, 'host' | 'port'>): string {
  return `${host} port ${port}`;
}

function describe(
  login: Login,
  destination: Destination,
  isJumpHost: boolean,
): Omit<Endpoint, 'unsupportedFlags' | 'unjudged'> {
  const { host, port, user, options } = destination;
  const timeoutSeconds = login.timeoutSeconds || options.seconds('connecttimeout') || DEFAULT_TIMEOUT_SECONDS;
  const configured = options.value('stricthostkeychecking', (word) => STRICT_HOST_KEY_CHECKING.get(word.toLowerCase()));
  // Relaxing the check for a host does not relax it for its jump host.
  const keepsOwn =
    isJumpHost && (configured === 'strict' || login.hostKeyChecking === 'off' || login.hostKeyChecking === 'lenient');
  const agent = options.get('identityagent') ? agentSocket(destination, 'identityagent') : process.env.SSH_AUTH_SOCK;
  const forwardsSame = /^(?:yes|true)$/i.test(options.word('forwardagent') ?? '');
  return {
    login,
    host,
    port,
    user,
    options,
    timeoutSeconds,
    keepaliveSeconds: options.seconds('serveraliveinterval') || Math.min(timeoutSeconds, 30),
    identityFiles: paths(destination, 'identityfile') ?? [],
    agent: agent || undefined,
    forwardedAgent: (forwardsSame ? agent : agentSocket(destination, 'forwardagent')) || undefined,
    knownHostsFiles: login.knownHosts ? [login.knownHosts] : knownHostsFiles(destination),
    hostKeyChecking: (keepsOwn ? configured : undefined) ?? login.hostKeyChecking ?? configured ?? 'accept-new',
  };
}

/** The option gives the socket's path, or the environment variable that holds it. */
function agentSocket(destination: Destination, keyword: string): string | undefined {
  if (!destination.options.isYes(keyword)) return undefined;
  const variable = /^(?:\$\{?|(?=SSH_AUTH_SOCK$))(\w+)\}?$/.exec(destination.options.word(keyword) ?? '')?.[1];
  return variable === undefined ? paths(destination, keyword)?.[0] : process.env[variable];
}

function knownHostsFiles(destination: Destination): string[] {
  const own =
    paths(destination, 'userknownhostsfile') ?? ['~/.ssh/known_hosts', '~/.ssh/known_hosts2'].map(controllerPath);
  // New keys must never go to the system's file.
  return [
    ...(own.length > 0 ? own : ['/dev/null']),
    ...(paths(destination, 'globalknownhostsfile') ?? ['/etc/ssh/ssh_known_hosts', '/etc/ssh/ssh_known_hosts2']),
  ];
}

function paths(destination: Destination, keyword: string): string[] | undefined {
  const directive = destination.options.get(keyword);
  return directive?.words.flatMap((word) =>
    word === 'none' ? [] : controllerPath(destination.expandPath(word, directive.at)),
  );
}
