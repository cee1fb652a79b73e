import { existsSync, readFileSync } from 'node:fs';
import http, { type ClientRequest, type IncomingMessage, type OutgoingHttpHeaders } from 'node:http';
import https, { type RequestOptions } from 'node:https';
import { isIP } from 'node:net';
import type { Duplex } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import tls, { type ConnectionOptions } from 'node:tls';
import { urlToHttpOptions } from 'node:url';
import { hostPath } from '../files/paths.ts';
import type { ModuleContext } from '../module.ts';
import type { HttpArgs } from './options.ts';

export interface Body {
  bytes: number;
  /** Called again for each time that the request is sent. */
  open(): Iterable<Uint8Array> | AsyncIterable<Uint8Array>;
}

export interface Message {
  url: URL;
  method: string;
  /** Their names are in lower case. */
  headers: Record<string, string>;
  body?: Body;
}

export interface Transport
  extends Partial<Pick<HttpArgs, 'use_proxy' | 'validate_certs' | 'client_cert' | 'client_key' | 'ciphers'>> {
  /** How many seconds the server may stay silent. */
  timeout: number;
  ca_path?: string;
  unix_socket?: string;
}

/** Where Debian, Red Hat, SUSE and Alpine keep the authorities that they trust. Without any, Node's own list holds. */
const SYSTEM_AUTHORITIES = [
  '/etc/ssl/certs/ca-certificates.crt',
  '/etc/pki/tls/certs/ca-bundle.crt',
  '/etc/ssl/ca-bundle.pem',
  '/etc/ssl/cert.pem',
];

/** One request and the start of its answer, which the caller reads or destroys. */
export async function exchange(
  message: Message,
  transport: Transport,
  context: ModuleContext,
): Promise<IncomingMessage> {
  const { url, method, body } = message;
  const headers: OutgoingHttpHeaders = { host: url.host, connection: 'close', ...message.headers };
  if (body) headers['content-length'] = body.bytes;
  const common = { timeout: transport.timeout * 1000, signal: context.signal, agent: false, insecureHTTPParser: true };
  const socketPath = transport.unix_socket && hostPath(transport.unix_socket, context);
  const options: RequestOptions = { ...urlToHttpOptions(url), ...common, method, headers, socketPath };
  const proxy = transport.use_proxy === false || socketPath ? undefined : proxyFor(url, context);
  const send = (request: ClientRequest): Promise<IncomingMessage> =>
    new Promise((resolve, reject) => {
      watched(request, reject).on('response', resolve);
      if (body) pipeline(body.open(), request).catch(reject);
      else request.end();
    });

  if (url.protocol === 'http:') {
    if (!proxy) return send(http.request(options));
    const path = url.origin + url.pathname + url.search;
    return send(http.request({ ...options, ...proxy, path, headers: { ...headers, ...proxy.headers } }));
  }
  const host = options.hostname as string;
  const secure = { ...tlsOptions(transport, context), host, servername: isIP(host) ? '' : host };
  if (!proxy) return send(https.request({ ...options, ...secure }));
  const socket = await tunnel({ ...common, ...proxy, path: `${url.hostname}:${url.port || 443}` });
  const createConnection = (): Duplex => tls.connect({ ...secure, socket }).setTimeout(common.timeout);
  return send(https.request({ ...options, agent: undefined, createConnection }));
}

function watched(request: ClientRequest, reject: (error: Error) => void): ClientRequest {
  return request.on('error', reject).on('timeout', () => request.destroy(new Error('timed out')));
}

function tunnel(options: RequestOptions): Promise<Duplex> {
  return new Promise((resolve, reject) => {
    const request = http.request({
      ...options,
      method: 'CONNECT',
      headers: { ...options.headers, host: options.path as string },
    });
    watched(request, reject).on('connect', ({ statusCode }, socket) => {
      if (statusCode === 200) return resolve(socket);
      socket.destroy();
      reject(new Error(`the proxy answered with status ${statusCode}`));
    });
    request.end();
  });
}

function tlsOptions(transport: Transport, context: ModuleContext): ConnectionOptions {
  const read = (path: string | undefined): Buffer | undefined =>
    path ? readFileSync(hostPath(path, context)) : undefined;
  const { ca_path, client_cert, client_key, ciphers, validate_certs } = transport;
  return {
    rejectUnauthorized: validate_certs !== false,
    ca: read(ca_path || variable('SSL_CERT_FILE', context) || SYSTEM_AUTHORITIES.find((path) => existsSync(path))),
    cert: read(client_cert),
    key: read(client_key || client_cert),
    ciphers: ciphers?.join(':'),
  };
}

export function variable(name: string, { environment }: ModuleContext): string | undefined {
  const either = (from: Record<string, string | undefined>): string | undefined =>
    from[name] ?? from[name.toUpperCase()];
  return either(environment) ?? either(process.env);
}

function proxyFor(
  url: URL,
  context: ModuleContext,
): { hostname: string; port: string; headers: Record<string, string> } | undefined {
  const written = variable(`${url.protocol.slice(0, -1)}_proxy`, context);
  const exempt = (variable('no_proxy', context) ?? '')
    .split(',')
    .map((name) => name.trim().replace(/^\./, '').toLowerCase());
  const covers = (name: string): boolean =>
    name === '*' || [url.hostname, url.host].some((host) => `.${host}`.endsWith(`.${name}`));
  if (!written || exempt.filter(Boolean).some(covers)) return undefined;
  const {
    hostname,
    port = 80,
    auth,
  } = urlToHttpOptions(new URL(written.includes('://') ? written : `http://${written}`));
  const headers: Record<string, string> = auth
    ? { 'proxy-authorization': `Basic ${Buffer.from(auth).toString('base64')}` }
    : {};
  return { hostname: hostname as string, port: String(port), headers };
}
