import test from 'ava';
import { Bench } from './support.ts';

// The bench's gen9 has SSDs in 1I:1:1 and 1I:1:2, and 600 GB drives in 1I:1:3, 1I:1:4 and 2I:1:5 to 2I:1:8.
const CONFIGURE = 'Action=Configure | Method=Custom | Controller=Slot 0';
const RECONFIGURE = 'Action=Reconfigure | Method=Custom | Controller=First';
const CLEAR = `${CONFIGURE} | ClearConfigurationWithDataLoss=Yes`;
const THREE = 'Drive=1I:1:3,1I:1:4,2I:1:5';
const RAID5 = `Array=A | ${THREE} | LogicalDrive=1 | RAID=5 | Size=100000`;

async function benchWith(script, ...setup) {
  const bench = new Bench(...setup);
  if (script) await bench.apply(script);
  return bench;
}

/** From the first layout to the second takes these commands, and then none. */
const takes = test.macro(async (t, start, wanted, commands) => {
  const bench = await benchWith(start);
  t.deepEqual(await bench.apply(wanted), commands);
  t.deepEqual((await bench.plan(wanted)).changes, []);
});

const refuses = test.macro(async (t, start, wanted, code, message) => {
  const bench = await benchWith(start);
  const before = bench.writes.length;
  const error = await t.throwsAsync(bench.apply(wanted), { message });
  t.is(error.result.acu_code, code);
  t.is(bench.writes.length, before);
});

const START = `${CONFIGURE} | ${RAID5}`;

test(
  'Auto takes every drive, a spare and the highest level',
  takes,
  `${CONFIGURE} | Array=A | Drive=2 | DriveType=SSD_SATA | LogicalDrive=1`,
  'Action=Configure | Method=Auto | Controller=All',
  ['create type=ld drives=1I:1:3,1I:1:4,2I:1:5,2I:1:6,2I:1:7 raid=6 forced', 'array B add spares=2I:1:8'],
);
test(
  'RAID 50 with parity groups, by box and bay',
  takes,
  '',
  `${CONFIGURE} | Array=A | Drive=1:3-1:8 | LogicalDrive=1 | RAID=50 | NumberOfParityGroups=2 | Size=MaxMBR | ArrayAccelerator=Disable`,
  [
    'create type=ld drives=1I:1:3,1I:1:4,2I:1:5,2I:1:6,2I:1:7,2I:1:8 raid=50 numberparitygroups=2 size=maxmbr caching=disable forced',
  ],
);
test(
  'a script that says B leaves an array A of the same shape alone',
  takes,
  START,
  `${CONFIGURE} | Array=B | Drive=3 | LogicalDrive=2 | RAID=5`,
  ['create type=ld drives=2I:1:6,2I:1:7,2I:1:8 raid=5 forced'],
);
test(
  'an array is found by its drives under another letter and number',
  takes,
  START,
  `${CONFIGURE} | Array=C | ${THREE} | OnlineSpare=1 | LogicalDrive=7 | RAID=5 | Size=100020`,
  ['array A add spares=2I:1:6'],
);
test('ArrayR0 makes one array of each drive', takes, '', `${CONFIGURE} | ArrayR0=* | DriveType=SATA SSD`, [
  'create type=ld drives=1I:1:1 raid=0 forced',
  'create type=ld drives=1I:1:2 raid=0 forced',
]);
test('Next adds a volume once', takes, START, `${RECONFIGURE} | Array=A | LogicalDrive=Next`, [
  'array A create type=ld raid=5 forced',
]);
test(
  'expand, migrate and extend',
  takes,
  START,
  `${RECONFIGURE} | Array=A | Drive=5 | LogicalDrive=1 | RAID=6 | StripSize=64 | Size=Max`,
  ['array A add drives=2I:1:6,2I:1:7 forced', 'ld 1 modify raid=6 stripsize=64 forced', 'ld 1 modify size=max forced'],
);
test(
  'caching on SSDs first turns Smart Path off',
  takes,
  '',
  { arrays: [{ drives: { media: 'ssd' }, caching: true, boot: 'primary' }] },
  [
    'create type=ld drives=1I:1:1,1I:1:2 raid=1 caching=enable forced',
    'create type=ld drives=1I:1:1,1I:1:2 raid=1 forced',
    'array A modify ssdsmartpath=disable',
    'ld 1 modify caching=enable',
    'ld 1 modify bootvolume=primary',
  ],
);
test('a card that calls Smart Path "I/O Bypass" is told to turn it off by that name', async (t) => {
  const bench = await benchWith({ arrays: [{ drives: { media: 'ssd' } }] });
  const run = bench.run.bind(bench);
  const sent = [];
  bench.run = (args) => {
    if (!args.includes('show')) sent.push(args.slice(2).join(' '));
    const reply = run(args.map((word) => word.replace('ssdiobypass', 'ssdsmartpath')));
    return { ...reply, stdout: reply.stdout.replace(/(?:HPE? )?(?:SSD )?Smart Path:/g, 'I/O Bypass:') };
  };
  await bench.apply(`${RECONFIGURE} | Array=A | LogicalDrive=1 | Caching=Enable`);
  t.deepEqual(sent, ['array A modify ssdiobypass=disable', 'ld 1 modify caching=enable']);
});
test(
  "SizeBocks, as HP's template spells it, is a size in blocks",
  takes,
  '',
  `${CONFIGURE} | Array=A | ${THREE} | LogicalDrive=1 | RAID=5 | SizeBocks=204800000`,
  ['create type=ld drives=1I:1:3,1I:1:4,2I:1:5 raid=5 size=100000 forced'],
);
test(
  'settings follow the first volume, and only those that differ are sent',
  takes,
  '',
  `${CONFIGURE} | ExpandPriority=Medium | WriteCache=75 | PowerMode=Balanced | ${RAID5}`,
  [
    'create type=ld drives=1I:1:3,1I:1:4,2I:1:5 raid=5 size=100000 forced',
    'modify cacheratio=25/75',
    'modify powermode=balanced forced',
  ],
);
test(
  'clear keeps the volumes that match',
  takes,
  `${START} | LogicalDrive=2 | Size=5000 | Array=B | Drive=2 | LogicalDrive=3`,
  `${CLEAR} | ${RAID5} | LogicalDrive=2 | RAID=0 | Size=9000`,
  ['ld 3 delete forced', 'ld 2 delete forced', 'array A create type=ld raid=0 size=9000 forced'],
);
test(
  'letters that move after a delete are read again',
  takes,
  `${CONFIGURE} | Array=A | Drive=2 | LogicalDrive=1 | Array=B | ${THREE} | LogicalDrive=2 | RAID=5`,
  `${CLEAR} | Array=B | ${THREE} | OnlineSpare=2I:1:8 | LogicalDrive=2 | RAID=5`,
  ['ld 1 delete forced', 'array A add spares=2I:1:8'],
);
test(
  'a size just past the end becomes all there is',
  takes,
  '',
  `${CONFIGURE} | Array=A | Drive=1I:1:3 | LogicalDrive=1 | Size=575000`,
  ['create type=ld drives=1I:1:3 raid=0 size=575000 forced', 'create type=ld drives=1I:1:3 raid=0 size=max forced'],
);

test(
  'after an interrupted run, * does not grow into the drives that a later array needs',
  takes,
  `${CONFIGURE} | Array=A | Drive=2I:1:5-8 | LogicalDrive=1 | RAID=5`,
  `${RECONFIGURE} | Array=A | Drive=* | DriveType=SAS | LogicalDrive=1 | Array=B | Drive=2 | DriveType=SAS | LogicalDrive=2`,
  ['create type=ld drives=1I:1:3,1I:1:4 raid=1 forced'],
);

test('Configure changes no volume', refuses, START, START.replace('100000', '200000'), 2841, /Action = Configure/);
test(
  'a volume is never shrunk',
  refuses,
  START,
  `${RECONFIGURE} | Array=A | LogicalDrive=1 | Size=50000`,
  2841,
  /cannot shrink/,
);
test(
  'a migration that does not fit',
  refuses,
  START.replace('Size=100000', '').replace('RAID=5', 'RAID=0'),
  `${RECONFIGURE} | Array=A | LogicalDrive=1 | RAID=5`,
  2839,
  /no longer fit/,
);
test(
  'sectors are fixed',
  refuses,
  START,
  `${RECONFIGURE} | Array=A | LogicalDrive=1 | Sectors=63`,
  2846,
  /cannot be changed/,
);
test(
  'a fault in the last array stops the delete before it',
  refuses,
  START,
  `${CLEAR} | Array=A | Drive=2 | LogicalDrive=1 | Array=B | Drive=1I:1:3 | LogicalDrive=2 | Size=2TB`,
  2843,
  /room for about/,
);
test(
  'a drive that is absent',
  refuses,
  START,
  `${CLEAR} | Array=A | Drive=9I:1:1 | LogicalDrive=1`,
  2832,
  /has no drive 9I:1:1/,
);
test('a spare of another type', refuses, START, `${RECONFIGURE} | Array=A | OnlineSpare=1I:1:1`, 2833, /SATA SSD/);
test(
  'every drive, of two types',
  refuses,
  '',
  `${CONFIGURE} | Array=A | Drive=* | LogicalDrive=1`,
  2880,
  /several types/,
);
test(
  'a counted array under a letter that it would not get',
  refuses,
  '',
  `${CONFIGURE} | Array=B | Drive=2 | LogicalDrive=1`,
  2827,
  /which is A/,
);
test(
  'a priority with no volume',
  refuses,
  '',
  `${CONFIGURE} | RebuildPriority=High`,
  2823,
  /only while it has a logical drive/,
);
test(
  'a setting that the model lacks',
  refuses,
  START,
  `${START} | Controller=All | SurvivalMode=Enable`,
  undefined,
  /SurvivalMode cannot be set/,
);
test(
  'a one-off operation',
  refuses,
  START,
  `${RECONFIGURE} | Array=A | SplitMirror=Rollback`,
  undefined,
  /SplitMirror is not supported/,
);

test('a setting that the controller is seen to lack stops the clear before it', async (t) => {
  const bench = await benchWith(START);
  delete bench.card.settings.queuedepth;
  const script = `${CLEAR} | QueueDepth=8 | Array=A | Drive=2 | LogicalDrive=1`;
  await t.throwsAsync(bench.plan(script), { message: /QueueDepth cannot be set/ });
});

test('a tool that calls every array full is still asked for the second volume', async (t) => {
  const bench = new Bench();
  const run = bench.run.bind(bench);
  bench.run = (args) => {
    const result = run(args);
    return { ...result, stdout: result.stdout.replace(/(?<=Unused Space: ).*/g, '0  MB') };
  };
  t.is((await bench.apply(`${START} | LogicalDrive=2`)).length, 2);
  t.deepEqual(await bench.apply(`${START} | LogicalDrive=2`), []);
});

test('shrinking an array needs the flag', async (t) => {
  const bench = await benchWith(START.replace(THREE, `${THREE},2I:1:6`));
  const script = `${RECONFIGURE} | ${RAID5}`;
  t.like((await bench.plan(script)).changes, [{ needs: ['allow_data_loss'] }]);
  t.deepEqual(await bench.apply(script), ['array A remove drives=2I:1:6 forced']);
});

test('Repeat divides the space', async (t) => {
  const script = `${CONFIGURE} | Array=A | ${THREE} | LogicalDrive=1 | Repeat=4 | Size=Max`;
  const bench = await benchWith(script);
  t.deepEqual(
    bench.card.arrays[0].volumes.map(({ mib }) => Math.round(mib / 20_000)),
    [14, 14, 14, 14],
  );
  t.deepEqual(await bench.apply(script), []);
});

test('a transformation is waited for, or reported and finished by the next run', async (t) => {
  const script = `${RECONFIGURE} | Array=A | Drive=4 | LogicalDrive=1 | Size=Max`;
  const bench = await benchWith(START.replace('Size=100000', ''), 'gen9', { transformReads: 6 });
  await t.throwsAsync(bench.apply(script, { waitSeconds: 0 }), { code: 'ACU_BUSY', message: /Transforming/ });
  t.is(bench.writes.at(-1), 'array A add drives=2I:1:6 forced');
  t.deepEqual(await bench.apply(script, { waitSeconds: 60 }), ['ld 1 modify size=max forced']);
  t.like((await bench.plan(script)).result, { transforming: { length: 1 } });
});

test('a licence key is added once, and unlocks RAID 6 in the same run', async (t) => {
  const bench = new Bench('g7');
  const read = bench.driver.read.bind(bench.driver);
  bench.driver.read = () => read({ licenseKeys: true });
  const array = 'Array=A | Drive=1I:1:3-1I:1:4,2I:1:5-6 | LogicalDrive=1 | RAID=ADG';
  await t.throwsAsync(bench.plan(`${CONFIGURE} | ${array}`), { message: /does not offer RAID 6/ });
  const script = `${CONFIGURE} | LicenseKey=aaaaabbbbbcccccdddddeeeee | ${array}`;
  t.is((await bench.apply(script))[0], 'add licensekey=AAAAA-BBBBB-CCCCC-DDDDD-EEEEE');
  t.deepEqual(await bench.apply(script), []);
  t.is((await bench.apply(`${CONFIGURE} | DeleteLicenseKey=AAAAA-BBBBB-CCCCC-DDDDD-EEEEE`)).length, 1);
  t.deepEqual(bench.card.licenceKeys, []);
});

test('with clear, neither a spare that took over nor a drive plugged in later causes a wipe', async (t) => {
  const listed = `${CLEAR} | Array=A | ${THREE} | OnlineSpare=2I:1:6 | OnlineSpareMode=AutoReplace | LogicalDrive=1 | RAID=5`;
  const bench = await benchWith(listed);
  Object.assign(bench.card.arrays[0], { disks: ['1I:1:3', '1I:1:4', '2I:1:6'], spares: ['2I:1:5'] });
  t.deepEqual(await bench.apply(listed), []);

  const all = `${CLEAR} | Array=A | Drive=* | DriveType=SAS | LogicalDrive=1 | RAID=5`;
  const grown = await benchWith(all);
  grown.card.disks.push({ ...grown.card.disks.at(-1), id: '2I:1:9' });
  t.like(await grown.plan(all), {
    changes: [],
    warnings: ['slot 0 array A exists, so these drives stay free: 2I:1:9'],
  });
});

test('a volume that turns up during the run is not deleted', async (t) => {
  const bench = await benchWith(START);
  const run = bench.run.bind(bench);
  bench.run = (args) => {
    const result = run(args);
    if (args.includes('delete')) run('ctrl slot=0 create type=ld drives=2I:1:8 raid=0'.split(' '));
    return result;
  };
  await t.throwsAsync(bench.apply(CLEAR), { code: 'READ_BACK', message: /would destroy data/ });
  t.is(bench.uids.length, 1);
});

test("the controller's own refusal carries the line and ACU's code", async (t) => {
  const error = await t.throwsAsync(new Bench().apply(`${CONFIGURE} | ReadCache=15 | ${RAID5}`));
  t.like(error, { at: { line: 4 }, result: { acu_code: 2822 } });
  t.regex(error.message, /cacheratio=15\/85.* is not a valid option/);
});

test(
  'volumes are created in the order of their numbers, even behind a transformation',
  takes,
  START,
  `${RECONFIGURE} | ${RAID5.replace('100000', '200000')} | LogicalDrive=2 | Array=B | Drive=2I:1:6-7 | OnlineSpare=1 | LogicalDrive=3`,
  [
    'ld 1 modify size=200000 forced',
    'array A create type=ld raid=5 forced',
    'create type=ld drives=2I:1:6,2I:1:7 raid=1 forced',
    'array B add spares=2I:1:8',
  ],
);
test(
  'a number that an earlier new array would take',
  refuses,
  START,
  `${RECONFIGURE} | Array=B | Drive=2 | LogicalDrive=1 | Array=A | ${THREE} | LogicalDrive=2`,
  2836,
  /which is 3/,
);

test(
  'a count does not take the array that * made',
  takes,
  '',
  {
    clear: true,
    arrays: [{ drives: { media: 'hdd' }, raid: 0 }, { drives: ['1I:1:3-1I:1:4', '2I:1:5-6'] }, { drives: 2 }],
  },
  [
    'create type=ld drives=2I:1:7,2I:1:8 raid=0 forced',
    'create type=ld drives=1I:1:3,1I:1:4,2I:1:5,2I:1:6 raid=6 forced',
    'create type=ld drives=1I:1:1,1I:1:2 raid=1 forced',
  ],
);
