import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import { type ErrorCode, SstkError } from '../../../common/errors.ts';

export interface Download {
  /** The code of the error that a failure raises. */
  code: ErrorCode;
  /** How long the server may stay silent. */
  idleMs: number;
  signal?: AbortSignal;
}

const MOST_REDIRECTS = 5;

/** An address for messages: without a password or a signed query. */
export function publicName(address: URL): string {
  return `${address.protocol}//${address.host}${address.pathname}`;
}

/** The body of a 200 answer, after redirects. The caller reads or destroys it. */
export async function download(address: URL, settings: Download): Promise<IncomingMessage> {
  const fail = (why: string): SstkError => new SstkError(settings.code, `cannot fetch ${publicName(address)}: ${why}`);
  let next = address;
  for (let redirects = 0; ; redirects++) {
    const response = await get(next, settings).catch((cause: Error) => {
      throw fail(cause.message);
    });
    const { statusCode = 0, headers } = response;
    if (statusCode === 200) return response;
    response.destroy();
    const isRedirect = statusCode >= 300 && statusCode < 400 && redirects < MOST_REDIRECTS;
    if (!isRedirect || headers.location === undefined) throw fail(`HTTP status ${statusCode}`);
    next = new URL(headers.location, next);
  }
}

function get(address: URL, { idleMs, signal }: Download): Promise<IncomingMessage> {
  return new Promise((resolve, reject) => {
    const client = address.protocol === 'https:' ? https : http;
    const request = client.get(address, { timeout: idleMs, agent: false, signal }, resolve);
    request.on('timeout', () => request.destroy(new Error('the server stopped sending')));
    request.on('error', reject);
  });
}
