import { createHash, randomBytes } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { unescape as unescapeUrl } from 'node:querystring';
import { expandPath } from '../expand-path.ts';
import type { ModuleContext } from '../module.ts';
import { type Message, variable } from './exchange.ts';
import type { HttpArgs } from './options.ts';

export interface Login {
  user: string;
  password: string;
  /** Sent before the server asks for it. */
  atOnce: boolean;
}

export function loginFor(url: URL, args: Partial<HttpArgs>, context: ModuleContext): Login | undefined {
  const atOnce = args.force_basic_auth === true;
  if (args.url_username) return { user: args.url_username, password: args.url_password ?? '', atOnce };
  if (url.username) return { user: unescapeUrl(url.username), password: unescapeUrl(url.password), atOnce };
  return args.use_netrc === false ? undefined : fromNetrc(url.hostname, context);
}

function fromNetrc(host: string, context: ModuleContext): Login | undefined {
  const path = expandPath(variable('NETRC', context) ?? '~/.netrc', context.environment);
  const text = existsSync(path) ? readFileSync(path, 'utf8').replace(/^\s*#.*/gm, '') : '';
  const entries: Map<string, string>[] = [];
  for (const [, key, quoted, bare] of text.matchAll(/\bdefault\b|(\S+)\s+(?:"([^"]*)"|(\S+))/g)) {
    if (key === undefined || key === 'machine') entries.push(new Map());
    if (key !== undefined) entries.at(-1)?.set(key, quoted ?? (bare as string));
  }
  const entry = entries.find((each) => each.get('machine') === host) ?? entries.find((each) => !each.has('machine'));
  const [user, password] = [entry?.get('login'), entry?.get('password')];
  return user && password ? { user, password, atOnce: true } : undefined;
}

export function basic({ user, password }: Login): string {
  return `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`;
}

/** The `Authorization` that answers a challenge, if it is of a kind that we know. Digest follows RFC 7616. */
export function answerChallenge(challenge: string, login: Login, { method, url }: Message): string | undefined {
  if (!/\bdigest\s/i.test(challenge)) return /\bbasic\b/i.test(challenge) ? basic(login) : undefined;
  const field = (name: string): string | undefined =>
    new RegExp(`\\bdigest\\s.*?\\b${name}=(?:"([^"]*)"|([^\\s,]*))`, 'i')
      .exec(challenge)
      ?.slice(1)
      .find((text) => text !== undefined);
  const [realm, nonce, opaque, algorithm = 'MD5'] = ['realm', 'nonce', 'opaque', 'algorithm'].map(field);
  if (!/^(?:MD5|SHA-256)$/i.test(algorithm)) return undefined;
  const hash = (...parts: unknown[]): string =>
    createHash(algorithm.replace('-', '')).update(parts.join(':')).digest('hex');
  const uri = url.pathname + url.search;
  const cnonce = field('qop') ? randomBytes(8).toString('hex') : undefined;
  const response = hash(
    hash(login.user, realm, login.password),
    nonce,
    ...(cnonce ? ['00000001', cnonce, 'auth'] : []),
    hash(method, uri),
  );
  const quoted = Object.entries({ username: login.user, realm, nonce, uri, response, opaque, cnonce }).flatMap(
    ([name, value]) => (value === undefined ? [] : `${name}="${value.replace(/["\\]/g, '\\$&')}"`),
  );
  return `Digest ${[...quoted, `algorithm=${algorithm}`, ...(cnonce ? ['qop=auth', 'nc=00000001'] : [])].join(', ')}`;
}
