import type { IncomingHttpHeaders } from 'node:http';

export type Resource = Record<string, unknown>;

/**
 * A device's share of one Redfish path. Several devices may name the same path: their `get` results are merged, and a
 * PATCH is split among them by `writable`.
 */
export interface BmcRoute {
  /** Below `/redfish/v1/`, in any letter case. A `:name` segment matches anything and appears in `params`. */
  path: string;
  /** Undefined means that it does not exist. `@odata.id`, the ETag and the type from types.ts are added. */
  get?(request: BmcRequest): Resource | Reply | undefined;
  /** The properties that `patch` takes, such as `Boot` or `Oem.Hpe.PowerOnDelay`. Without it, `patch` gets them all. */
  writable?: readonly string[];
  patch?: WriteHandler;
  put?: WriteHandler;
  post?: WriteHandler;
  delete?: WriteHandler;
}

/** Returning nothing answers 200 with a success message. */
// biome-ignore lint/suspicious/noConfusingVoidType: most handlers have nothing to return
export type WriteHandler = (request: BmcRequest) => Reply | void;

export interface BmcRequest {
  params: Record<string, string>;
  query: URLSearchParams;
  body: Resource;
  headers: IncomingHttpHeaders;
  /** The account that logged in. Empty for the service root and for a login. */
  user: string;
  /** The key under `Oem`: `Hp` on iLO 4. */
  oem: 'Hp' | 'Hpe';
  /** A link to a path below the service root, as this iLO spells it: iLO 4 ends it with a slash, and adds `href`. */
  link(path: string): { '@odata.id': string; href?: string };
}

/** An answer other than a plain resource. A Buffer is sent as it is, for gzip. */
export class Reply {
  readonly status: number;
  readonly body: Resource | Buffer | undefined;
  readonly headers: Record<string, string>;
  constructor(status: number, body?: Resource | Buffer, headers: Record<string, string> = {}) {
    this.status = status;
    this.body = body;
    this.headers = headers;
  }
}

/** Thrown by a handler, and sent as an extended error in this iLO's dialect. */
export class Refusal extends Error {
  readonly status: number;
  readonly args: string[];
  /** `messageId` is such as `Base.1.4.PropertyUnknown`. */
  constructor(status: number, messageId: string, args: string[] = []) {
    super(messageId);
    this.status = status;
    this.args = args;
  }
}

export function collection(request: BmcRequest, name: string, memberPaths: string[]): Resource {
  return { Name: name, Members: memberPaths.map(request.link), 'Members@odata.count': memberPaths.length };
}
