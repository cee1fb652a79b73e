// A second run of a task, after what happens to a controller in service.
import test from 'ava';
import { parse } from 'yaml';
import { SstkError } from '../../../../common/errors.ts';
import { parseConfig } from '../../../../hardware/ssacli/parse.ts';
import { storageFacts } from '../../../../hardware/storage/health.ts';
import { planHost } from '../../../../modules/hardware/acu/plan/host.ts';
import { wantedBy } from '../../../../modules/hardware/acu/wanted.ts';
import { runTask } from '../../../support/module-harness.ts';
import { Bench, READ, replayHost } from './support.ts';
import { assertNoVolumeIsLost } from './upkeep-property.ts';

// The bench's gen9 has SSDs in 1I:1:1 and 1I:1:2, and 600 GB drives in 1I:1:3, 1I:1:4 and 2I:1:5 to 2I:1:8.
const TWO = ['1I:1:3', '1I:1:4'];
const THREE = [...TWO, '2I:1:5'];
const clearing = (...arrays) => ({ clear: true, arrays });

async function benchAfter(task, upkeep) {
  const bench = new Bench();
  await bench.apply(task);
  bench.set(...upkeep);
  return bench;
}

/** The module's result when the CLI prints what the bench's controller would. */
const resultOf = (t, bench, task) =>
  runTask('acu', { ...task, allow_data_loss: true }, replayHost(t, bench.run(READ.split(' ')).stdout));

const keeps = test.macro(async (t, array, upkeep, warning) => {
  const bench = await benchAfter(clearing(array), upkeep);
  const { changes, warnings } = await bench.plan(clearing(array));
  t.deepEqual(changes, []);
  t.regex(warnings.join('\n'), warning);
});

const refuses = test.macro(async (t, first, upkeep, second, message) => {
  const bench = await benchAfter(clearing(first), upkeep);
  await t.throwsAsync(bench.plan(clearing(second ?? first)), { code: 'ACU_REMAKE', message });
});

const ADDED_SPARE_TOOK_OVER = ['A.autoreplace=2I:1:6', '2I:1:5=Failed', '2I:1:5=OK'];
const MOVED = /is now on 1I:1:3,1I:1:4,2I:1:6, not 1I:1:3,1I:1:4,2I:1:5/;
const OUTGROWN = /logical drive 1 is .* and does not fill its array; it is left as it is/;

test(
  'kept: an auto-replace spare that was added by hand took over',
  keeps,
  { drives: THREE, raid: 5 },
  ADDED_SPARE_TOOK_OVER,
  MOVED,
);
test(
  "kept: the task's own auto-replace spare took over, and the new drive is unassigned",
  keeps,
  { drives: THREE, raid: 5, spares: 1, spare_mode: 'autoreplace' },
  ['2I:1:5=Failed', '2I:1:5=OK'],
  MOVED,
);
test(
  'kept: a mirror runs on a spare, and its dead drive is still there',
  keeps,
  { drives: TWO, raid: 1 },
  ['A.autoreplace=2I:1:6', '1I:1:4=Failed'],
  /is now on 1I:1:3,2I:1:6/,
);
test('kept: a dedicated spare is active', keeps, { drives: THREE, raid: 5, spares: 1 }, ['1I:1:3=Failed'], /^$/);
test(
  'kept: as many drives were plugged in as the array of all drives has',
  keeps,
  { drives: { min_size: '500GB' }, raid: 1 },
  [9, 10, 11, 12, 13, 14].map((bay) => `2I:1:${bay}=600GB`),
  /these drives stay free: 2I:1:9,/,
);
test(
  'kept: both drives of a full mirror were swapped for bigger ones',
  keeps,
  { drives: TWO, raid: 1, size: 'max' },
  ['1I:1:3=1.2TB', '1I:1:4=1.2TB'],
  OUTGROWN,
);
test(
  'kept: one drive was swapped for one above max_size',
  keeps,
  { drives: { count: 2, media: 'hdd', max_size: '600GB' }, raid: 1 },
  ['1I:1:3=900GB'],
  /^$/,
);

test('kept: one drive was plugged in beside a RAID 0 of all drives', async (t) => {
  const task = clearing({ drives: 'all', raid: 0 });
  const bench = new Bench('gen9', { disks: new Bench().card.disks.slice(0, 1) });
  await bench.apply(task);
  bench.set('1I:1:2=480GB');
  t.deepEqual(await bench.apply(task), []);
});

test('kept: the array is being expanded to just the drives of the task, or has been', async (t) => {
  const bench = await benchAfter(clearing({ drives: THREE, raid: 5 }), ['A.expand=2I:1:6']);
  const task = clearing({ drives: [...THREE, '2I:1:6'], raid: 5, size: 'max' });
  const showingRoom = bench.run(READ.split(' ')).stdout.replace('Unused Space: 0 ', 'Unused Space: 572293 ');
  t.like(await runTask('acu', { ...task, allow_data_loss: true }, { ...replayHost(t, showingRoom), check: true }), {
    changed: false,
    failed: undefined,
    transforming: { length: 1 },
  });
  bench.set('A.expand=done');
  t.deepEqual(await bench.apply(task), []);
  t.deepEqual(await bench.apply({ ...task, clear: false }), ['ld 1 modify size=max forced']);
});

test(
  'refused: another size',
  refuses,
  { drives: TWO, size: '100GB' },
  [],
  { drives: TWO, size: '200GB' },
  /it is 100.0 GiB, not 200.0 GiB/,
);
test(
  'refused: another strip size',
  refuses,
  { drives: TWO },
  [],
  { drives: TWO, strip_size: 64 },
  /it has 256 KB strips, not 64/,
);
test(
  'refused: an array that was expanded by hand',
  refuses,
  { drives: THREE, raid: 5 },
  ['A.expand=2I:1:6'],
  undefined,
  /it is on 1I:1:3,1I:1:4,2I:1:5,2I:1:6, not/,
);
test(
  'refused: a mirror with one other drive, and no sign of why',
  refuses,
  { drives: TWO },
  [],
  { drives: ['1I:1:4', '2I:1:5'] },
  /it is on 1I:1:3,1I:1:4, not 1I:1:4,2I:1:5/,
);
test(
  'refused: every drive has outgrown the rule',
  refuses,
  { drives: { count: 2, media: 'hdd', max_size: '600GB' } },
  ['1I:1:3=900GB', '1I:1:4=900GB'],
  undefined,
  /it is on 1I:1:3,1I:1:4, not 2I:1:5,2I:1:6/,
);

test(
  'refused: the drives that a rule now admits would get another default level',
  refuses,
  { drives: { media: 'hdd', max_size: '600GB' } },
  [...[...THREE, '2I:1:6', '2I:1:7', '2I:1:8'].map((id) => `${id}=900GB`), '2I:1:9=600GB'],
  undefined,
  /only to make a RAID 0 volume again/,
);

test('clear still replaces a volume of another level, or one on another type of drive', async (t) => {
  for (const array of [
    { drives: TWO, raid: 0 },
    { drives: { count: 2, media: 'ssd' } },
    { drives: ['1I:1:1', '1I:1:2'] },
  ]) {
    const bench = await benchAfter(clearing({ drives: TWO, raid: 1 }), []);
    t.is((await bench.apply(clearing(array)))[0], 'ld 1 delete forced');
  }
});

const SIX = [...THREE, '2I:1:6', '2I:1:7', '2I:1:8'];

test('clear replaces a volume by one on many more drives, and a RAID 5 by a mirror', async (t) => {
  for (const [first, second] of [
    [
      { drives: TWO, raid: 1 },
      { drives: SIX, raid: 10 },
    ],
    [
      { drives: TWO, raid: 0 },
      { drives: 6, raid: 0 },
    ],
    [
      { drives: TWO, raid: 1 },
      { drives: SIX.slice(2), raid: 10 },
    ],
    [
      { drives: THREE, raid: 5 },
      { drives: TWO, raid: 1 },
    ],
    [
      { drives: THREE, raid: 5, size: '100GB' },
      { drives: TWO, raid: 1 },
    ],
  ]) {
    const bench = await benchAfter(clearing(first), []);
    t.is((await bench.apply(clearing(second)))[0], 'ld 1 delete forced');
  }
});

test('the task that a refusal names lets a volume move to other drives', async (t) => {
  const bench = await benchAfter(clearing({ drives: TWO }), []);
  const moved = clearing({ drives: ['2I:1:5', '2I:1:6'] });
  const { hint } = await t.throwsAsync(bench.plan(moved), { code: 'ACU_REMAKE' });
  await bench.apply(parse(/acu: (\{.*?\})/.exec(hint)[1]));
  t.regex((await bench.apply(moved))[0], /^create .*drives=2I:1:5,2I:1:6/);
});

for (const array of [
  { drives: TWO },
  { drives: { count: 2, media: 'hdd' }, size: 'max' },
  { drives: TWO, size: '70GB' },
]) {
  test(
    `refused: a mirror became a RAID 5 when it was expanded, ${JSON.stringify(array)}`,
    refuses,
    { ...array, raid: 1 },
    ['A.expand=2I:1:5', 'A.expand=done'],
    undefined,
    /it is RAID 5; it is on 1I:1:3,1I:1:4,2I:1:5/,
  );
}

test('without clear, a counted array whose drives grew is neither built again nor extended', async (t) => {
  const array = { drives: { count: 2, media: 'hdd' }, raid: 1, size: 'max' };
  const bench = await benchAfter({ arrays: [array] }, ['1I:1:3=1.2TB', '1I:1:4=1.2TB']);
  const task = { arrays: [array], settings: { RebuildPriority: 'High' } };
  t.regex((await bench.plan(task)).warnings.join(), /array A is taken for the wanted one/);
  t.deepEqual(await bench.apply(task), ['modify rebuildpriority=high']);

  const sized = await benchAfter({ arrays: [{ ...array, size: '100GB' }] }, []);
  t.regex((await sized.apply({ arrays: [array] })).join(), /^create .*drives=2I:1:5,2I:1:6/);
});

test('a MegaRAID volume of whole GiB may still have filled its array', async (t) => {
  const bench = await benchAfter({ arrays: [{ drives: TWO, raid: 1, size: '558GB' }] }, [
    '1I:1:3=1.2TB',
    '1I:1:4=1.2TB',
  ]);
  const controllers = (await bench.driver.read()).map((each) => ({ ...each, model: 'HPE MR416i-p Gen11' }));
  const layout = wantedBy({ arrays: [{ drives: 2, raid: 1, size: 'max' }] });
  t.deepEqual(planHost({ route: 'ssacli', driver: bench.driver, controllers }, layout).changes, []);
});

test('a rule says which drives it cannot take', async (t) => {
  const bench = new Bench();
  bench.set('1I:1:2=Failed');
  const { hint } = await t.throwsAsync(bench.plan({ arrays: [{ drives: { count: 2, media: 'ssd' } }] }));
  t.regex(hint, /Drive 1I:1:2 has the status 'Failed'/);
  bench.set('1I:1:3=Failed');
  const { warnings } = await bench.plan({ arrays: [{ drives: { media: 'hdd' } }] });
  t.regex(warnings.join(), /lacks a drive: 1I:1:3 has the status 'Failed'/);
});

async function benchWithEnclosure() {
  const bench = new Bench();
  bench.set('controller=2');
  await bench.apply({ controller: 'slot 2', arrays: [{ drives: 4, raid: 5 }] });
  return bench;
}

test('a task that names no controller does not pass over one in HBA mode', async (t) => {
  const bench = await benchWithEnclosure();
  bench.set('mode=HBA');
  const error = await t.throwsAsync(bench.plan(clearing({ drives: 2, raid: 1 })), {
    message: /more than one controller could be meant/,
  });
  t.is(error.result.acu_code, 2819);
});

test('beside a controller without drives, a delete needs a named controller, and other changes warn', async (t) => {
  const bench = await benchWithEnclosure();
  bench.card.disks = [];
  const task = clearing({ drives: 2, raid: 1 });
  await t.throwsAsync(bench.plan(task), {
    message: /more than one controller could be meant.* destroy data on slot 2/,
  });
  t.deepEqual((await bench.plan({ settings: { RebuildPriority: 'High' } })).warnings, [
    'slot 2 is chosen, as there are no drives on slot 0',
  ]);
  t.is((await bench.apply({ ...task, controller: 'slot 2' }))[0], 'ld 1 delete forced');
});

test('a wanted volume that has failed fails the task, though its new drive is OK', async (t) => {
  const array = { drives: ['1I:1:3'], raid: 0 };
  const bench = await benchAfter({ arrays: [array] }, ['1I:1:3=Failed', '1I:1:3=OK']);
  for (const clear of [true, false]) {
    t.like(await resultOf(t, bench, { clear, arrays: [array] }), {
      failed: true,
      changed: false,
      error_code: 'ACU_VOLUME_FAILED',
      healthy: false,
      problems: ['slot 0 logical drive 1: Failed'],
    });
  }
  t.deepEqual(await bench.apply({ clear: true }), ['ld 1 delete forced']);
});

test('ArrayR0 does not delete the array of a dead drive in silence', async (t) => {
  const script =
    'Action=Configure | Method=Custom | Controller=All | ClearConfigurationWithDataLoss=Yes | ArrayR0=* | DriveType=SATA SSD';
  const bench = await benchAfter(script, ['1I:1:1=Failed']);
  await t.throwsAsync(bench.plan(script), { code: 'ACU_VOLUME_FAILED' });
});

test('a degraded array is a warning, in a task and in a capture', async (t) => {
  const task = { arrays: [{ drives: TWO, raid: 1 }] };
  const bench = await benchAfter(task, ['1I:1:4=Failed']);
  const problems = [
    'slot 0 array A: Failed Physical Drive',
    'slot 0 logical drive 1: Interim Recovery Mode',
    'slot 0 drive 1I:1:4: Failed',
  ];
  for (const args of [task, { state: 'captured' }]) {
    t.like(await resultOf(t, bench, args), {
      failed: undefined,
      healthy: false,
      problems,
      warnings: problems.map((problem) => `storage is not healthy: ${problem}`),
    });
  }
});

test('a failed spare is replaced by a free drive, and stays while there is none', async (t) => {
  const task = { arrays: [{ drives: 4, raid: 5, spares: 1 }] };
  const bench = await benchAfter(task, ['2I:1:7=Failed']);
  t.deepEqual(await bench.apply(task), ['array A remove spares=2I:1:7', 'array A add spares=2I:1:8']);
  bench.set('2I:1:8=Failed');
  t.deepEqual(await bench.apply(task), []);
});

const outputWith = (...lines) => ['Smart Array P822 in Slot 1', '   Controller Status: OK', ...lines, ''].join('\n');

test('a failed parity initialization and a failing enclosure are problems', (t) => {
  const problemsWith = ({ box = 'OK', fan = 'OK', parity = 'Initialization Completed' }) =>
    storageFacts(
      parseConfig(
        outputWith(
          `   StorageWorks MSA 60 at Port 1E, Box 1, ${box}`,
          `      Fan Status: ${fan}`,
          '      Power Supply Status: Not Redundant',
          '   Array: A',
          '      Logical Drive: 1',
          '         Status: OK',
          `         Parity Initialization Status: ${parity}`,
        ),
      ),
    ).problems;
  t.deepEqual(problemsWith({}), []);
  t.deepEqual(problemsWith({ parity: 'Initialization Failed' }), [
    'slot 1 logical drive 1 parity initialization status: Initialization Failed',
  ]);
  t.deepEqual(problemsWith({ fan: 'Failed' }), ['slot 1 StorageWorks MSA 60 at Port 1E, Box 1 fan status: Failed']);
  t.deepEqual(problemsWith({ box: 'Failed' }), ['slot 1 StorageWorks MSA 60 at Port 1E, Box 1 status: Failed']);
});

test('a drive that is exposed to the system under no name needs allow_data_loss', async (t) => {
  const run = (exposed) => {
    const text = outputWith(
      '   Unassigned',
      '      physicaldrive 1I:1:1',
      '         Size: 300 GB',
      `         Drive exposed to OS: ${exposed}`,
    );
    return runTask('acu', { arrays: [{ drives: 1 }] }, { ...replayHost(t, text), check: true });
  };
  t.like(await run('True'), { error_code: 'NOT_ALLOWED' });
  t.like(await run('False'), { changed: true, failed: undefined });
});

test('a dead drive whose size is dashes has the status Failed', (t) => {
  const [{ drives }] = parseConfig(
    outputWith('   unassigned', '      physicaldrive 1:0 (port 1:id 0 , Parallel SCSI, --- GB, Failed)'),
  );
  t.like(drives, [{ id: '1:0', status: 'Failed', interface: 'SCSI', bytes: undefined }]);
});

function cliRig(model) {
  const bench = new Bench(model);
  return {
    load: () => structuredClone(bench.card),
    save: (card) => Object.assign(bench, { card }),
    run: (task) =>
      bench.apply(task, { waitSeconds: 0 }).then(
        () => true,
        (error) => (error instanceof SstkError ? false : Promise.reject(error)),
      ),
  };
}

for (const model of ['g7', 'gen9', 'gen10']) {
  test(`property: after any upkeep, the same task with clear loses no volume (the CLI of ${model})`, (t) =>
    t.notThrowsAsync(assertNoVolumeIsLost(cliRig(model), model === 'gen9' ? 40 : 10)));
}
