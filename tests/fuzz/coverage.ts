import { readFileSync } from 'node:fs';
import { Session } from 'node:inspector/promises';
import { fileURLToPath } from 'node:url';

/** V8's block coverage of the product's code. Start it before that code is loaded. */
export async function startCoverage() {
  const session = new Session();
  session.connect();
  await session.post('Profiler.enable');
  await session.post('Profiler.startPreciseCoverage', { callCount: true, detailed: true });
  const reached = new Map();
  const words = [];

  /** Whether new code has run since the last call. With `remember`, it is not new the next time. */
  async function grew(remember) {
    const { result } = await session.post('Profiler.takePreciseCoverage');
    let isNew = false;
    for (const { url, functions } of result.filter(({ url }) => /^file:(?!.*\/(?:node_modules|tests)\/)/.test(url))) {
      const known = reachedIn(url);
      const fresh = offsetsThatRan(functions).filter((at) => !known[at]);
      if (fresh.length === 0) continue;
      if (!remember) return true;
      isNew = true;
      for (const at of fresh) known[at] = true;
    }
    return isNew;
  }

  function reachedIn(url) {
    if (!reached.has(url)) {
      reached.set(url, []);
      words.push(...wordsIn(url));
    }
    return reached.get(url);
  }

  return { grew, words };
}

/** V8 lists a range before those inside it, so later ranges overrule earlier ones. */
function offsetsThatRan(functions) {
  const ranges = functions.flatMap((each) => each.ranges);
  const ran = new Uint8Array(ranges.reduce((most, { endOffset }) => Math.max(most, endOffset), 0));
  for (const { startOffset, endOffset, count } of ranges) ran.fill(count > 0 ? 1 : 0, startOffset, endOffset);
  const offsets = [];
  for (let at = 0; at < ran.length; at++) if (ran[at]) offsets.push(at);
  return offsets;
}

/** A parser's keywords are among its short string literals and the keys of its tables. */
function wordsIn(url) {
  const matches = readFileSync(fileURLToPath(url), 'utf8').matchAll(/'([^'\s]{1,40})'|^ {2}(\w+)[:(]/gm);
  return new Set(Array.from(matches, ([, literal, key]) => literal ?? key));
}
