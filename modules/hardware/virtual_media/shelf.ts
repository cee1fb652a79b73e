import { randomUUID } from 'node:crypto';
import { open, rm, writeFile } from 'node:fs/promises';
import { isIPv6 } from 'node:net';
import { join } from 'node:path';
import { deferred } from '../../../common/deferred.ts';
import { errorCode, SstkError } from '../../../common/errors.ts';
import { bmcOrigin } from '../../../hardware/bmc/socket.ts';
import { makePrivateDirectory } from '../../../hardware/machine/private-file.ts';
import { addressTowards, isOwnAddress } from '../../../hardware/media/address.ts';
import { FileServer, type Offer, type OpenFile } from '../../../hardware/media/file-server.ts';
import type { ModuleContext } from '../../kit/module.ts';
import type { Blob } from '../../kit/schema.ts';
import type { Loan } from './schema.ts';

/** The open shelves by name, shared by this process's tasks. Each lasts as long as its `keepShelf` call. */
const shelves = new Map<string, Shelf>();

export function findShelf(name: string): Shelf | undefined {
  return shelves.get(name);
}

/** Keeps a shelf open until the controller answers, or the task is stopped. Its connection counts as busy meanwhile. */
export async function keepShelf(name: string, { controller, signal }: ModuleContext): Promise<void> {
  const shelf = new Shelf();
  const stopped = deferred<void>();
  signal.throwIfAborted();
  signal.addEventListener('abort', () => stopped.resolve());
  shelves.set(name, shelf);
  try {
    await Promise.race([controller.write('shelf', ''), stopped.promise]);
  } finally {
    shelves.delete(name);
    await shelf.close();
  }
}

/** The images that one machine serves in one run. Hosts share its files and listeners, and each has a path of its own. */
export class Shelf {
  readonly offers = new Map<string, Offer>();
  readonly #files = new Map<string, Promise<OpenFile>>();
  readonly #servers = new Map<string, Promise<FileServer>>();

  /** Starts to serve a file, if it is not served already, and returns its URL. */
  async lend(loan: Loan, context: ModuleContext): Promise<string> {
    const { address, port = 0, path } = loan;
    const isOwn = address !== undefined && isOwnAddress(address);
    // A name, or an address that a router translates, goes only into the URL.
    const host = isOwn ? address : await addressTowards(bmcOrigin(context.machine.bmc));
    const server = await shared(this.#servers, `${host} ${port}`, () => FileServer.listen(this.offers, { host, port }));
    const file = await shared(this.#files, loan.version, () => openSource(loan.source, context));
    if (!this.offers.has(path)) this.offers.set(path, { file, requests: 0 });
    const shown = address ?? host;
    return `http://${isIPv6(shown) ? `[${shown}]` : shown}:${server.port}${path}`;
  }

  async close(): Promise<void> {
    await Promise.allSettled(Array.from(this.#servers.values(), async (server) => (await server).close()));
    await Promise.allSettled(Array.from(this.#files.values(), async (file) => (await file).handle.close()));
  }
}

/** Made once for all who ask. A failure is forgotten, so that the next task tries again. */
function shared<T>(made: Map<string, Promise<T>>, key: string, make: () => Promise<T>): Promise<T> {
  const known = made.get(key);
  if (known) return known;
  const making = make();
  made.set(key, making);
  making.catch(() => made.delete(key));
  return making;
}

async function openSource(source: string | Blob, context: ModuleContext): Promise<OpenFile> {
  try {
    return await (typeof source === 'string' ? openFile(source) : receive(source, context));
  } catch (cause) {
    if (cause instanceof SstkError || errorCode(cause) === undefined) throw cause;
    const where = context.machine.elsewhere?.runsOn;
    throw new SstkError('VIRTUAL_MEDIA_SERVE', `cannot serve the image from ${where}: ${(cause as Error).message}`, {
      hint: 'It must be readable, and a sstk_bmc_via host needs room for a copy in TMPDIR or /tmp.',
      cause,
    });
  }
}

async function openFile(path: string): Promise<OpenFile> {
  const handle = await open(path);
  return { handle, size: (await handle.stat()).size };
}

/** The copy is unlinked once it is open, so its space comes back however the process ends. */
async function receive(blob: Blob, { controller, signal }: ModuleContext): Promise<OpenFile> {
  const directory = makePrivateDirectory();
  try {
    const path = join(directory, randomUUID());
    await writeFile(path, controller.read(blob), { mode: 0o600, signal });
    const file = await openFile(path);
    if (file.size === blob.size) return file;
    await file.handle.close();
    throw new SstkError('VIRTUAL_MEDIA_SERVE', `${blob.name} changed while it was being copied`);
  } finally {
    await rm(directory, { recursive: true, force: true });
  }
}
