import test from 'ava';
import { runModule } from '../../../modules/kit/run.ts';

/** A device with settings. It ignores writes to `stuck`, and fails at `broken`. */
function converge(settings, args, host = {}) {
  const body = {
    read: async () => ({ ...settings }),
    plan: (current, { wanted }) => ({
      changes: Object.entries(wanted)
        .filter(([name, after]) => current[name] !== after)
        .map(([name, after]) => ({
          name,
          before: current[name] ?? null,
          after,
          needs: name === 'wipe' ? ['allow_data_loss'] : [],
        })),
    }),
    async apply(plan) {
      for (const { name, after } of plan.changes) {
        if (name === 'broken') throw new Error('device error');
        if (name !== 'stuck') settings[name] = after;
      }
    },
  };
  const context = {
    machine: {},
    signal: new AbortController().signal,
    exclusive: (work) => work(),
    beginWrite() {},
    ...host,
  };
  return runModule({ schema: { hardware: true }, body }, args, context);
}

test('only a difference is a change', async (t) => {
  const settings = { a: 1, b: 1 };
  t.deepEqual(await converge(settings, { wanted: { a: 1, b: 2 } }), {
    changed: true,
    changes: [{ name: 'b', before: 1, after: 2 }],
  });
  t.deepEqual(await converge(settings, { wanted: { a: 1, b: 2 } }), { changed: false });
});

test('check mode shows the diff and writes nothing', async (t) => {
  const settings = { a: 1 };
  const result = await converge(settings, { wanted: { a: 2 } }, { check: true, diff: true });
  t.like(result, { changed: true, diff: { before: 'a: 1\n', after: 'a: 2\n' } });
  t.deepEqual(settings, { a: 1 });
});

test('one change without its permission stops the whole plan', async (t) => {
  const settings = {};
  t.like(await converge(settings, { wanted: { a: 1, wipe: 1 } }), {
    failed: true,
    changed: false,
    error_code: 'NOT_ALLOWED',
  });
  t.deepEqual(settings, {});
  t.like(await converge(settings, { wanted: { wipe: 1 }, allow_data_loss: true }), { changed: true });
});

test('a write that does not read back fails, and is not reported as made', async (t) => {
  t.like(await converge({}, { wanted: { stuck: 1 } }), { failed: true, changed: false, error_code: 'READ_BACK' });
});

test('a failure half way reports what was changed and what was not', async (t) => {
  const result = await converge({}, { wanted: { a: 1, broken: 1, c: 1 } });
  t.like(result, { failed: true, changed: true, msg: 'device error' });
  t.deepEqual(
    [result.changes, result.unapplied].map((list) => list.map(({ name }) => name)),
    [['a'], ['broken', 'c']],
  );
});
