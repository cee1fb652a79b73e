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

const coverage = await startCoverage();
const { seeds, read } = await loadTarget(name, scratch);
mkdirSync(corpusDirectory, { recursive: true });
const kept = readdirSync(corpusDirectory).map((file) => readFileSync(join(corpusDirectory, file)));
const corpus = [...seeds, ...kept];
const mutate = mutator((bound) => Math.floor(Math.random() * bound), corpus, coverage.words);
const cpuMs = () => process.cpuUsage().user / 1000;

for (const input of corpus) await attempt(input);
await coverage.grew(true);
for (;;) {
  const batch = [];
  for (const end = performance.now() + BATCH_MS; performance.now() < end; progress[0]++) {
    const input = mutate();
    // Floods would slow down every input that descends from them.
    if ((await attempt(input)) && input.length < LONGEST_INPUT / 2) batch.push(input);
  }
  if (await coverage.grew(false)) await keepNovel(batch);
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
    return false;
  }
  const took = Math.round(cpuMs() - start);
  if (took > SLOW_MS) parentPort.postMessage({ kind: `slow ${commonest(input)}`, details: `${took} ms`, input });
  return took <= SLOW_MS;
}

/** Tells one flood from another. */
function commonest(input) {
  const counts = Array(256).fill(0);
  for (const byte of input) counts[byte]++;
  return JSON.stringify(String.fromCharCode(counts.indexOf(Math.max(...counts))));
}
