import { readdirSync } from 'node:fs';

/** Each file in targets/ exports `seeds(scratch)`, and `read(bytes, scratch)`, which throws only on a fault of ours. */
export const TARGETS = readdirSync(new URL('targets', import.meta.url)).map((file) => file.replace(/\.ts$/, ''));

export async function loadTarget(name, scratch) {
  const { seeds, read } = await import(`./targets/${name}.ts`);
  return { seeds: seeds(scratch).map((seed) => Buffer.from(seed)), read: (bytes) => read(bytes, scratch) };
}
