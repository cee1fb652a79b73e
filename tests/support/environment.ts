import { spawnSync } from 'node:child_process';
import { appendFileSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import test from 'ava';

/** `test`, or `test.skip` with the reason printed. In CI a missing requirement fails instead. */
export function testIf(available, requirement) {
  if (available) return test;
  if (process.env.CI) throw new Error(`CI needs ${requirement}`);
  return skipping(requirement);
}

function skipping(requirement) {
  console.log(`skipped: needs ${requirement}`);
  return Object.assign((...args) => test.skip(...args), { serial: test.serial.skip });
}

export const samplesDirectory = process.env.SSTK_SAMPLES;
export const sample = (...parts) => join(samplesDirectory ?? '', ...parts);

/** A clone has no samples, so these skip in CI too. `.ci/run` prints the files noted in SSTK_SKIP_LOG. */
export function testWithSamples() {
  if (samplesDirectory) return test;
  const { SSTK_SKIP_LOG } = process.env;
  if (SSTK_SKIP_LOG) appendFileSync(SSTK_SKIP_LOG, `${relative('.', fileURLToPath(test.meta.file))}\n`);
  return skipping('SSTK_SAMPLES');
}

export function testWithTools(...programs) {
  const missing = programs.filter((name) => spawnSync('sh', ['-c', 'command -v "$1"', 'sh', name]).status !== 0);
  return testIf(missing.length === 0, missing.join(', '));
}

/** A directory holding these files, removed after the test. */
export function scratch(t, files = {}) {
  const directory = mkdtempSync(join(tmpdir(), 'sstk-test-'));
  t.teardown(() => rmSync(directory, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(directory, name)), { recursive: true });
    writeFileSync(join(directory, name), content);
  }
  return directory;
}

/** Settings for fast-check: seeded and quick. SSTK_FUZZ_SECONDS turns a property into a fuzzer with a fresh seed. */
export function propertySettings(numRuns = 100) {
  const seconds = Number(process.env.SSTK_FUZZ_SECONDS);
  return seconds ? { numRuns: 1e9, interruptAfterTimeLimit: seconds * 1000 } : { numRuns, seed: 20110301 };
}
