import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { readTextFile } from '../../../../common/text.ts';
import { parseConfig } from '../../../../hardware/ssacli/parse.ts';
import { refusalIn } from '../../../../hardware/ssacli/replies.ts';
import { parseVolumeStatus } from '../../../../hardware/ssacli/vol-status.ts';
import { storageFacts } from '../../../../hardware/storage/health.ts';
import { format } from '../../../../modules/hardware/acu/format.ts';
import { sample, scratch, testWithSamples } from '../../../support/environment.ts';
import { runTask } from '../../../support/module-harness.ts';
import { readTree, serveTree } from '../../../support/redfish-tree.ts';
import { Bench, READ, replayHost, scriptFile } from './support.ts';

const test = testWithSamples();
const names = (folder) => readdirSync(sample('acu', folder));
const output = (name) => readFileSync(sample('acu/ssacli', name.replace(/(?:\.txt)?$/, '.txt')), 'utf8');

async function captureAndApply(t, host, args = {}) {
  const { content, msg, route } = await runTask('acu', { state: 'captured', ...args }, host);
  t.is(msg, undefined);
  const src = join(scratch(t), 'capture.ini');
  writeFileSync(src, content);
  return { content, route, result: await runTask('acu', { src, ...args }, host) };
}

test('every full configuration applies its own capture without a change or a writing command', async (t) => {
  const configs = names('ssacli').filter((name) => name.startsWith('config-'));
  t.true(configs.length > 10);
  for (const name of configs) {
    const host = replayHost(t, output(name));
    const { result } = await captureAndApply(t, host);
    t.like(result, { changed: false, msg: undefined }, name);
    t.deepEqual(host.commands(), [READ, READ], name);
  }
});

test('every other output is parsed in full, or recognised as the error it is', (t) => {
  const errors = {
    'error-invalid-raid-proliantutils.txt': 'bad value',
    'error-no-controllers-checkraid.txt': 'no controllers',
    'error-no-logical-drives-checkraid.txt': 'no volumes',
    'error-slot-unknown-checkraid.txt': 'bad target',
    'error-target-checkraid-207.txt': 'bad target',
    'query-size-proliantutils.txt': 'bad value',
  };
  for (const name of names('ssacli')) {
    const text = output(name);
    t.is(refusalIn({ rc: 0, stdout: text, stderr: '' })?.kind, errors[name], name);
    const controllers = parseConfig(text);
    t.is(controllers.length === 0, name in errors, name);
    const mentioned = (pattern) => [...new Set(Array.from(text.matchAll(pattern), (match) => match[1]))].sort();
    const found = (list) => [...new Set(controllers.flatMap(list).map(String))].sort();
    t.deepEqual(
      found((each) => each.drives.map(({ id }) => id)),
      mentioned(/^\s+physicaldrive (\S+)/gm),
      name,
    );
    const numbers = found((each) => each.arrays.flatMap((array) => array.volumes.map(({ number }) => number)));
    t.deepEqual(numbers, mentioned(/^\s+(?:logicaldrive|Logical Drive:) (\d+)/gm), name);
  }
});

test('cciss_vol_status gives health', (t) => {
  const problems = (name) =>
    storageFacts(parseVolumeStatus(readFileSync(sample('acu/cciss_vol_status', name), 'utf8'))).problems;
  t.deepEqual(problems('cache-status.txt'), []);
  t.deepEqual(problems('failed-spare.txt'), [
    'Smart Array P410i array A: At least one spare drive has failed',
    'Smart Array P410i drive 1I:1:4: Failed',
  ]);
  t.deepEqual(problems('verbose-lupus.txt'), ['Smart Array P800 cache: Write cache temporarily disabled']);
});

test("HP's own scripts are valid, and its 8.70 capture applies to like drives", async (t) => {
  for (const name of names('scripts')) {
    const file = readTextFile(sample('acu/scripts', name));
    t.true(format.recognises(file));
    t.deepEqual(format.check(file, {}), []);
  }
  const bench = new Bench('g7');
  const [capture, wipe] = names('scripts').map((name) => ({ src: readTextFile(sample('acu/scripts', name)) }));
  t.is(
    (await bench.apply(capture))[0],
    'create type=ld drives=1I:1:1,1I:1:2 raid=1 size=139979 stripsize=128 sectors=32 aa=enable forced',
  );
  t.deepEqual(await bench.apply(capture), []);
  t.deepEqual(await bench.apply(wipe), ['ld 1 delete forced']);
});

test('real outputs: what is mounted, frozen, erasing or absent stops a write', async (t) => {
  const mirror = (slot, drives) =>
    `Action=Configure | Method=Custom | Controller=Slot ${slot} | Array=A | Drive=${drives} | LogicalDrive=1 | RAID=0`;
  const wipe = 'Action=Reconfigure | Controller=All | ClearConfigurationWithDataLoss=Yes';
  for (const [name, script, message] of [
    ['config-detail-netdata-p408i-a-gen10', wipe, /in use: \/dev\/sda is mounted on \/, \/boot\/efi/],
    ['config-detail-netdata-p400i-unassigned', wipe, /in use/],
    ['config-detail-proliantutils-p440-erasing', mirror(2, '1I:2:1'), /Erase In Progress/],
    ['config-detail-proliantutils-p822-hba-mode', mirror(3, '5I:1:1'), /HBA mode/],
    ['config-detail-proliantutils-p822-ssd', mirror(2, '6I:1:7,6I:1:8'), /is a SAS SSD, and 6I:1:8 is a SATA SSD/],
    [
      'config-detail-proliantutils-p822-unconfigured',
      mirror(0, '2'),
      /could not detect controller slot 0 \(ACU error 2820\)/,
    ],
    [
      'ctrl-detail-swiftlm-cache-problem',
      'Action=Reconfigure | Controller=All | RebuildPriority=High',
      /accepts no changes/,
    ],
    ['error-no-controllers-checkraid', wipe, /No controllers detected \(ACU error 2821\)/],
  ]) {
    const host = replayHost(t, output(name));
    t.regex((await runTask('acu', { src: scriptFile(t, script), allow_data_loss: true }, host)).msg, message);
    t.deepEqual(host.writes(), []);
  }
});

test('real Redfish trees are captured, and their captures change nothing', async (t) => {
  for (const [tree, args, route, drives] of [
    // This one's Volumes collection counts a volume that it does not list.
    ['ilo5-dl360-gen10plus', {}, 'smartstorageconfig', '2I:1:1, 2I:1:2'],
    ['ilo5-dl365-gen10plus-raid', {}, 'redfish', '4I:1:1, 4I:1:2'],
    ['ilo6-dl380a-gen11', {}, 'redfish', '1:1:6, 2:1:7'],
    ['ilo7-dl360-gen12', {}, 'redfish'],
  ]) {
    const host = await serveTree(t, readTree(sample('redfish', tree)));
    const captured = await captureAndApply(t, host, args);
    t.like(captured, { route, result: { changed: false, msg: undefined, warnings: [] } }, tree);
    t.is(/^Drive= (.*)/m.exec(captured.content)?.[1], drives);
    t.deepEqual(
      host.writes().filter(({ path }) => !path.includes('session')),
      [],
    );
  }
});

test("spare activation is compared and set in the CLI's own words", async (t) => {
  const host = replayHost(t, output('config-detail-proliantutils-p822-one-ld'));
  const apply = (value) => runTask('acu', { settings: { PredictiveSpareActivation: value } }, host);
  t.like(await apply('Disable'), { changed: false, failed: undefined });
  t.like(await apply('Enable'), { changed: false, failed: true });
  t.true(host.commands().includes('ctrl slot=2 modify spareactivationmode=predictive'));
});
