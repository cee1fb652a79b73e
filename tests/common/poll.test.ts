import test from 'ava';
import { pauses, poll } from '../../common/poll.ts';

const QUICK = { firstMs: 1, longestMs: 2 };

test('pauses grow up to the longest', (t) => {
  const [a, b, c, d] = pauses({ firstMs: 100, longestMs: 500, factor: 3 });
  t.deepEqual([a, b, c, d], [100, 300, 500, 500]);
});

test('polling stops at the first yes', async (t) => {
  let tries = 0;
  t.true(await poll(async () => ++tries === 3, { ...QUICK, timeoutMs: 600_000 }));
  t.is(tries, 3);
});

test('polling tries once when there is no time, and does not pause past the deadline', async (t) => {
  let tries = 0;
  t.false(
    await poll(async () => ++tries < 0, { firstMs: 600_000, longestMs: 600_000, timeoutMs: 0, pauseFirst: true }),
  );
  t.is(tries, 1);
});

test('a signal or an error ends the polling', async (t) => {
  const options = { ...QUICK, timeoutMs: 600_000 };
  await t.throwsAsync(
    poll(async () => false, { ...options, signal: AbortSignal.abort() }),
    { name: 'AbortError' },
  );
  await t.throwsAsync(
    poll(() => Promise.reject(new Error('refused')), options),
    { message: 'refused' },
  );
});
