import { createHash } from 'node:crypto';
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { Argument, Command } from 'commander';
import { packagePath } from '../../common/package-root.ts';
import { LONGEST_INPUT } from './mutate.ts';
import { TARGETS } from './targets.ts';

const HANG_SECONDS = 8;
const HEAP_MB = 512;

const program = new Command('npm run fuzz --')
  .description('Feeds damaged files to the parsers, guided by coverage. See docs/testing.md.')
  .addArgument(new Argument('[target...]', 'all by default').choices(TARGETS))
  .option('--seconds <n>', 'CPU time for each target', Number, 600)
  .option('--keep <directory>', 'where the corpus and the findings go', packagePath('.sstk/fuzz'))
  .parse();
const { seconds, keep } = program.opts();
const cpuSeconds = () => (process.cpuUsage().user + process.cpuUsage().system) / 1e6;

for (const name of program.args.length > 0 ? program.args : TARGETS) await fuzz(name);

async function fuzz(name) {
  const shared = {
    name,
    corpusDirectory: join(keep, 'corpus', name),
    scratch: mkdtempSync(join(tmpdir(), 'sstk-fuzz-')),
    // Inputs made, the length of the current one, and inputs read.
    progress: new Uint32Array(new SharedArrayBuffer(12)),
    current: new Uint8Array(new SharedArrayBuffer(LONGEST_INPUT)),
  };
  const kinds = new Set();
  const report = ({ kind, details, input }) => {
    if (kinds.has(kind)) return;
    kinds.add(kind);
    const path = join(keep, 'findings', `${name}-${createHash('sha1').update(input).digest('hex').slice(0, 8)}`);
    mkdirSync(join(keep, 'findings'), { recursive: true });
    writeFileSync(path, input);
    console.log(
      `${path}: ${JSON.stringify(kind)}\n  ${JSON.stringify(details.replace(/^(.{200}).*/gm, '$1').slice(0, 800))}`,
    );
    process.exitCode = 1;
  };
  const start = cpuSeconds();
  try {
    while (cpuSeconds() < start + seconds) await search(shared, start + seconds, report);
  } finally {
    rmSync(shared.scratch, { recursive: true, force: true });
  }
  const spent = `${shared.progress[0]} inputs in ${Math.round(cpuSeconds() - start)} s of CPU`;
  console.log(`${name}: ${spent}, ${readdirSync(shared.corpusDirectory).length} kept, ${kinds.size} findings`);
}

/** Runs a thread until the deadline, or until an input hangs it or fills its heap. */
function search(shared, deadline, report) {
  const { progress, current } = shared;
  const entry = JSON.stringify(new URL('search.ts', import.meta.url).href);
  const worker = new Worker(`import('tsx/esm/api').then((tsx) => (tsx.register(), import(${entry})))`, {
    eval: true,
    execArgv: [],
    workerData: shared,
    resourceLimits: { maxOldGenerationSizeMb: HEAP_MB, stackSizeMb: 1 },
  });
  const blame = (what) => {
    const input = Buffer.from(current.slice(0, progress[1]));
    report({ kind: `${what} on input ${progress[0]}`, details: what, input });
  };
  const first = progress[2];
  let last = { count: first, at: cpuSeconds() };
  const watch = setInterval(() => {
    if (progress[2] !== last.count || progress[2] === first) last = { count: progress[2], at: cpuSeconds() };
    const hangs = cpuSeconds() - last.at > HANG_SECONDS;
    if (!hangs && cpuSeconds() < deadline) return;
    if (hangs) blame('hang');
    clearInterval(watch);
    void worker.terminate();
  }, 500);
  return new Promise((resolve, reject) => {
    worker.on('message', report).on('exit', resolve);
    worker.on('error', (error) => (error.code === 'ERR_WORKER_OUT_OF_MEMORY' ? blame('full heap') : reject(error)));
  }).finally(() => clearInterval(watch));
}
