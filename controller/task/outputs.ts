import { createHash, randomUUID } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { type FileHandle, mkdir, open, realpath, rename, rm, stat } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { errorCode, SstkError } from '../../common/errors.ts';

type Content = string | Uint8Array | AsyncIterable<Uint8Array>;

export interface Writer {
  host: string;
  /** Identifies the task that writes. */
  task: object;
  check: boolean;
}

/** The files that modules write on the controller: captures, fetched files and backups. */
export class Outputs {
  readonly #backupDirectory: string;
  readonly #claims = new Map<string, Writer & { digest: string }>();

  constructor(backupDirectory: string) {
    this.#backupDirectory = resolve(backupDirectory);
  }

  /** Replaces the file in one step, and only if its content differs. Captures can hold secrets, so it is private. */
  async write(given: string, content: Content, writer: Writer): Promise<{ path: string; changed: boolean }> {
    const path = await realpath(given).catch(() => given);
    const existing = await stat(path).catch(() => undefined);
    if (existing && !existing.isFile()) {
      throw new SstkError('DEST_UNWRITABLE', `${given} is not a regular file`, { hint: 'Name a file to write.' });
    }
    const temporary = join(dirname(path), `.${basename(path).slice(0, 100)}.${randomUUID()}`);
    try {
      if (!writer.check) await mkdir(dirname(path), { recursive: true });
      const digest = await drain(content, writer.check ? undefined : await open(temporary, 'wx', 0o600));
      this.#claim(path, { ...writer, digest });
      const changed = !existing || digest !== (await drain(createReadStream(path)));
      if (changed && !writer.check) await rename(temporary, path);
      return { path: given, changed };
    } catch (error) {
      throw unwritable(error, given);
    } finally {
      await rm(temporary, { force: true }).catch(() => {});
    }
  }

  /** Never replaces an earlier backup: the first one may be the only good one. */
  async backup(host: string, label: string, bytes: Uint8Array): Promise<string> {
    const directory = join(this.#backupDirectory, fileName(host));
    const time = new Date().toISOString().replace(/[-:]|\.\d+/g, '');
    try {
      await mkdir(directory, { recursive: true, mode: 0o700 });
      for (let version = 1; ; version++) {
        const path = join(directory, `${time}-${version}-${fileName(label)}`);
        const file = await open(path, 'wx', 0o600).catch((error) => {
          if (errorCode(error) !== 'EEXIST') throw error;
        });
        if (!file) continue;
        await drain(bytes, file).catch(async (error) => {
          // Half a backup must not be there for somebody to restore.
          await rm(path, { force: true });
          throw error;
        });
        return path;
      }
    } catch (error) {
      throw unwritable(error, directory);
    }
  }

  #claim(path: string, claim: Writer & { digest: string }): void {
    const earlier = this.#claims.get(path);
    if (earlier?.task === claim.task && earlier.host !== claim.host && earlier.digest !== claim.digest) {
      throw new SstkError(
        'DEST_CONFLICT',
        `${earlier.host} and ${claim.host} would write different content to ${path}`,
        {
          hint: 'Put {{ inventory_hostname }} in the path.',
        },
      );
    }
    this.#claims.set(path, claim);
  }
}

/** The content's hash. With a file, the content is on the disk by the time this resolves. */
async function drain(content: Content, file?: FileHandle): Promise<string> {
  const hash = createHash('sha256');
  try {
    const isWhole = typeof content === 'string' || content instanceof Uint8Array;
    for await (const chunk of isWhole ? [content] : content) {
      hash.update(chunk);
      await file?.writeFile(chunk);
    }
    await file?.sync();
  } finally {
    await file?.close();
  }
  return hash.digest('hex');
}

/** A label comes from the host, and must not be able to name another directory. */
function fileName(text: string): string {
  return text.replace(/[^\w.:-]|^\./g, '_').slice(0, 150) || '_';
}

function unwritable(error: unknown, path: string): unknown {
  if (error instanceof SstkError || errorCode(error) === undefined) return error;
  return new SstkError('DEST_UNWRITABLE', `cannot write ${path} on the controller: ${(error as Error).message}`, {
    hint: 'Check the directory, its permissions and its free space.',
    cause: error,
  });
}
