import { passwordsIn } from '../../../hardware/media/url.ts';
import { badArguments } from '../files/options.ts';
import type { Args, Options } from '../schema.ts';

/** A header that proves who is asking. It is masked, and is not sent on to another host. */
export const SECRET_HEADER = /auth|cookie|token|key|secret|pass|session/i;

export const httpOptions = {
  url: {
    type: 'string',
    required: true,
    secretsIn: passwordsIn,
    description: 'The address. A password in it is masked.',
  },
  url_username: { type: 'string', aliases: ['user', 'username'], description: 'For basic or digest authentication.' },
  url_password: { type: 'string', aliases: ['password'], secret: true, verbatim: true, description: 'Its password.' },
  force_basic_auth: { type: 'boolean', default: false, description: 'Send the login before the server asks for it.' },
  use_netrc: { type: 'boolean', default: true, description: 'Without a login, look for one in `~/.netrc`.' },
  headers: { type: 'dict', values: { type: 'string', verbatim: true }, description: 'Headers to add.' },
  unredirected_headers: {
    type: 'list',
    items: { type: 'string' },
    description: 'Headers to drop at any redirect. Those that hold a login never go on to another host.',
  },
  http_agent: { type: 'string', default: 'ansible-httpget', description: 'The `User-Agent` header.' },
  use_proxy: { type: 'boolean', default: true, description: 'Obey `http_proxy`, `https_proxy` and `no_proxy`.' },
  validate_certs: { type: 'boolean', default: true, description: "Verify the server's certificate." },
  client_cert: { type: 'string', description: 'A PEM file on the host with the certificate to present.' },
  client_key: { type: 'string', description: 'Its key, if that is in another file.' },
  ciphers: { type: 'list', items: { type: 'string' }, description: "The TLS ciphers to allow, by OpenSSL's names." },
  decompress: { type: 'boolean', default: true, description: 'Undo a `Content-Encoding` of gzip.' },
} as const satisfies Options;

export type HttpArgs = Args<typeof httpOptions>;

export function parseUrl(url: string, schemes: readonly string[]): URL {
  const address = URL.parse(url.trim());
  if (address && schemes.includes(address.protocol.slice(0, -1))) return address;
  throw badArguments(
    `'${url}' is not a whole address`,
    `Start it with ${schemes.map((each) => `${each}://`).join(' or ')}.`,
  );
}

/** The values of secret headers, and their last words, as the token of `Bearer token`. */
export function headerSecrets({ headers = {} }: Pick<HttpArgs, 'headers'>): string[] {
  const values = Object.entries(headers).flatMap(([name, value]) => (SECRET_HEADER.test(name) && value ? [value] : []));
  return values.flatMap((value) => [value, value.slice(value.lastIndexOf(' ') + 1)]);
}
