import { createHash } from 'node:crypto';
import { isIP } from 'node:net';
import { homedir, hostname } from 'node:os';
import type { Location } from '../../../common/errors.ts';
import { expandHome } from '../../../common/home.ts';
import { badSetting, parsePort } from '../variables.ts';
import { configError, type SshOptions } from './config.ts';

/** A host as the options gathered so far describe it. */
export class Destination {
  readonly alias: string;
  readonly localUser: string;
  readonly options: SshOptions;

  constructor(alias: string, localUser: string, options: SshOptions) {
    this.alias = safeName('host name', alias);
    this.localUser = localUser;
    this.options = options;
  }

  get host(): string {
    const expand = (word: string): string =>
      word.replace(/%([h%])/g, (_, letter) => (letter === 'h' ? this.alias : '%'));
    const host = safeName('host name', this.options.value('hostname', expand) ?? this.alias);
    return isIP(host) ? host : host.toLowerCase();
  }

  get port(): number {
    return this.options.value('port', (word) => parsePort(word === 'ssh' ? '22' : word)) ?? 22;
  }

  get user(): string {
    return safeName('user name', this.options.value('user', String) ?? this.localUser);
  }

  /** Fills in ssh's `%` tokens. */
  expand(text: string, at?: Location): string {
    return text.replace(/%(.?)/gs, (whole, letter: string) => {
      const value = this.#token(letter);
      if (value === undefined) throw configError(`'${whole}' is not one of ssh's tokens`, at, 'Write %% for a % sign.');
      return String(value);
    });
  }

  /** Also fills in `${NAME}` and `~`. A relative path stays so. */
  expandPath(text: string, at?: Location): string {
    const path = text.replace(/\$\{(\w+)\}|%.?/gs, (whole, name?: string) => {
      const value = name === undefined ? this.expand(whole, at) : process.env[name];
      if (value === undefined) throw configError(`the environment variable ${name} is not set`, at);
      return value;
    });
    const [, owner, rest] = /^~([^/]*)(.*)$/s.exec(path) ?? [];
    if (owner === undefined) return path;
    if (owner === '' || owner === this.localUser) return expandHome(`~${rest}`);
    throw configError(`'~${owner}' is another user's home directory`, at, 'Write the path in full.');
  }

  #token(letter: string): string | number | undefined {
    const tokens: Record<string, () => string | number> = {
      '%': () => '%',
      C: () => createHash('sha1').update(this.expand('%l%h%p%r')).digest('hex'),
      d: homedir,
      h: () => this.host,
      i: () => process.getuid?.() ?? 0,
      j: () => this.options.word('proxyjump') ?? '',
      k: () => this.options.word('hostkeyalias')?.toLowerCase() ?? this.alias,
      L: () => hostname().replace(/\..*/, ''),
      l: hostname,
      n: () => this.alias,
      p: () => this.port,
      r: () => this.user,
      u: () => this.localUser,
    };
    return tokens[letter]?.();
  }
}

const SAFE_NAMES = {
  'host name': /^[\p{L}\p{N}_:][\p{L}\p{N}_.:%+@/=-]*$/u,
  // As in ssh, no word may look like a flag, and a final backslash may not escape what follows it.
  'user name': /^(?!-|.*\s-|.*\\$)[^\p{C}'"`;&|<>(){}$]+\$?$/u,
};

/** Names reach the shell and known_hosts, and may come from an inventory script or from `add_host`. */
function safeName(what: keyof typeof SAFE_NAMES, name: string): string {
  if (SAFE_NAMES[what].test(name)) return name;
  throw badSetting(`${JSON.stringify(name)} is not a valid ${what}`, 'Check ansible_host and ansible_user.');
}
