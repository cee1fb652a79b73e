import { createHash, randomUUID } from 'node:crypto';
import { readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { makeTrustedDirectory, whyUntrusted } from '../../common/trusted-path.ts';

const KEPT_MS = 30 * 24 * 3_600_000;

interface Entry<T> {
  answer: T;
  stamps: [path: string, stamp: string][];
}

/**
 * What Ansible answered before, for as long as no file behind the answer has changed. It holds code that hosts will run,
 * so it is used only where no other user can change it. Without it a run is slower, and no different.
 */
export class AnswerCache {
  readonly #directory = openDirectory();
  #pruned = false;

  get<T>(key: unknown): T | undefined {
    const file = this.#fileOf(key);
    try {
      if (file === undefined || whyUntrusted(file) !== undefined) return undefined;
      const { answer, stamps } = JSON.parse(readFileSync(file, 'utf8')) as Entry<T>;
      return stamps.every(([path, stamp]) => stampOf(path) === stamp) ? answer : undefined;
    } catch {
      return undefined;
    }
  }

  set<T>(key: unknown, answer: T, watched: readonly string[]): void {
    const file = this.#fileOf(key);
    if (file === undefined) return;
    const entry: Entry<T> = { answer, stamps: Array.from(new Set(watched), (path) => [path, stampOf(path)]) };
    try {
      const draft = `${file}.${randomUUID()}`;
      writeFileSync(draft, JSON.stringify(entry), { mode: 0o600 });
      renameSync(draft, file);
      this.#prune();
    } catch {
      // The disk is full or read-only, or another run is pruning too.
    }
  }

  #fileOf(key: unknown): string | undefined {
    const name = createHash('sha256').update(JSON.stringify(key)).digest('hex');
    return this.#directory && join(this.#directory, `${name}.json`);
  }

  #prune(): void {
    if (this.#pruned || this.#directory === undefined) return;
    this.#pruned = true;
    for (const name of readdirSync(this.#directory)) {
      const path = join(this.#directory, name);
      if (Date.now() - statSync(path).mtimeMs > KEPT_MS) rmSync(path);
    }
  }
}

function openDirectory(): string | undefined {
  const directory = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'sstk', 'ansible-v1');
  try {
    makeTrustedDirectory(directory, "keep Ansible's modules in");
    return directory;
  } catch {
    return undefined;
  }
}

function stampOf(path: string): string {
  try {
    const status = statSync(path, { throwIfNoEntry: false });
    return status ? `${status.ino} ${status.size} ${status.ctimeMs}` : '';
  } catch {
    return '';
  }
}
