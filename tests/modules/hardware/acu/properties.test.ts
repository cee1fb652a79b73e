import test from 'ava';
import fc from 'fast-check';
import { SstkError } from '../../../../common/errors.ts';
import { captureScript } from '../../../../modules/hardware/acu/capture.ts';
import { propertySettings } from '../../../support/environment.ts';
import { Bench } from './support.ts';

const maybe = (arbitrary, freq = 2) => fc.option(arbitrary, { nil: undefined, freq });
const rarely = (arbitrary) => fc.oneof({ arbitrary: fc.constant(undefined), weight: 4 }, { arbitrary, weight: 1 });
const SHAPES = [[1, '0'], [2, '0'], [2, '1'], [2], [3, '5'], [3], [4, '5'], [4, '10'], [4, '6'], [6, '50']];

const machines = fc.record({
  model: fc.constantFrom('g7', 'gen9', 'gen10'),
  ssds: fc.constantFrom(0, 0, 2, 4),
  sizes: fc.array(fc.constantFrom(600, 600, 600, 600, 1200), { minLength: 8, maxLength: 14 }),
});

const arrays = fc.record({
  shape: fc.constantFrom(...SHAPES),
  by: fc.constantFrom('list', 'list', 'count', 'smallest', 'rest'),
  gap: fc.constantFrom(0, 0, 0, 1),
  spare: rarely(fc.constantFrom('count', 'list', 'none')),
  sizes: fc.array(fc.constantFrom(1024, 50_000, 51_234, 200_000), { maxLength: 2 }),
  last: fc.constantFrom(undefined, 'max', 70_000),
  strip: rarely(fc.constantFrom(64, 256)),
  caching: rarely(fc.boolean()),
});

const layouts = fc.record({
  form: fc.constantFrom('Configure', 'Reconfigure', 'yaml'),
  clear: fc.boolean(),
  priority: maybe(fc.constantFrom('Low', 'High')),
  arrays: fc.array(arrays, { minLength: 1, maxLength: 3 }),
});

function benchOf({ model, ssds, sizes }) {
  const disks = sizes.map((gb, index) => ({
    id: `1I:1:${index + 1}`,
    bus: 'SAS',
    ssd: index >= sizes.length - ssds,
    gb,
    status: 'OK',
  }));
  return new Bench(model, { disks });
}

function render({ form, clear, priority, arrays }) {
  let bay = 0;
  const take = (count) => Array.from({ length: count }, () => `1I:1:${++bay}`);
  const yaml = arrays.map(({ shape: [count, raid], by, gap, spare, sizes, last, strip, caching }) => {
    bay += gap;
    const rules = { count, smallest: { count, pick: 'smallest' }, rest: { media: 'hdd' } };
    const drives = by === 'list' ? take(count) : rules[by];
    const spares = spare === 'list' ? take(1) : ({ count: 1 }[spare] ?? spare);
    return { drives, spares, raid, strip_size: strip, caching, volumes: [...sizes, last].map((size) => ({ size })) };
  });
  if (form === 'yaml') return { clear, arrays: yaml, settings: priority ? { RebuildPriority: priority } : {} };
  let number = 0;
  const options = [
    ['Action', form],
    ['Method', 'Custom'],
    ['Controller', 'All'],
    ['ClearConfigurationWithDataLoss', clear],
    ['RebuildPriority', priority],
  ];
  for (const [index, { drives, spares, raid, strip_size, caching, volumes }] of yaml.entries()) {
    options.push(
      ['Array', 'ABC'[index]],
      ['Drive', drives.media ? '*' : (drives.count ?? drives)],
      ['DriveType', drives.media && 'SAS'],
      ['OnlineSpare', spares],
    );
    for (const { size } of volumes)
      options.push(
        ['LogicalDrive', ++number],
        ['RAID', raid],
        ['Size', size],
        ['StripSize', strip_size],
        ['Caching', caching],
      );
  }
  return options
    .filter(([, value]) => value !== undefined)
    .map((option) => option.join('='))
    .join('|');
}

/** Undefined when the layout is refused. */
const planOf = (bench, layout) =>
  bench.plan(layout).catch((error) => {
    if (!(error instanceof SstkError)) throw error;
  });

/** Checks a random layout on a random controller, which may hold another, whenever the planner accepts it. */
function forAcceptedLayouts(check) {
  const property = fc.asyncProperty(machines, maybe(layouts, 4), layouts, async (machine, earlier, wanted) => {
    const bench = benchOf(machine);
    if (earlier && (await planOf(bench, render(earlier)))) await bench.apply(render(earlier));
    const layout = render(wanted);
    const plan = await planOf(bench, layout);
    fc.pre(plan !== undefined);
    await check({ bench, layout, plan, machine, clear: wanted.clear });
  });
  return fc.assert(property, propertySettings(25));
}

function assertSame(actual, expected) {
  if (JSON.stringify(actual) !== JSON.stringify(expected))
    throw new Error(`${JSON.stringify(actual)} is not ${JSON.stringify(expected)}`);
}

test('property: an accepted plan runs to its end, and a second apply plans nothing', (t) =>
  t.notThrowsAsync(
    forAcceptedLayouts(async ({ bench, layout }) => {
      await bench.apply(layout);
      assertSame((await bench.plan(layout)).changes, []);
    }),
  ));

test('property: a volume is destroyed only with clear, and only if the plan asked for the flag on its account', (t) =>
  t.notThrowsAsync(
    forAcceptedLayouts(async ({ bench, layout, plan, clear }) => {
      const before = bench.uids;
      const flagged = plan.controllers[0].steps.filter(({ change }) => change.needs?.includes('allow_data_loss'));
      await bench.apply(layout, { allowDataLoss: flagged.length > 0 });
      const destroyed = before.filter((uid) => !bench.uids.includes(uid));
      assertSame(destroyed.toSorted(), clear ? flagged.map(({ step }) => step.volume.uniqueId).toSorted() : []);
    }),
  ));

test('property: a run that is killed after any step converges when run again, and keeps what it had made', (t) =>
  t.notThrowsAsync(
    forAcceptedLayouts(async ({ bench, layout }) => {
      const start = bench.card;
      const before = bench.uids;
      const { length } = await bench.apply(layout);
      for (let lifetime = 1; lifetime < length; lifetime++) {
        Object.assign(bench, { card: start, lifetime });
        assertSame(await bench.apply(layout).catch((error) => error.message), 'killed');
        const made = bench.uids.filter((uid) => !before.includes(uid));
        await bench.apply(layout);
        assertSame((await bench.plan(layout)).changes, []);
        assertSame(
          made.filter((uid) => !bench.uids.includes(uid)),
          [],
        );
      }
    }),
  ));

test('property: a capture changes nothing on its own controller, and rebuilds it on an empty one', (t) =>
  t.notThrowsAsync(
    forAcceptedLayouts(async ({ bench, layout, machine }) => {
      await bench.apply(layout);
      const capture = { src: { name: 'capture.ini', text: captureScript(await bench.driver.read(), t.fail) } };
      assertSame((await bench.plan({ ...capture, clear: true })).changes, []);
      const clone = benchOf(machine);
      await clone.apply(capture);
      const shape = ({ card }) =>
        card.arrays.map(({ disks, spares, volumes }) => [
          disks.toSorted(),
          spares.toSorted(),
          volumes.map(({ level, strip, caching }) => [level, strip, caching]),
        ]);
      assertSame(shape(clone), shape(bench));
    }),
  ));
