import { type IncomingMessage, request } from 'node:http';
import { isIPv6, type Socket } from 'node:net';
import type { TLSSocket } from 'node:tls';
import { describeError, errorCode } from '../../../common/errors.ts';
import { OLD_FIRMWARE_TLS } from '../../ribcl/network.ts';
import { openBmcSocket } from '../socket.ts';
import { type Identity, identify } from './identify.ts';

/** Leaves room for the longest reply, a full enclosure's /xmldata. */
const MOST_REPLY_BYTES = 1024 * 1024;

export interface Found extends Identity {
  address: string;
  url: string;
  /** SHA-256, of the certificate that every reply came with. */
  fingerprint: string;
}

export interface ProbeOptions {
  port: number;
  /** For each connection, and again for its whole reply. */
  timeoutMs: number;
  /** Told of each address at which something answered, but not as a BMC. */
  warn(message: string): void;
  /** Told of each request that failed. It may throw, to end the probe. */
  onFault(error: Error): void;
}

/** Undefined if no BMC is at the address. No credentials are sent. */
export function probeBmc(address: string, options: ProbeOptions): Promise<Found | undefined> {
  return new Probe(address, options).run();
}

/** Asks one address for fixed paths. Nothing in a reply, such as a redirect, a link or a cookie, leads to a request. */
class Probe {
  readonly #address: string;
  readonly #url: URL;
  readonly #options: ProbeOptions;
  #fingerprint: string | undefined;
  #fault: unknown;

  constructor(address: string, options: ProbeOptions) {
    this.#address = address;
    this.#url = new URL(`https://${isIPv6(address) ? `[${address}]` : address}:${options.port}`);
    this.#options = options;
  }

  async run(): Promise<Found | undefined> {
    const url = this.#url.origin;
    const xmldata = await this.#get('/xmldata?item=all');
    const fingerprint = this.#fingerprint;
    if (fingerprint === undefined) {
      if (errorCode(this.#fault) === 'BMC_TLS_PROTOCOL') this.#options.warn(describeError(this.#fault));
      return undefined;
    }
    const root = (await this.#get('/redfish/v1/')) ?? (await this.#get('/redfish/v1'));
    const identity = identify({ xmldata, root });
    if (identity) return { address: this.#address, url, ...identity, fingerprint };
    const fault = this.#fault === undefined ? '' : ` (${describeError(this.#fault)})`;
    this.#options.warn(`${url} answers, but shows neither /xmldata nor Redfish${fault}`);
    return undefined;
  }

  /** Undefined unless the reply is a whole success. */
  async #get(path: string): Promise<Buffer | undefined> {
    const { timeoutMs } = this.#options;
    const bmc = { url: this.#url.origin, verify: false, fingerprint: this.#fingerprint };
    let socket: Socket | undefined;
    try {
      socket = await openBmcSocket(bmc, { timeoutMs, tls: OLD_FIRMWARE_TLS });
      this.#fingerprint = (socket as TLSSocket).getPeerCertificate().fingerprint256;
      return await this.#exchange(socket, path);
    } catch (error) {
      this.#options.onFault(error as Error);
      this.#fault = error;
      return undefined;
    } finally {
      socket?.destroy();
    }
  }

  async #exchange(socket: Socket, path: string): Promise<Buffer | undefined> {
    const signal = AbortSignal.timeout(this.#options.timeoutMs);
    const headers = { Host: this.#url.host };
    const reply = await new Promise<IncomingMessage>((resolve, reject) => {
      // Old firmware ends its lines carelessly, and this connection carries only one reply.
      const options = { path, headers, signal, insecureHTTPParser: true, createConnection: () => socket };
      request(options, resolve)
        .on('error', reject)
        .on('close', () => reject(new Error('the connection was closed')))
        .end();
    });
    if (reply.statusCode !== 200) return undefined;
    const chunks: Buffer[] = [];
    let total = 0;
    for await (const chunk of reply as AsyncIterable<Buffer>) {
      total += chunk.length;
      if (total > MOST_REPLY_BYTES) throw new Error(`the reply is larger than ${MOST_REPLY_BYTES / 2 ** 20} MiB`);
      chunks.push(chunk);
    }
    return Buffer.concat(chunks);
  }
}
