import { lstatSync, readdirSync, rmSync, utimesSync } from 'node:fs';
import { join } from 'node:path';

const HOUR_MS = 3_600_000;

/** For each kind of entry: how many unused ones stay, and for how long. One other payload stays for a second controller. */
const RETENTION = [
  { prefix: 'payload-', count: 1, ageMs: 24 * HOUR_MS },
  { prefix: 'tools-', count: 8, ageMs: 30 * 24 * HOUR_MS },
  { prefix: 'upload-', count: Number.POSITIVE_INFINITY, ageMs: 6 * HOUR_MS },
];

export function markUsed(directory: string): void {
  try {
    const now = new Date();
    utimesSync(directory, now, now);
  } catch {
    // A read-only cache still works.
  }
}

/** Removes old payloads, old tools and abandoned uploads. A payload that is running keeps working without its files. */
export function pruneCache(cache: string, payloadInUse: string): void {
  markUsed(join(cache, payloadInUse));
  try {
    const names = readdirSync(cache).filter((name) => name !== payloadInUse);
    for (const { prefix, count, ageMs } of RETENTION) {
      const entries = names
        .filter((name) => name.startsWith(prefix))
        .map((name) => ({ path: join(cache, name), age: Date.now() - lstatSync(join(cache, name)).mtimeMs }))
        .sort((a, b) => a.age - b.age);
      for (const [rank, { path, age }] of entries.entries()) {
        if (rank >= count || age > ageMs) rmSync(path, { recursive: true, force: true });
      }
    }
  } catch {
    // Another run is pruning too, or the cache is read-only. The next start tries again.
  }
}
