import { appendFileSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type ErrorCode, SstkError } from '../../../common/errors.ts';
import { splitShellWords } from '../../../common/shell-words.ts';
import { OpenChannels, withoutInput } from '../process-channel.ts';
import type { Channel, Ending, Transport } from '../transport.ts';
import { Unreachable } from '../unreachable.ts';
import { legacyOptions } from './algorithms.ts';
import { uninterruptible } from './dial.ts';
import type { Endpoint } from './endpoint.ts';
import { KnownHostsFile, ownerOf } from './known-hosts.ts';
import { KEY_LOGIN_ONLY, loginRefused } from './refusal.ts';

const STRICTNESS = { 'accept-new': 'accept-new', strict: 'yes', lenient: 'no', off: 'no' };
/** ssh keeps this exit status for its own failures. */
const SSH_FAILED = 255;
const BAD_HOST_KEY = /HOST IDENTIFICATION HAS CHANGED|REVOKED HOST KEY/;
const REFUSED = /Permission denied \(|Too many authentication/;
const FAILURES: [RegExp, ErrorCode][] = [
  [BAD_HOST_KEY, 'HOST_KEY_CHANGED'],
  [/Host key verification failed/, 'HOST_KEY_UNKNOWN'],
  [REFUSED, 'LOGIN_REFUSED'],
  [/^ssh: |^kex_exchange_identification|^Unable to negotiate|banner exchange|^command-line/m, 'CONNECT_FAILED'],
];
/**
 * ssh runs this for each question. The secrets are in its environment, which only the same user can read.
 * The password answers one keyboard-interactive question: a second asks for a code or a new password. Nor is it a PIN.
 */
const ASKPASS = `#!/bin/sh
case $1 in
  'Enter passphrase for '*) printf '%s\\n' "$SSTK_SSH_PASSPHRASE"; exit ;;
  'Enter PIN for '*) false ;;
  'Confirm user presence'*) printf '%s\\n' "$1" >&2; exit ;;
  *"$SSTK_SSH_ASKER's password: ") true ;;
  *"$SSTK_SSH_ASKER"[\\'\\):]*) mkdir "$SSTK_SSH_ANSWERED" 2>/dev/null ;;
  *) false ;;
esac || { printf 'no answer for: %s\\n' "$1" >&2; exit 1; }
printf '%s\\n' "$SSTK_SSH_PASSWORD"
`;

interface KeyChange {
  hostName: string;
  /** Whether a changed host key is accepted. */
  allowed: boolean;
  onLogin(): void;
  warn(message: string): void;
}

/** `ansible_connection=openssh`: each channel is a run of the system's ssh, with all that it can do. */
export class OpensshTransport implements Transport {
  readonly user: string;
  readonly #endpoint: Endpoint;
  readonly #keyChange: KeyChange;
  readonly #channels = new OpenChannels();
  #scratch: string | undefined;
  #runs = 0;
  #warned = false;

  constructor(endpoint: Endpoint, keyChange: KeyChange) {
    this.user = endpoint.user;
    this.#endpoint = endpoint;
    this.#keyChange = keyChange;
  }

  isOpen(): boolean {
    return true;
  }

  shell(): Promise<Channel> {
    return this.#run('/bin/sh');
  }

  async raw(command: string): Promise<Channel> {
    return withoutInput(await this.#run(command));
  }

  close(): void {
    this.#channels.close();
    if (this.#scratch) rmSync(this.#scratch, { recursive: true, force: true });
  }

  async #run(command: string): Promise<Channel> {
    const { login } = this.#endpoint;
    const program = login.sshExecutable ?? 'ssh';
    const channel = await uninterruptible(
      program,
      [...this.#arguments(), '--', login.host, command],
      this.#environment(),
    );
    let said = '';
    channel.stderr.pause().on('data', (chunk: Buffer) => {
      said = (said + chunk).slice(-2000);
      if (BAD_HOST_KEY.test(said)) this.#warnOfHostKey();
    });
    channel.stdout.pause().once('data', () => this.#loggedIn());
    const ended = channel.ended.then((ending): Ending => {
      if (ending.status === 127 && said.includes(`${program}: not found`)) {
        return {
          lost: new SstkError('CONNECT_FAILED', `ansible_connection=openssh needs '${program}' on the controller`),
        };
      }
      if (ending.status !== SSH_FAILED) {
        this.#loggedIn();
        return ending;
      }
      const code = this.#failureCode(said);
      const summary = code === 'CONNECTION_LOST' ? 'the connection was lost' : 'Failed to connect to the host via ssh';
      const message = `${summary}: ${said.replaceAll('\r', '').trim() || 'ssh gave no reason'}`;
      return { lost: code === 'LOGIN_REFUSED' ? loginRefused(message) : new Unreachable(code, message) };
    });
    return this.#channels.add({ ...channel, ended });
  }

  #warnOfHostKey(): void {
    if (this.#warned || this.#endpoint.hostKeyChecking !== 'lenient') return;
    this.#warned = true;
    this.#keyChange.warn(`the host key of ${this.#endpoint.host} has changed or is revoked. ${KEY_LOGIN_ONLY}`);
  }

  #failureCode(said: string): ErrorCode {
    // A lenient ssh complains of a bad host key and goes on, so the key is the cause only of a refused login.
    const wentOn = this.#warned && !REFUSED.test(said) && !said.includes('Host key verification failed');
    const failure = FAILURES.find(([pattern]) => pattern.test(said) && !(wentOn && pattern === BAD_HOST_KEY));
    return failure?.[1] ?? 'CONNECTION_LOST';
  }

  #knownHostsFile(): string | undefined {
    const { login, hostKeyChecking, knownHostsFiles } = this.#endpoint;
    if (!this.#keyChange.allowed)
      return hostKeyChecking === 'off' ? '/dev/null' : (this.#withoutForeignKeys() ?? login.knownHosts);
    // A file without the old key, in which revoked keys stay revoked.
    const file = this.#file('known_hosts');
    const consulted = hostKeyChecking === 'off' ? [] : knownHostsFiles;
    if (!existsSync(file)) writeFileSync(file, consulted.flatMap(linesOf).filter(isRevocation).join(''));
    return file;
  }

  /** ssh takes the first value of each option, so the order is: variables, the operator's arguments, our defaults. */
  #arguments(): string[] {
    const { login, hostKeyChecking, timeoutSeconds, options } = this.#endpoint;
    const quoted = (text: string): string => JSON.stringify(text.replaceAll('%', '%%'));
    const knownHosts = this.#knownHostsFile();
    const fixed = [
      `StrictHostKeyChecking=${this.#keyChange.allowed ? 'accept-new' : STRICTNESS[hostKeyChecking]}`,
      knownHosts && `UserKnownHostsFile=${quoted(knownHosts)}`,
      login.port && `Port=${login.port}`,
      login.keyFile && `IdentityFile=${quoted(login.keyFile)}`,
      'RequestTTY=no',
      'RemoteCommand=none',
    ];
    const fallbacks = [
      `ConnectTimeout=${Math.ceil(timeoutSeconds)}`,
      !options.get('serveraliveinterval') && `ServerAliveInterval=${Math.ceil(timeoutSeconds)}`,
      `NumberOfPasswordPrompts=1`,
      login.password === undefined && 'PasswordAuthentication=no',
      login.password === undefined && 'KbdInteractiveAuthentication=no',
      'LogLevel=ERROR',
      ...(login.legacyAlgorithms ? legacyOptions() : []),
    ];
    const flags = (list: unknown[]): string[] => list.flatMap((option) => (option ? ['-o', String(option)] : []));
    const user = login.user === undefined ? [] : ['-l', login.user];
    return [...flags(fixed), ...user, ...splitShellWords(login.sshArguments ?? ''), ...flags(fallbacks), '-T'];
  }

  /** ssh ignores comments, so it gets a copy of the file without the keys that belong to other inventory hosts. */
  #withoutForeignKeys(): string | undefined {
    const lines = this.#endpoint.knownHostsFiles.slice(0, 1).flatMap(linesOf);
    const own = lines.filter((line) => [undefined, this.#keyChange.hostName].includes(ownerOf(line)));
    if (own.length === lines.length) return undefined;
    const copy = this.#file(`known_hosts-${++this.#runs}`);
    writeFileSync(copy, own.join(''));
    return copy;
  }

  #environment(): NodeJS.ProcessEnv {
    const { password, passphrase } = this.#endpoint.login;
    if (password === undefined && passphrase === undefined) return process.env;
    const askpass = this.#file('askpass');
    if (!existsSync(askpass)) writeFileSync(askpass, ASKPASS, { mode: 0o700 });
    // A jump host's ssh asks the same program, and must not get this host's password.
    const { jump, proxyCommand, options, host } = this.#endpoint;
    const asker = jump || proxyCommand ? `@${options.word('hostkeyalias') ?? host}` : '';
    const secrets = { SSTK_SSH_PASSWORD: password, SSTK_SSH_PASSPHRASE: passphrase };
    const questions = { SSTK_SSH_ASKER: asker, SSTK_SSH_ANSWERED: this.#file(`answered-${++this.#runs}`) };
    return { ...process.env, ...secrets, ...questions, SSH_ASKPASS: askpass, SSH_ASKPASS_REQUIRE: 'force' };
  }

  /** ssh will not add a changed key, so it recorded this one in a scratch file, from which it is copied to the real one. */
  #loggedIn(): void {
    if (!this.#keyChange.allowed) return;
    this.#keyChange.allowed = false;
    this.#keyChange.onLogin();
    try {
      const added = linesOf(this.#file('known_hosts')).filter((line) => !isRevocation(line));
      const file = new KnownHostsFile(this.#endpoint.knownHostsFiles[0] ?? '/dev/null');
      const comment = file.commentFor(this.#keyChange.hostName);
      appendFileSync(file.path, `\n${added.map((line) => `${line.trimEnd()}${comment}\n`).join('')}`);
    } catch {
      // The next login then reports the changed key.
    }
  }

  #file(name: string): string {
    this.#scratch ??= mkdtempSync(join(tmpdir(), 'sstk-ssh-'));
    return join(this.#scratch, name);
  }
}

/** Each ends in a newline. */
function linesOf(file: string): string[] {
  const lines = existsSync(file) ? readFileSync(file, 'utf8').split('\n') : [];
  return lines.filter(Boolean).map((line) => `${line}\n`);
}

function isRevocation(line: string): boolean {
  return /^\s*@revoked\s/.test(line);
}
