import { SstkError } from '../../common/errors.ts';
import { didYouMean } from '../../common/nearest.ts';
import { readTextFile } from '../../common/text.ts';
import { parseBoolean } from '../../modules/kit/arguments.ts';
import type { MachineSettings } from '../../payload/protocol/request.ts';
import type { ConnectionDefaults, Target } from './types.ts';
import { badSetting, ConnectionVariables, controllerPath } from './variables.ts';

/** `lenient` is ssh's `StrictHostKeyChecking no`: a changed key is let through, but gets no password and no agent. */
export type HostKeyChecking = 'accept-new' | 'strict' | 'lenient' | 'off';

/** Everything that decides which connection a task uses. What is unset here may come from ssh's own options. */
export interface Login {
  kind: 'ssh' | 'openssh' | 'local' | 'bmc';
  host: string;
  /** Where a local connection's tasks run. */
  directory?: string;
  port?: number;
  user?: string;
  password?: string;
  keyFile?: string;
  passphrase?: string;
  timeoutSeconds?: number;
  sshArguments?: string;
  sshExecutable?: string;
  knownHosts?: string;
  hostKeyChecking?: HostKeyChecking;
  legacyAlgorithms?: boolean;
}

export interface Become {
  method: 'sudo' | 'su' | 'doas';
  user: string;
  password?: string;
  executable?: string;
  flags?: string;
}

export interface HostSettings {
  login: Login;
  become?: Become;
  remoteTmp?: string;
  /** `sstk_tools`: a directory on the controller. */
  tools?: string;
  machine: MachineSettings;
}

export const DEFAULT_TIMEOUT_SECONDS = 10;

const CONNECTION_KINDS: Record<string, Login['kind']> = {
  ssh: 'ssh',
  openssh: 'openssh',
  local: 'local',
  bmc: 'bmc',
  smart: 'ssh',
  paramiko: 'ssh',
  paramiko_ssh: 'ssh',
};
const BECOME_METHODS: Record<string, Become['method']> = { sudo: 'sudo', su: 'su', doas: 'doas' };
const HOST_KEY_CHECKING: Record<string, HostKeyChecking> = {
  'accept-new': 'accept-new',
  strict: 'strict',
  lenient: 'lenient',
  off: 'off',
};

const certificates = new Map<string, string>();

/** As in Ansible: a host's variables beat the task's keywords, which beat the command line. */
export function hostSettings(target: Target, defaults: ConnectionDefaults): HostSettings {
  const variables = new ConnectionVariables(target);
  const tools = variables.text('sstk_tools');
  const login = readLogin(variables, target, defaults);
  return {
    login,
    become: login.kind === 'bmc' ? undefined : readBecome(variables, target, defaults),
    remoteTmp: variables.text('ansible_remote_tmp', 'ansible_remote_temp'),
    tools: tools && controllerPath(tools),
    machine: readMachine(variables, login.kind === 'local' ? controllerPath : (path) => path),
  };
}

function readLogin(variables: ConnectionVariables, target: Target, defaults: ConnectionDefaults): Login {
  const { name, directory, keywords } = target;
  const connection = variables.text('ansible_connection') ?? keywords.connection ?? defaults.connection ?? 'ssh';
  const kind = target.bmcOnly ? 'bmc' : choose('the connection', connection, CONNECTION_KINDS);
  const timeoutSeconds = variables.seconds('ansible_ssh_timeout', 'ansible_timeout') ?? defaults.timeoutSeconds;
  if (kind === 'local' || kind === 'bmc') return { kind, host: name, directory, timeoutSeconds };

  const keyFile = variables.text('ansible_ssh_private_key_file', 'ansible_private_key_file') ?? defaults.privateKeyFile;
  const knownHosts = variables.text('sstk_known_hosts') ?? defaults.knownHosts;
  const sshArguments = readSshArguments(variables, defaults);
  return {
    kind,
    host: variables.text('ansible_ssh_host', 'ansible_host') ?? name,
    port: variables.port('ansible_ssh_port', 'ansible_port') ?? keywords.port,
    user: variables.text('ansible_ssh_user', 'ansible_user') ?? keywords.user ?? defaults.user,
    password: variables.text('ansible_ssh_password', 'ansible_ssh_pass', 'ansible_password') ?? defaults.password,
    keyFile: keyFile && controllerPath(keyFile),
    passphrase: variables.text('ansible_ssh_private_key_passphrase', 'ansible_private_key_passphrase'),
    timeoutSeconds,
    sshArguments,
    sshExecutable: variables.text('ansible_ssh_executable'),
    knownHosts: knownHosts && controllerPath(knownHosts),
    hostKeyChecking: readHostKeyChecking(variables, defaults),
    legacyAlgorithms: variables.flag('sstk_ssh_legacy_algorithms'),
  };
}

function readSshArguments(variables: ConnectionVariables, defaults: ConnectionDefaults): string {
  const parts = [
    variables.text('ansible_ssh_args') ?? defaults.sshArgs,
    variables.text('ansible_ssh_common_args') ?? defaults.sshCommonArgs,
    variables.text('ansible_ssh_extra_args') ?? defaults.sshExtraArgs,
  ];
  return parts.filter(Boolean).join(' ');
}

function readHostKeyChecking(
  variables: ConnectionVariables,
  defaults: ConnectionDefaults,
): HostKeyChecking | undefined {
  const own = variables.text('sstk_host_key_checking');
  const ansibles = variables.flag('ansible_ssh_host_key_checking', 'ansible_host_key_checking');
  const text = own ?? (ansibles === undefined ? defaults.hostKeyChecking : String(ansibles));
  if (text === undefined) return undefined;
  // YAML reads a bare `off` as false.
  const flag = parseBoolean(text);
  if (flag !== undefined) return flag ? 'strict' : 'off';
  return choose('sstk_host_key_checking', text, HOST_KEY_CHECKING);
}

function readBecome(
  variables: ConnectionVariables,
  { keywords }: Target,
  defaults: ConnectionDefaults,
): Become | undefined {
  if (!(variables.flag('ansible_become', 'ansible_sudo') ?? keywords.become ?? defaults.become)) return undefined;
  const name = variables.text('ansible_become_method') ?? keywords.becomeMethod ?? defaults.becomeMethod ?? 'sudo';
  const method = choose('the become method', name, BECOME_METHODS);
  const setting = (...suffixes: string[]): string | undefined =>
    variables.text(...suffixes.flatMap((suffix) => [`ansible_${method}_${suffix}`, `ansible_become_${suffix}`]));
  return {
    method,
    user: setting('user') ?? keywords.becomeUser ?? defaults.becomeUser ?? 'root',
    password: setting('pass', 'password') ?? defaults.becomePassword,
    executable: setting('exe'),
    flags: setting('flags'),
  };
}

function readMachine(variables: ConnectionVariables, onHost: (path: string) => string): MachineSettings {
  const ca = variables.text('sstk_bmc_ca');
  // An unset environment variable must not turn a rehearsal into a run on the real hardware.
  if (variables.isBlank('sstk_sysroot')) throw badSetting('sstk_sysroot is empty', 'Name a directory, or remove it.');
  const sysroot = variables.text('sstk_sysroot');
  return {
    sysroot: sysroot && onHost(sysroot),
    toolsPath: variables.list('sstk_tools_path').map(onHost),
    serial: variables.text('sstk_serial'),
    python: pythonOf(variables),
    bmc: {
      url: variables.text('sstk_bmc_url'),
      user: variables.text('sstk_bmc_user'),
      password: variables.text('sstk_bmc_password'),
      ca: ca && readCertificates(ca),
      fingerprint: variables.text('sstk_bmc_fingerprint'),
      verify: variables.flag('sstk_bmc_verify'),
      system: variables.text('sstk_bmc_system'),
      basicOnly: variables.flag('sstk_bmc_basic_only'),
    },
  };
}

/** Only facts use this. A value that cannot be rendered yet must not fail tasks that need no Python. */
function pythonOf(variables: ConnectionVariables): string | undefined {
  try {
    return variables.text('ansible_python_interpreter');
  } catch (error) {
    if (error instanceof SstkError) return undefined;
    throw error;
  }
}

function readCertificates(pathOrPem: string): string {
  if (pathOrPem.includes('-----BEGIN ')) return pathOrPem;
  const pem = certificates.get(pathOrPem) ?? readTextFile(controllerPath(pathOrPem)).text;
  certificates.set(pathOrPem, pem);
  return pem;
}

function choose<T>(what: string, text: string, choices: Record<string, T>): T {
  const name = text.toLowerCase().replace(/^(?:ansible\.(?:builtin|legacy)|community\.general)\./, '');
  if (Object.hasOwn(choices, name)) return choices[name] as T;
  const names = [...new Set(Object.values(choices))].map(String);
  throw badSetting(`${what} must be one of ${names.join(', ')}, not '${text}'`, didYouMean(text, names));
}
