import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import fc from 'fast-check';
import { describeError } from '../../../../common/errors.ts';
import { format } from '../../../../modules/hardware/acu/format.ts';
import { wantedBy } from '../../../../modules/hardware/acu/wanted.ts';
import { propertySettings, scratch } from '../../../support/environment.ts';
import { labServer } from '../../../support/lab.ts';
import { runTask } from '../../../support/module-harness.ts';
import { runClassic } from '../../../support/tool-harness.ts';
import { scriptFile, scriptText } from './support.ts';

const TOP = 'Action=Configure | Method=Custom | Controller=Slot 0';
const ARRAY = `${TOP} | Array=A | Drive=1I:1:1,1I:1:2`;
const VOLUME = `${ARRAY} | LogicalDrive=1`;
const file = (lines) => ({ name: 'array.ini', text: scriptText(lines) });
const meaning = (text) =>
  JSON.stringify(wantedBy({ src: { name: 'a', text } }), (key, value) => (/^origins?$/.test(key) ? undefined : value));

test("each mistake is reported with its line and ACU's code", (t) => {
  for (const [script, line, code] of [
    ['Action=Destroy | Controller=All', 1, 2817],
    ['Action=Configure | Method=Guess | Controller=All', 2, 2818],
    ['Action=Configure | Controller=Left', 2, 2819],
    ['Method=Custom | Controller=All', 2, 2869],
    ['Action=Configure', 1, 2869],
    ['Action=Configure | Array=A', 2, 2869],
    [`${TOP} | ReadCache=30 | WriteCache=30`, 5, 2822],
    [`${TOP} | RebuildPriority=Urgent`, 4, 2823],
    [`${TOP} | ExpandPriority=MediumHigh`, 4, 2824],
    [`${TOP} | SurfaceScanDelay=31`, 4, 2857],
    [`${TOP} | ClearConfigurationWithDataLoss=Maybe`, 4, 2849],
    [`${TOP} | Colour=Blue`, 4, 2870],
    [`${TOP} | [Section]`, 4, 2870],
    [`${TOP} | RAID=5`, 4, 2871],
    [`${TOP} | LogicalDrive=1`, 4, 2826],
    [`${TOP} | Array=7 | Drive=1 | LogicalDrive=1`, 4, 2825],
    [`${TOP} | Array=A | Drive=0 | LogicalDrive=1`, 5, 2876],
    [`${TOP} | Array=A | Drive=1I:1:1,1I:1:1 | LogicalDrive=1`, 5, 2832],
    [`${TOP} | HBA_WW_ID=1 | Size=1`, 5, 2874],
    [ARRAY, 4, 2835],
    [`${ARRAY} | ReadCache=50`, 6, 2872],
    [`${ARRAY} | DriveType=Floppy | LogicalDrive=1`, 6, 2880],
    [`${ARRAY} | OnlineSpare=1I:1:2 | LogicalDrive=1`, 6, 2833],
    [`${ARRAY} | OnlineSpare=1 | LogicalDrive=1 | RAID=0`, 6, 2878],
    [`${VOLUME} | Drive=3`, 7, 2873],
    [`${VOLUME} | RAID=7`, 7, 2842],
    [`${VOLUME} | RAID=5`, 7, 2842],
    [`${VOLUME} | RAID=1 | RAID=1`, 8, 2875],
    [`${VOLUME} | Size=139,979`, 7, 2843],
    [`${VOLUME} | Size=9 | SizeBlocks=4096`, 8, 2843],
    [`${VOLUME} | Size=Max | LogicalDrive=2`, 7, 2843],
    [`${VOLUME} | Size=9 | LogicalDrive=1`, 8, 2837],
    [`${VOLUME} | StripeSize=100`, 7, 2844],
    [`${VOLUME} | Sectors=64`, 7, 2845],
    [`${VOLUME} | ArrayAccelerator=`, 7, 2847],
    [`${VOLUME} | PreferredPath=left`, 7, 2865],
  ]) {
    t.true(format.recognises(file(script)) || script.includes('['), script);
    t.deepEqual(
      format.check(file(script), {}).map((error) => [error.at.line, error.result.acu_code]),
      [[line, code]],
      script,
    );
  }
});

test('what no route applies is a warning offline, and stops a task before it connects', (t) => {
  const src = file(`${VOLUME} | Renumber=2 | CachingArray=B | Drive=1I:1:3`);
  const warnings = [];
  t.deepEqual(format.check(src, { warn: (message) => warnings.push(message.split(',')[0]) }), []);
  t.deepEqual(warnings, ['array.ini:7: Renumber is not supported', 'array.ini:8: CachingArray is not supported']);
  t.throws(() => wantedBy({ src }), { code: 'ACU_UNSUPPORTED' });
});

test('all the mistakes in a script are listed, with a hint and without the licence key', (t) => {
  const errors = format.check(file(`${TOP} | RebuildPriorty=Low | LicenseKey=SECRET | QueueDepth=3`), {});
  t.deepEqual(
    errors.map((error) => error.at.line),
    [4, 5, 6],
  );
  t.regex(errors[0].hint, /RebuildPriority/);
  t.notRegex(errors.map(describeError).join(), /SECRET/);
});

test('the spellings of different versions mean the same', (t) => {
  const old = `${TOP} | DriveWriteCache=Disabled | IRPEnable=Yes | QueueDepth=Auto | SurfaceScanDelay=3 | Array=A | Drive=1I:1:1, 1I:1:2, 1I:1:3, 1I:1:4
    OnlineSpare=No | LogicalDrive=1 | RAID=ADG | Size=2048 | StripeSize=64 | ArrayAccelerator=Enabled`;
  const recent = `${TOP} | DriveWriteCache=Disable | IRPEnable=Enable | QueueDepth=Automatic | SurfaceScanDelayExtended=30 | Array=A | Drive=1I:1:1-1I:1:4
    OnlineSpare=None | LogicalDrive=1 | RAID=6 | SizeBlocks=4194304 | StripSize=64 | Caching=Enable`;
  t.is(meaning(scriptText(old)), meaning(scriptText(recent)));
});

test('other formats are not taken for a script', (t) => {
  for (const text of ['[HBA0]\nWWID=1\nSize=1\n', '- hosts: all\n', 'node1 ansible_host=a\n', '<Conrep/>'])
    t.false(format.recognises({ name: 'x', text }));
});

test('mistakes in the YAML form name the option', async (t) => {
  for (const [args, message] of [
    [{ arrays: [{ drives: 2, raid: 5 }] }, /^arrays\[0\].raid: RAID 5 needs at least 3 drives/],
    [{ arrays: [{ raid: 1 }] }, /^arrays\[0\]: drives is required/],
    [{ arrays: [{ drives: { cuont: 2 } }] }, /unsupported option 'arrays\[0\].drives.cuont'/],
    [{ controllers: [{ settings: { Size: 1 } }] }, /^controllers\[0\].settings.Size: Size is not a Controller command/],
    [{ state: 'captured', clear: true }, /cannot be used with clear/],
    [{ dest: 'x.ini' }, /dest needs state: captured/],
    [{ allow_data_loss: true }, /is required/],
  ]) {
    t.regex((await runTask('acu', args, { sysroot: scratch(t) })).msg, message);
  }
});

test('property: case, spacing and comments do not change the meaning', (t) => {
  const lines = scriptText(
    `${TOP} | RebuildPriority=High | Array=Next | Drive=1I:1:1,1I:1:2 | OnlineSpare=1I:1:3 | LogicalDrive=1 | RAID=1 | Size=Max`,
  )
    .trim()
    .split('\n');
  const space = fc.constantFrom('', ' ', '\t', '\u00a0');
  const style = fc.tuple(
    fc.constantFrom('toUpperCase', 'toLowerCase', 'toString'),
    space,
    fc.constantFrom('', ';x=1', '\n', '\n; "a'),
  );
  fc.assert(
    fc.property(fc.array(style, { minLength: lines.length, maxLength: lines.length }), (styles) => {
      const text = styles.map(
        ([recase, gap, tail], index) => gap + lines[index][recase]().replace(/[=,]/g, `${gap}$&${gap}`) + gap + tail,
      );
      t.is(meaning(text.join('\n')), meaning(lines.join('\n')));
    }),
    propertySettings(),
  );
});

test('property: any text gives located errors, never a crash', (t) => {
  const key = fc.constantFrom(
    ...'Action Method Controller Array ArrayR0 CachingArray LogicalDrive Drive OnlineSpare RAID Size Repeat HBA_WW_ID constructor'.split(
      ' ',
    ),
  );
  const value = fc.oneof(
    fc.constantFrom('Configure', 'All', 'A', '1', '*', '1I:1:1-1I:1:9999', 'Max', '64'),
    fc.string(),
  );
  fc.assert(
    fc.property(
      fc.array(
        fc.oneof(
          fc.tuple(key, value).map((pair) => pair.join('=')),
          fc.string(),
        ),
      ),
      (lines) => {
        t.true(format.check({ name: 'a', text: lines.join('\n') }, {}).every((error) => error.at.line >= 1));
      },
    ),
    propertySettings(300),
  );
});

test.serial('hpacuscripting applies, captures and resets under each of its names', async (t) => {
  const lab = await labServer(t, 'g7');
  const cwd = scratch(t, { 'ACUINPUT.ini': scriptText(VOLUME) });
  const run = async (name, ...argv) => (await runClassic(name, argv, { ...lab, cwd })).code;
  t.is(await run('hpacuscripting', '-i'), 0);
  t.is(await run('cpqacuxe', '/C'), 0);
  t.regex(readFileSync(join(cwd, 'ACUOUTPUT.ini'), 'utf8'), /^Drive= 1I:1:1, 1I:1:2$/m);
  t.is(
    await run(
      'hpssascripting',
      '-reset',
      '-i',
      scriptFile(t, `${TOP} | Array=A | Drive=3 | LogicalDrive=1`),
      '-internal',
    ),
    0,
  );
  t.is(await run('ssascripting', '-cnew.dat'), 0);
  t.deepEqual(readFileSync(join(cwd, 'new.dat'), 'utf8').match(/^RAID.*/gm), ['RAID= 5']);
  t.false(existsSync(join(cwd, 'ERROR.ini')));

  const wipe = scriptFile(t, 'Action=Reconfigure | Controller=All | ClearConfigurationWithDataLoss=Yes');
  t.is(await run('hpacuscripting', '-i', wipe), 1);
  t.true(existsSync(lab.server.path('/dev/sda')));
  t.is(await run('hpacuscripting', '-i', wipe, '--allow-data-loss'), 0);
  t.false(existsSync(lab.server.path('/dev/sda')));
});

test.serial('hpacuscripting describes a failure in the error file', async (t) => {
  const lab = await labServer(t, 'g7');
  const cwd = scratch(t);
  const fail = async (...argv) => {
    t.is((await runClassic('hpacuscripting', argv, { ...lab, cwd })).code, 1);
    return readFileSync(join(cwd, argv.includes('-e') ? argv.at(-1) : 'ERROR.ini'), 'utf8');
  };
  t.regex(
    await fail('-i', scriptFile(t, `${VOLUME} | RAID=9`)),
    /^ErrorCode= 2842\nErrorMessage= .*array.ini:7: .*\nController= Slot 0\nArray= A\nLogicalDrive= 1\n$/,
  );
  t.regex(await fail('-i', 'absent.ini', '-e', 'mine.ini'), /ErrorCode= 2867/);
  t.regex(await fail('-c', 'no/such/folder.ini'), /ErrorCode= 2866/);
  t.regex(await fail('-c', '.'), /ErrorCode= 2866/);
  t.regex(await fail('-c', '-external'), /ErrorCode= 2821/);
  t.regex(await fail('-i', scriptFile(t, 'Action=Reconfigure | Controller=Slot 9')), /ErrorCode= 2820/);
  t.regex(await fail('-reset', '-i', scriptFile(t, 'Action=Reconfigure | Controller=All')), /ErrorCode= 2879/);
  t.regex((await runClassic('hpacuscripting', ['-i', 'absent.ini', '-e', 'no/such'], { ...lab, cwd })).stderr, /2868/);
  t.like(await runClassic('hpacuscripting', [], lab), { code: 1, stdout: '' });
});
