import { AsyncLocalStorage } from 'node:async_hooks';

/** One answer from a vendor tool or the BMC. The request may hold a password. */
export type Exchange =
  | { kind: 'tool'; argv: readonly string[]; input?: string | Uint8Array; rc: number; stdout: string }
  | { kind: 'bmc'; method: string; path: string; input?: string | Uint8Array; status: number; body: Buffer };

/** One process may be talking to many servers, and no server's answers belong in another's record. */
const listening = new AsyncLocalStorage<Exchange[]>();

export function announce(exchange: Exchange): void {
  listening.getStore()?.push(exchange);
}

/** Runs `work`, and returns the requests and replies that it exchanged with vendor tools and the BMC. */
export async function recordExchanges<T>(work: () => Promise<T>): Promise<{ value: T; exchanges: Exchange[] }> {
  const exchanges: Exchange[] = [];
  return { value: await listening.run(exchanges, work), exchanges };
}
