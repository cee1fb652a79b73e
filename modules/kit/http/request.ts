import type { IncomingMessage } from 'node:http';
import { basename } from 'node:path';
import { unescape as unescapeUrl } from 'node:querystring';
import { describeError, SstkError } from '../../../common/errors.ts';
import { notePassed } from '../../../common/garbage.ts';
import { publicName } from '../disk/download.ts';
import { gunzip } from '../files/decompress.ts';
import type { ModuleContext } from '../module.ts';
import { type Body, exchange, type Message, type Transport } from './exchange.ts';
import { answerChallenge, basic, type Login, loginFor } from './login.ts';
import { type HttpArgs, parseUrl, SECRET_HEADER } from './options.ts';

export interface Request extends Partial<HttpArgs>, Transport {
  url: string;
  method?: string;
  body?: Body;
  /** `safe` follows only for GET and HEAD. `urllib2` also turns a POST into a GET. */
  redirects?: 'all' | 'none' | 'safe' | 'urllib2';
}

export interface Answer {
  status: number;
  /** In Ansible's words, which playbooks test for. */
  msg: string;
  url: URL;
  redirected: boolean;
  headers: IncomingMessage['headers'];
  cookies: Map<string, string>;
  chunks: AsyncIterable<Uint8Array>;
}

const MOST_REDIRECTS = 10;
const MOST_TEXT_BYTES = 16 * 2 ** 20;

/** Makes a request, with its login and redirects. The connection is closed when the task ends. */
export async function request(wanted: Request, context: ModuleContext): Promise<Answer> {
  const first = parseUrl(wanted.url, ['http', 'https']);
  const login = loginFor(first, wanted, context);
  let message = firstMessage(first, wanted);
  const jars = new Map<string, Map<string, string>>();
  for (let hops = 0; ; hops++) {
    const { url } = message;
    const cookies = jars.get(url.origin) ?? new Map<string, string>();
    jars.set(url.origin, cookies);
    const isOwn = isSameServer(first, url);
    const sender = isOwn ? { transport: wanted, login } : { transport: { ...wanted, client_cert: '', client_key: '' } };
    const response = await send(withCookies(message, cookies), sender, context);
    storeCookies(response, cookies);
    const next = hops < MOST_REDIRECTS ? redirect(message, response, wanted) : undefined;
    if (!next) {
      const all = new Map([...jars.values()].flatMap((jar) => [...jar]));
      return { ...answerOf(response, message, wanted), redirected: hops > 0, cookies: all };
    }
    response.destroy();
    message = next;
  }
}

function storeCookies({ headers }: IncomingMessage, cookies: Map<string, string>): void {
  for (const line of headers['set-cookie'] ?? []) {
    const [, name, value = ''] = /^([^=;]+)=([^;]*)/.exec(line) ?? [];
    if (name) cookies.set(name.trim(), value.trim());
  }
}

function answerOf(
  response: IncomingMessage,
  { url, method }: Message,
  { decompress = true }: Request,
): Omit<Answer, 'redirected' | 'cookies'> {
  const { statusCode: status = 0, statusMessage, headers } = response;
  const msg =
    status < 300 ? `OK (${headers['content-length'] ?? 'unknown'} bytes)` : `HTTP Error ${status}: ${statusMessage}`;
  const hasContent = method !== 'HEAD' && status !== 204 && status !== 304;
  const isZipped = decompress && hasContent && headers['content-encoding'] === 'gzip';
  return { status, msg, url, headers, chunks: contentOf(isZipped ? gunzip(response) : response, url) };
}

/** An answer that goes into a result, and so must be small. */
export async function readText(chunks: AsyncIterable<Uint8Array>, charset = 'utf-8'): Promise<string> {
  const parts: Uint8Array[] = [];
  let bytes = 0;
  for await (const chunk of chunks) {
    bytes += chunk.length;
    if (bytes > MOST_TEXT_BYTES) {
      const hint = 'Save it to a file with dest.';
      throw new SstkError('OUTPUT_TOO_LARGE', `the answer is larger than ${MOST_TEXT_BYTES / 2 ** 20} MiB`, { hint });
    }
    parts.push(chunk);
  }
  return Buffer.concat(parts).toString(/^(?:iso-8859-1|latin-?1)$/i.test(charset) ? 'latin1' : 'utf8');
}

/** The name under which an answer is saved in a directory. The server can choose no other directory. */
export function fileNameOf({ headers, url }: Pick<Answer, 'headers' | 'url'>): string {
  const [, quoted, bare] = /\bfilename=(?:"([^"]*)"|([^;\s]+))/i.exec(headers['content-disposition'] ?? '') ?? [];
  const name = basename(quoted ?? bare ?? url.pathname.replace(/.*\//, ''));
  return ['', '.', '..'].includes(unescapeUrl(name)) ? 'index.html' : name;
}

/** As Ansible does, asks only for what is newer than the file, or with `force` for what no cache holds. */
export function freshness(modified: Date | undefined, force: boolean): Record<string, string> {
  if (force) return { 'cache-control': 'no-cache' };
  return modified ? { 'if-modified-since': modified.toUTCString() } : {};
}

function firstMessage(
  url: URL,
  { method = 'GET', body, headers = {}, http_agent = 'ansible-httpget' }: Request,
): Message {
  const given = Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value]);
  const all = { 'user-agent': http_agent, 'accept-encoding': 'identity', ...Object.fromEntries(given) };
  return { url: withoutLogin(url), method, body, headers: all };
}

function withoutLogin(url: URL): URL {
  return Object.assign(new URL(url), { username: '', password: '' });
}

function withCookies(message: Message, cookies: Map<string, string>): Message {
  if (cookies.size === 0) return message;
  return { ...message, headers: { cookie: cookieLine(cookies), ...message.headers } };
}

export function cookieLine(cookies: Map<string, string>): string {
  return Array.from(cookies, ([name, value]) => `${name}=${value}`).join('; ');
}

async function send(
  message: Message,
  { transport, login }: { transport: Transport; login?: Login },
  context: ModuleContext,
): Promise<IncomingMessage> {
  const attempt = async (authorization?: string): Promise<IncomingMessage> => {
    const headers = { ...(authorization && { authorization }), ...message.headers };
    const response = await exchange({ ...message, headers }, transport, context).catch((cause) => {
      context.signal.throwIfAborted();
      throw failed(message.url, cause);
    });
    context.defer(() => void response.destroy());
    return response;
  };
  const response = await attempt(login?.atOnce ? basic(login) : undefined);
  if (response.statusCode !== 401 || !login || login.atOnce) return response;
  const answer = answerChallenge(response.headers['www-authenticate'] ?? '', login, message);
  return answer === undefined ? response : attempt(answer);
}

/** The same host and port, or its step up from HTTP to HTTPS on the usual ports. */
function isSameServer(from: URL, to: URL): boolean {
  return from.origin === to.origin || (from.host === to.host && to.port === '' && to.protocol === 'https:');
}

function redirect(
  message: Message,
  { statusCode = 0, headers }: IncomingMessage,
  wanted: Request,
): Message | undefined {
  const { redirects = 'urllib2', unredirected_headers = [] } = wanted;
  const url =
    [301, 302, 303, 307, 308].includes(statusCode) && headers.location
      ? URL.parse(headers.location, message.url.href)
      : null;
  if (!url || !/^https?:$/.test(url.protocol)) return undefined;
  const onlyReads = message.method === 'GET' || message.method === 'HEAD';
  const keepsMethod = statusCode >= 307 || onlyReads || (statusCode === 301 && message.method !== 'POST');
  const follows = {
    all: true,
    none: false,
    safe: onlyReads,
    urllib2: onlyReads || (message.method === 'POST' && !keepsMethod),
  };
  if (!follows[redirects]) return undefined;
  const isDropped = (name: string): boolean =>
    unredirected_headers.some((each) => each.toLowerCase() === name) ||
    (!isSameServer(message.url, url) && (SECRET_HEADER.test(name) || name === 'host')) ||
    (!keepsMethod && name.startsWith('content-'));
  const kept = Object.fromEntries(Object.entries(message.headers).filter(([name]) => !isDropped(name)));
  return { ...(keepsMethod ? message : { method: 'GET' }), url: withoutLogin(url), headers: kept };
}

async function* contentOf(chunks: AsyncIterable<Uint8Array>, url: URL): AsyncIterable<Uint8Array> {
  try {
    for await (const chunk of chunks) {
      notePassed(chunk.length);
      yield chunk;
    }
  } catch (cause) {
    throw failed(url, new Error(`the answer was cut short (${describeError(cause)})`));
  }
}

function failed(url: URL, cause: unknown): SstkError {
  const reason = describeError(cause)
    .replace(/^connect ECONNREFUSED/, 'Connection refused by')
    .replace(/; if the root CA.*/, '');
  return new SstkError('HTTP_REQUEST', `Request failed: ${publicName(url)}: ${reason}`, {
    hint: /certificate/i.test(reason)
      ? "Add its authority to the host's certificates, or name it in SSL_CERT_FILE."
      : undefined,
    cause,
  });
}
