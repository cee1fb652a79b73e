import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { inflateSync } from 'node:zlib';
import { SstkError } from '../../common/errors.ts';
import { whyUntrusted } from '../../common/trusted-path.ts';
import { makePrivateDirectory } from '../../hardware/machine/private-file.ts';
import type { ControllerLink } from '../../modules/kit/module.ts';
import type { Blob } from '../../modules/kit/schema.ts';

/** The files of Ansible's modules, in a private directory that lasts as long as the payload. */
export class Library {
  readonly directory = makePrivateDirectory();
  readonly #deliveries = new Map<string, Promise<void>>();
  readonly #written = new Set<string>();

  /** A task may have emptied the temporary directory, and another user may then have made one of the same name. */
  get isIntact(): boolean {
    const isThere = (path: string): boolean => existsSync(path);
    return whyUntrusted(this.directory) === undefined && [...this.#written].every(isThere);
  }

  /** Fetches an archive unless an earlier task has. If that task was stopped half way, this one starts again. */
  async add(archive: Blob, controller: ControllerLink): Promise<void> {
    for (let earlier = this.#deliveries.get(archive.sha256); earlier; earlier = this.#deliveries.get(archive.sha256)) {
      if (await succeeds(earlier)) return;
    }
    const delivery = this.#fetch(archive, controller).catch((error) => {
      this.#deliveries.delete(archive.sha256);
      throw error;
    });
    this.#deliveries.set(archive.sha256, delivery);
    return delivery;
  }

  remove(): void {
    if (whyUntrusted(this.directory) === undefined) rmSync(this.directory, { recursive: true, force: true });
  }

  async #fetch(archive: Blob, controller: ControllerLink): Promise<void> {
    const bytes = await buffer(controller.read(archive));
    if (createHash('sha256').update(bytes).digest('hex') !== archive.sha256) {
      throw new SstkError('TRANSFER_FAILED', `the files of ${archive.name} were damaged on their way`);
    }
    const files: Record<string, string> = JSON.parse(inflateSync(bytes).toString());
    for (const [name, content] of Object.entries(files)) {
      const path = join(this.directory, name);
      // Modules share helpers, and a running task may be reading this one.
      if (this.#written.has(path)) continue;
      mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
      writeFileSync(path, content, { encoding: 'latin1', mode: 0o700 });
      this.#written.add(path);
    }
  }
}

function succeeds(work: Promise<unknown>): Promise<boolean> {
  return work.then(
    () => true,
    () => false,
  );
}
