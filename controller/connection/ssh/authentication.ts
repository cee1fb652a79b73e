import type { AnyAuthMethod, AuthenticationType, Client } from 'ssh2';
import { internalOf } from '../../../common/library-internals.ts';
import type { Unreachable } from '../unreachable.ts';
import { describeEndpoint, type Endpoint } from './endpoint.ts';
import type { Identities, Identity } from './keyring.ts';
import { loginRefused } from './refusal.ts';

interface Attempt {
  label: string;
  /** The method's name in the server's list. */
  name: AuthenticationType;
  method: AnyAuthMethod;
}

type OnFailure = (protocol: unknown, offered: AuthenticationType[], partial: boolean) => void;

/** The ways to log in to one server, in order. A password is sent once, so a wrong one costs one failed login. */
export class Authentication {
  readonly #endpoint: Endpoint;
  readonly #problems: string[];
  readonly #tried: string[] = [];
  #attempts: Attempt[];
  /** Unknown until the server has refused something. */
  #offered: AuthenticationType[] | undefined;

  constructor(endpoint: Endpoint, { named, others, problems }: Identities) {
    const { user: username, options } = endpoint;
    const byKey = (identity: Identity): Attempt => ({
      label: identity.label,
      name: 'publickey',
      method:
        'key' in identity
          ? { type: 'publickey', username, key: identity.key }
          : { type: 'agent', username, agent: identity.agent },
    });
    this.#endpoint = endpoint;
    this.#problems = [...problems];
    // The password goes before keys that nobody named, which could use up the server's six tries.
    const attempts = [...named.map(byKey), ...this.#passwordAttempts(), ...others.map(byKey)];
    const preferred = options.word('preferredauthentications')?.split(',');
    this.#attempts = attempts.filter(({ name }) => preferred?.includes(name) ?? true);
  }

  keysOnly(): void {
    this.#attempts = this.#attempts.filter(({ name }) => name === 'publickey');
  }

  /**
   * Wraps ssh2's handler of refusals. ssh2 does not tell us the server's answer to an agent's key, so a server that
   * wants a password after the key would otherwise never get one.
   */
  follow(client: Client): void {
    const handlers = internalOf<{ USERAUTH_FAILURE: OnFailure }>('loginHandlers', client);
    const handle = handlers.USERAUTH_FAILURE;
    handlers.USERAUTH_FAILURE = (protocol, offered, partial) => {
      this.#offered = offered;
      if (partial) this.#problems.push(`${this.#tried.at(-1)} was accepted, but the server wants more`);
      handle(protocol, offered, partial);
    };
  }

  /** For ssh2's `authHandler`. */
  readonly next = (): AnyAuthMethod | false => {
    const offered = this.#offered;
    // A key is offered at once. Before a password, `none` asks the server which methods it takes.
    if (!offered && this.#attempts[0]?.name !== 'publickey') return { type: 'none', username: this.#endpoint.user };
    const attempt = this.#attempts.find(({ name }) => offered?.includes(name) ?? true);
    if (!attempt) return false;
    this.#attempts = this.#attempts.filter(
      (other) => other !== attempt && (other.name === 'publickey' || attempt.name === 'publickey'),
    );
    this.#tried.push(attempt.label);
    return attempt.method;
  };

  refusal(reason?: string): Unreachable {
    const { user } = this.#endpoint;
    const details = [reason, `tried: ${this.#tried.join(', ') || 'nothing'}`, ...new Set(this.#problems)].filter(
      Boolean,
    );
    const message = `Permission denied (${this.#offered?.join(',') ?? ''}): authentication failed for ${user} at ${describeEndpoint(this.#endpoint)}; ${details.join('; ')}`;
    return loginRefused(message, 'Kerberos, certificates and FIDO keys need ansible_connection=openssh.');
  }

  #passwordAttempts(): Attempt[] {
    const { user: username, login, options } = this.#endpoint;
    const { password } = login;
    if (password === undefined) return [];
    let answered = false;
    const answer = ({ prompt, echo }: { prompt: string; echo?: boolean }): string => {
      if (answered || echo) this.#problems.push(`the server also asks ${JSON.stringify(prompt.slice(0, 80))}`);
      if (answered || echo) return '';
      answered = true;
      return password;
    };
    const attempts: Attempt[] = [
      { label: 'the password', name: 'password', method: { type: 'password', username, password } },
      {
        label: 'the password (keyboard-interactive)',
        name: 'keyboard-interactive',
        method: {
          type: 'keyboard-interactive',
          username,
          prompt: (_title, _text, _language, prompts, finish) => finish(prompts.map(answer)),
        },
      },
    ];
    return attempts.filter(({ name }) =>
      options.isYes(name === 'password' ? 'passwordauthentication' : 'kbdinteractiveauthentication', true),
    );
  }
}
