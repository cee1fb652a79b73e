import pLimit from 'p-limit';
import { SstkError } from '../../common/errors.ts';
import { readPages } from './collection.ts';
import { RedfishError } from './messages.ts';
import { at, isResource, listAt, type Resource, uriOf } from './resource.ts';
import type { Redfish } from './service.ts';

/** As many as there are connections, so that no request's time runs out while it waits for one. */
const AT_ONCE = 3;

/** Reads many resources in few requests: with `$expand` where it is offered, and never again what came inline. */
export class Walk {
  readonly #redfish: Redfish;
  readonly #limit = pLimit(AT_ONCE);
  #expands: boolean;
  /** Once the BMC has stopped answering, what is still queued is not sent. */
  #fatal: unknown;

  constructor(redfish: Redfish) {
    this.#redfish = redfish;
    this.#expands = at(redfish.root, 'ProtocolFeaturesSupported', 'ExpandQuery', 'NoLinks') === true;
  }

  get(uri: string): Promise<Resource> {
    return this.#limit(async () => {
      if (this.#fatal) throw this.#fatal;
      try {
        return await this.#redfish.get(uri);
      } catch (error) {
        if (!isAboutOneResource(error)) this.#fatal = error;
        throw error;
      }
    });
  }

  /** With the resources below it inline, if the service will do that. */
  async expanded(uri: string): Promise<Resource> {
    if (!this.#expands || uri.includes('?')) return this.get(uri);
    try {
      return await this.get(`${uri}?$expand=.`);
    } catch (error) {
      if (!isAboutOneResource(error)) throw error;
    }
    const plain = await this.get(uri);
    this.#expands = false;
    return plain;
  }

  /** The resource that a reference names, or the reference itself if it came whole. */
  async resolve(reference: unknown): Promise<Resource> {
    const uri = uriOf(reference);
    if (uri !== undefined && !isWhole(reference)) return this.get(uri);
    return isResource(reference) ? reference : {};
  }

  /** The references in a collection, through all its pages. `resolve` makes resources of them. */
  references(uri: string, { expand = true } = {}): Promise<unknown[]> {
    return readPages(uri, {
      get: (page) => (expand ? this.expanded(page) : this.get(page)),
      // iLO 4 has whole members in `Items`, beside its links to them.
      listsIn: (page) => [listAt(page, 'Items'), listAt(page, 'Members'), listAt(page, 'links', 'Member')],
    });
  }
}

/** Whether the service is still worth asking about other resources. */
export function isAboutOneResource(error: unknown): error is SstkError {
  if (error instanceof RedfishError) return error.status !== 401;
  return error instanceof SstkError && ['REDFISH_REPLY', 'BMC_REPLY', 'REDFISH_FOREIGN_LINK'].includes(error.code);
}

function isWhole(reference: unknown): boolean {
  return isResource(reference) && Object.keys(reference).some((key) => key !== 'href' && !key.startsWith('@odata.'));
}
