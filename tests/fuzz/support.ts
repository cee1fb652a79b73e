import assert from 'node:assert/strict';
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { SstkError } from '../../common/errors.ts';
import { packagePath } from '../../common/package-root.ts';
import { decodeText } from '../../common/text.ts';
import { manualPages } from '../support/manual.ts';

const LONGEST_SEED = 24 * 1024;

export const ourFiles = (directory, pattern) => filesUnder(packagePath(directory), pattern);

/** Real files, when SSTK_SAMPLES names them. */
export const sampleFiles = (directory, pattern = /./) =>
  process.env.SSTK_SAMPLES ? filesUnder(join(process.env.SSTK_SAMPLES, directory), pattern) : [];

export const manualBlocks = (language, pattern = /./) =>
  manualPages().flatMap(({ blocks }) =>
    blocks.filter((block) => block.language === language && pattern.test(block.body)).map(({ body }) => body),
  );

function filesUnder(directory, pattern) {
  return readdirSync(directory, { recursive: true })
    .sort()
    .map((name) => join(directory, name))
    .filter((path) => pattern.test(path) && statSync(path).isFile())
    .map((path) => readFileSync(path).subarray(0, LONGEST_SEED));
}

/** The result, or nothing if the input was refused with one of our errors. Any other error is a finding. */
export function unlessRefused(read) {
  try {
    return read();
  } catch (error) {
    return expectRefusal(error);
  }
}

export function expectRefusal(error) {
  if (!(error instanceof SstkError)) throw error;
}

/** The file as a parser gets it. */
export const textFile = (bytes) => ({ name: 'input', text: unlessRefused(() => decodeText(bytes, 'input')) ?? '' });

export function saved(bytes, scratch, name = 'input') {
  writeFileSync(join(scratch, name), bytes);
  return join(scratch, name);
}

/** What `sstk check` does with a toolkit file. True if it has no problem; each problem must name its file. */
export function passesCheck(format, file, options = {}) {
  format.recognises(file);
  let problems;
  try {
    problems = format.check(file, options);
  } catch (error) {
    problems = [error];
  }
  for (const problem of problems) {
    expectRefusal(problem);
    assert.ok(problem.at?.file, `no place is given for: ${problem.message}`);
  }
  return problems.length === 0;
}
