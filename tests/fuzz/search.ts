import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parentPort, workerData } from 'node:worker_threads';
import { startCoverage } from './coverage.ts';
import { LONGEST_INPUT, mutator } from './mutate.ts';
import { loadTarget } from './targets.ts';

// A thread of main.ts, which watches `progress` and `current` for an input that never returns.
const { name, corpusDirectory, scratch, progress, current } = workerData;
const BATCH_MS = 300;
const SLOW_MS = 1000;
/** Four times the input may take this many times as long. A quadratic scan takes sixteen. */
const MOST_GROWTH = 10;

const coverage = await startCoverage();
const { seeds, read } = await loadTarget(name, scratch);
mkdirSync(corpusDirectory, { recursive: true });
const kept = readdirSync(corpusDirectory).map((file) => readFileSync(join(corpusDirectory, file)));
const corpus = [...seeds, ...kept];
const { mutant, flood } = mutator((bound) => Math.floor(Math.random() * bound), corpus, coverage.words);
const cpuMs = () => process.cpuUsage().user / 1000;

for (const input of corpus) await attempt(input);
await coverage.grew(true);
// Floods get a quarter of the time. One can take seconds, so what it overdraws is carried over.
for (let floodMs = 0; ; floodMs += BATCH_MS / 3) {
  const batch = [];
  for (const end = performance.now() + BATCH_MS; performance.now() < end; progress[0]++) {
    const input = mutant();
    const took = await attempt(input);
    if (took > SLOW_MS) reportSlow(input, `${took} ms`);
    else if (took !== undefined) batch.push(input);
  }
  if (await coverage.grew(false)) await keepNovel(batch);
  for (; floodMs > 0; progress[0]++) {
    const start = performance.now();
    await tryFlood(flood());
    floodMs -= performance.now() - start;
  }
}

async function tryFlood(ofLength) {
  const [short, long] = [LONGEST_INPUT / 4, LONGEST_INPUT].map(ofLength);
  const shortMs = await attempt(short);
  if (!(shortMs > 20)) return;
  const isQuadratic = async () => (await attempt(long)) > Math.max(SLOW_MS / 2, shortMs * MOST_GROWTH);
  // Twice, since a collection can slow one attempt down.
  if ((await isQuadratic()) && (await isQuadratic())) reportSlow(long, `grows too fast from ${shortMs} ms`);
}

/** Halves the inputs until it has those that reach new code. */
async function keepNovel(inputs) {
  if (inputs.length === 0) return;
  for (const input of inputs) await attempt(input);
  if (!(await coverage.grew(inputs.length === 1))) return;
  if (inputs.length === 1) {
    corpus.push(inputs[0]);
    writeFileSync(join(corpusDirectory, createHash('sha1').update(inputs[0]).digest('hex')), inputs[0]);
    return;
  }
  await keepNovel(inputs.slice(0, inputs.length >> 1));
  await keepNovel(inputs.slice(inputs.length >> 1));
}

/** The milliseconds of CPU that an input took, or nothing if it showed a fault. */
async function attempt(input) {
  current.set(input.subarray(0, LONGEST_INPUT));
  progress[1] = input.length;
  progress[2]++;
  const start = cpuMs();
  try {
    await read(input);
  } catch (error) {
    const place = /^ +at .*\/(?:(?!node_modules).)*$/m.exec(error?.stack)?.[0] ?? '';
    parentPort.postMessage({ kind: `${error?.name}${place}`, details: String(error?.stack ?? error), input });
    return undefined;
  }
  return Math.round(cpuMs() - start);
}

/** The commonest byte tells one flood from another. */
function reportSlow(input, details) {
  const counts = Array(256).fill(0);
  for (const byte of input) counts[byte]++;
  parentPort.postMessage({ kind: `slow ${String.fromCharCode(counts.indexOf(Math.max(...counts)))}`, details, input });
}
