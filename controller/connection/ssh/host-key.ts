import { describeError, formatLocation } from '../../../common/errors.ts';
import { shellQuote } from '../../../common/escape.ts';
import { Unreachable } from '../unreachable.ts';
import type { Endpoint } from './endpoint.ts';
import { fingerprint, type KnownHostsFile, type KnownKey, keyType } from './known-hosts.ts';

/** Judges the key that one server presents. */
export class HostKeyCheck {
  readonly #endpoint: Endpoint;
  readonly #files: KnownHostsFile[];
  readonly #name: string;
  readonly #mayChange: boolean;
  #presented: Buffer | undefined;

  constructor(endpoint: Endpoint, files: KnownHostsFile[], mayChange: boolean) {
    const { host, port, options } = endpoint;
    this.#endpoint = endpoint;
    this.#files = endpoint.hostKeyChecking === 'off' ? [] : files;
    this.#name = (options.word('hostkeyalias') ?? (port === 22 ? host : `[${host}]:${port}`)).toLowerCase();
    this.#mayChange = mayChange;
  }

  /** The types on record, which are asked for first: a server has several keys, and only these can be checked. */
  knownTypes(): string[] {
    return this.#vouching().flatMap(({ key }) => (key ? keyType(key) : []));
  }

  /** The reason to refuse this key, if there is one. */
  objection(key: Buffer): Unreachable | undefined {
    // A later key exchange on the same connection must show the same key.
    if (this.#presented) return this.#presented.equals(key) ? undefined : this.#changed(key, []);
    this.#presented = key;
    const revoked = [...this.#find(this.#name), ...this.#find(this.#endpoint.host)].find(
      (entry) => entry.marker === '@revoked' && entry.key?.equals(key),
    );
    if (revoked) {
      const message = `the host key of ${this.#name} (${fingerprint(key)}) is revoked at ${formatLocation(revoked.at)}`;
      return new Unreachable('HOST_KEY_CHANGED', `Host key verification failed: ${message}`);
    }
    const required = Number(this.#endpoint.options.word('requiredrsasize') ?? 0);
    if (keyType(key) === 'ssh-rsa' && modulusBits(key) < required) {
      const message = `the RSA host key of ${this.#name} has ${modulusBits(key)} bits, and RequiredRSASize is ${required}`;
      return new Unreachable('HOST_KEY_UNKNOWN', `Host key verification failed: ${message}`);
    }
    if (this.#endpoint.hostKeyChecking === 'off' || this.#mayChange || this.#isKnown(key)) return undefined;
    const others = this.#trusted(this.#name);
    if (others.length > 0) return this.#changed(key, others);
    if (this.#endpoint.hostKeyChecking === 'accept-new') return undefined;
    const message = `the host key of ${this.#name} (${fingerprint(key)}) is not in ${this.#files[0]?.path}`;
    const hint = this.#hasAuthority()
      ? 'Only ansible_connection=openssh can check a certificate against the @cert-authority line.'
      : 'Add it with ssh-keyscan, or set sstk_host_key_checking=accept-new.';
    return new Unreachable('HOST_KEY_UNKNOWN', `Host key verification failed: ${message}`, { hint });
  }

  /** After the login, when the server has proved that the key is its own, puts a new one on record. */
  record(warn: (message: string) => void): void {
    const [key, file] = [this.#presented, this.#files[0]];
    if (!key || !file || this.#isKnown(key)) return;
    if (this.#trusted(this.#name).length > 0)
      warn(`the new host key of ${this.#name} was accepted: ${fingerprint(key)}`);
    else if (this.#hasAuthority())
      warn(`the host key of ${this.#name} was accepted as new; only ansible_connection=openssh checks certificates`);
    try {
      file.append(this.#name, key, this.#endpoint.options.isYes('hashknownhosts'));
    } catch (error) {
      warn(`cannot add the host key to ${file.path}: ${describeError(error)}`);
    }
  }

  #isKnown(key: Buffer): boolean {
    return this.#vouching().some((entry) => entry.key?.equals(key));
  }

  /** As in OpenSSH, a line without a port vouches for other ports, unless they have lines of their own. */
  #vouching(): KnownKey[] {
    const own = this.#trusted(this.#name);
    return own.length > 0 || this.#endpoint.options.get('hostkeyalias') ? own : this.#trusted(this.#endpoint.host);
  }

  #hasAuthority(): boolean {
    return this.#find(this.#name).some(({ marker }) => marker === '@cert-authority');
  }

  #trusted(name: string): KnownKey[] {
    return this.#find(name).filter(({ marker }) => marker !== '@revoked' && marker !== '@cert-authority');
  }

  #find(name: string): KnownKey[] {
    return this.#files.flatMap((file) => file.find(name.toLowerCase()));
  }

  #changed(key: Buffer, others: KnownKey[]): Unreachable {
    const recorded = others.map(
      (entry) => `${formatLocation(entry.at)} has ${entry.key ? fingerprint(entry.key) : 'a key that cannot be read'}`,
    );
    const message = `the host key of ${this.#name} has changed. It now shows ${fingerprint(key)}, but ${recorded.join(', and ') || 'it showed another'}`;
    const removal = `ssh-keygen -f ${shellQuote(others[0]?.at.file ?? '')} -R ${shellQuote(this.#name)}`;
    return new Unreachable('HOST_KEY_CHANGED', `Host key verification failed: ${message}`, {
      hint: `Nothing was sent to it. If the host was reinstalled, remove the old key: ${removal}`,
    });
  }
}

/** An RSA key is three fields, each after its length: the type, the exponent and the modulus. */
function modulusBits(key: Buffer): number {
  let at = 0;
  for (let field = 0; field < 2 && at + 4 <= key.length; field++) at += 4 + key.readUInt32BE(at);
  return BigInt(`0x0${key.subarray(at + 4).toString('hex')}`).toString(2).length;
}
