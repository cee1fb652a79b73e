// What went wrong for the users of other tools, in outputs of our own that have the same shape.
import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import fc from 'fast-check';
import { Machine } from '../../../../hardware/machine/machine.ts';
import { parseConfig } from '../../../../hardware/ssacli/parse.ts';
import { storageFacts } from '../../../../hardware/storage/health.ts';
import { addHostView } from '../../../../hardware/storage/host-view.ts';
import { captureScript } from '../../../../modules/hardware/acu/capture.ts';
import { propertySettings, scratch } from '../../../support/environment.ts';
import { runTask } from '../../../support/module-harness.ts';
import { Bench, READ, replayHost } from './support.ts';

const drive = (bay, role = '') => `      physicaldrive 1I:1:${bay} (port 1I:box 1:bay ${bay}, SAS, 300 GB, OK${role})`;
const twoFree = `Smart Array P420 in Slot 1\n   Controller Status: OK\n   unassigned\n${drive(1)}\n${drive(2)}\n`;
const mirror = { arrays: [{ drives: 2, raid: 1 }] };
const layoutOf = (controller) =>
  controller.arrays.map((array) => [array.letter, array.volumes.map(({ number }) => number), array.drives.length]);

// https://github.com/rear/rear/issues/208
test('a logical drive that is printed before its array belongs to it', (t) => {
  const lines = [
    ...[
      'Smart Array P420 in Slot 1',
      '      logicaldrive 1 (279.4 GB, RAID 1, OK)',
      '   array A (SAS, Unused Space: 0  MB)',
      drive(1),
      drive(2),
    ],
    ...[
      '      logicaldrive 2 (100.0 GB, RAID 0, OK)',
      '      logicaldrive 3 (179.4 GB, RAID 0, OK)',
      '   array B (SAS, Unused Space: 0  MB)',
      drive(3),
    ],
  ];
  t.deepEqual(layoutOf(parseConfig(lines.join('\n'))[0]), [
    ['A', [1], 2],
    ['B', [2, 3], 1],
  ]);
});

// https://github.com/rear/rear/issues/176
test('a restore rebuilds every volume of an array', async (t) => {
  const [source, target] = [new Bench(), new Bench()];
  await source.apply({ arrays: [{ drives: 4, raid: 10, volumes: [{ size: 1024 }, {}] }] });
  await target.apply({ src: { name: 'capture.ini', text: captureScript(await source.driver.read(), t.fail) } });
  const sizes = ({ card }) => card.arrays[0].volumes.map(({ mib }) => Math.round(mib / 100));
  t.is(sizes(target).length, 2);
  t.deepEqual(sizes(target), sizes(source));
});

// https://github.com/libstorage/libstoragemgmt/issues/344
test('a warning between the header and the fields hides neither', (t) => {
  const warning =
    'Warning: Unrecoverable media errors were found on the controller in Slot 1\nduring a rebuild. Array A and logical drive 1\nare affected: restore them.';
  for (const gap of ['\n', '\n\n']) {
    const controllers = parseConfig(twoFree.replace('\n', `\n\n${warning}${gap}`));
    t.like(controllers, [{ status: 'OK', arrays: [], drives: [{ id: '1I:1:1' }, { id: '1I:1:2' }] }]);
    t.is(controllers.length, 1);
    t.regex(storageFacts(controllers).problems.join(), /media errors/);
  }
});

// https://github.com/libstorage/libstoragemgmt/issues/337
test('a short header that is repeated after a banner is one controller, which takes no writes', async (t) => {
  const header = 'HPE E208i-a SR Gen10 in Slot 0 (Embedded)';
  const text = twoFree.replace(
    /.*/,
    `${header}\n\nAPPLICATION UPGRADE REQUIRED: This controller has been configured with a more\n    recent version of software.\n\n${header}`,
  );
  t.like(parseConfig(text), [{ slot: '0', status: 'OK' }]);
  t.is(parseConfig(text).length, 1);
  const host = replayHost(t, text);
  t.regex((await runTask('acu', mirror, host)).msg, /accepts no changes: APPLICATION UPGRADE REQUIRED/);
  t.deepEqual(host.writes(), []);
});

// https://github.com/libstorage/libstoragemgmt/pull/107
test('creating a volume on SSDs does not wait at the question', async (t) => {
  const bench = new Bench('gen10');
  t.regex(bench.run('ctrl slot=0 create type=ld drives=1I:1:1,1I:1:2 raid=1'.split(' ')).stdout, /\(y\/n\)/);
  await bench.apply({ arrays: [{ drives: { media: 'ssd' } }] });
  t.is(bench.uids.length, 1);
});

// https://github.com/netdata/netdata/issues/15792
test('free drives do not join the array above them, and a spare is no member', (t) => {
  const text = [
    'Smart Array P420 in Slot 1',
    '   array A',
    '      logicaldrive 1 (279.4 GB, RAID 1, OK)',
    drive(1),
    drive(2),
    drive(3, ', active spare for 1I:1:2'),
    '   Unassigned',
    drive(4),
  ];
  const [controller] = storageFacts(parseConfig(text.join('\n'))).controllers;
  t.deepEqual(
    controller.drives.map(({ role, status }) => `${role} ${status}`),
    ['data OK', 'data OK', 'spare OK', 'unassigned OK'],
  );
});

// https://github.com/glensc/nagios-plugin-check_raid/issues/98
test('a failed array behind an OK volume is not healthy', (t) => {
  const facts = storageFacts(
    parseConfig('Smart Array P420 in Slot 1\n   array A (Failed)\n      logicaldrive 1 (1.0 TB, RAID 5, OK)\n'),
  );
  t.like(facts, { healthy: false, problems: ['slot 1 array A: Failed'] });
});

test('a create that the tool accepts and the controller does not show is a failure, and the next is not sent', async (t) => {
  const host = replayHost(t, twoFree);
  const result = await runTask('acu', { arrays: [{ drives: 1 }, { drives: 1 }] }, host);
  t.like(result, { failed: true, changed: false, error_code: 'READ_BACK' });
  t.deepEqual(host.writes(), ['ctrl slot=1 create type=ld drives=1I:1:1 raid=0 forced']);
});

test('output that is empty, or cut short by an error, is never taken for an empty controller', async (t) => {
  for (const host of [
    replayHost(t, ''),
    replayHost(t, twoFree, { status: 1 }),
    replayHost(t, `${twoFree}\nError: lost contact\n`),
  ]) {
    t.like(await runTask('acu', mirror, host), { failed: true, error_code: 'ACU_TOOL' });
    t.deepEqual(host.commands(), [READ]);
  }
});

test('a passed-through drive is overwritten only with the flag, and never while in use', async (t) => {
  const text =
    'HPE Smart Array P408i-a SR Gen10 in Slot 0\n   Unassigned\n      physicaldrive 1I:1:1\n         Size: 300 GB\n         Disk Name: /dev/sdb\n';
  const task = { arrays: [{ drives: ['1I:1:1'] }] };
  const run = (files, args) => runTask('acu', { ...task, ...args }, { ...replayHost(t, text, { files }), check: true });
  t.like(await run({ 'dev/sdb': Buffer.alloc(512) }), { changed: true, failed: undefined });
  t.like(await run({ 'dev/sdb': 'XFSB' }), { error_code: 'NOT_ALLOWED' });
  t.like(await run({ 'proc/mounts': '/dev/sdb1 /data xfs' }, { allow_data_loss: true }), { error_code: 'ACU_IN_USE' });
});

test('a passed-through drive whose disk cannot be read counts as in use', async (t) => {
  const text = `${twoFree.split('   unassigned')[0]}   Unassigned\n      physicaldrive 1I:1:1\n         Size: 300 GB\n         Disk Name: /dev/sdb\n`;
  const host = replayHost(t, text, { files: { 'sys/block/sdb/size': '585937500', 'dev/sdb': '' } });
  const result = await runTask('acu', { arrays: [{ drives: ['1I:1:1'] }], allow_data_loss: true }, host);
  t.like(result, { error_code: 'ACU_IN_USE' });
  t.regex(result.msg, /sdb counts as in use, because it cannot be read/);
});

test.serial('a volume whose disk this user may not open counts as in use', (t) => {
  const sysroot = scratch(t, { 'dev/sda': 'data' });
  const usesAt = (mode) => {
    const volume = { device: '/dev/sda', uses: [] };
    const controller = { model: 'Smart Array', drives: [], arrays: [{ drives: [], spares: [], volumes: [volume] }] };
    const machine = new Machine({ sysroot });
    for (const path of [sysroot, join(sysroot, 'dev')]) chmodSync(path, 0o755);
    chmodSync(join(sysroot, 'dev/sda'), mode);
    const isRoot = process.geteuid() === 0;
    if (isRoot) process.seteuid(65534);
    try {
      addHostView(machine, [controller]);
    } finally {
      if (isRoot) process.seteuid(0);
    }
    return volume.uses.join();
  };
  t.is(usesAt(0o644), '');
  t.regex(usesAt(0o000), /become: true/);
});

test('property: line ends, blank lines, indentation and warnings do not change what is read', async (t) => {
  const bench = new Bench('gen10');
  await bench.apply({ arrays: [{ drives: 2 }, { drives: 3, spares: 1, volumes: [{ size: 5000 }, {}] }] });
  const lines = bench.run(READ.split(' ')).stdout.split('\n');
  const read = (text) => parseConfig(text).map(({ arrays, drives, settings }) => ({ arrays, drives, settings }));
  const noise = fc.constantFrom(
    '',
    '',
    '\n',
    '\nWarning: Something has happened on this\ncontroller. See the log.\n\n',
  );
  const shapes = fc.array(fc.tuple(noise, fc.constantFrom('', ' ', '\t')), {
    minLength: lines.length,
    maxLength: lines.length,
  });
  fc.assert(
    fc.property(shapes, fc.constantFrom('\n', '\r\n'), (shape, end) => {
      const text = lines
        .map((line, index) => `${shape[index][0]}${line.replace(/^ /, ` ${shape[index][1]}`)}`)
        .join(end);
      t.deepEqual(read(text), read(lines.join('\n')));
    }),
    propertySettings(15),
  );
});

test('a header of an unknown form still starts a controller', (t) => {
  const controller = (header, slot) =>
    `${header}\n   Bus Interface: PCI\n   Slot: ${slot}\n   Array: A\n${drive(slot)}\n`;
  const found = parseConfig(controller('Smart Array P420 in Slot 1', 1) + controller('Future RAID 9000', 2));
  t.deepEqual(
    found.map(({ address, arrays }) => [address, arrays[0].drives]),
    [
      ['slot=1', ['1I:1:1']],
      ['slot=2', ['1I:1:2']],
    ],
  );
});

test('each selector finds its controller, and the default refuses to guess', async (t) => {
  const controller = (header, ...fields) =>
    [header, ...fields.map((field) => `   ${field}`), '   unassigned', drive(1), drive(2), ''].join('\n');
  const text = [
    controller('Smart Array P822 in Slot 10', 'Serial Number: TEN', 'WWN Port: 5001438A'),
    controller('Dynamic Smart Array B140i in Slot 0b'),
    controller('MSA20 in SHELF', 'Serial Number: BOX', 'Host Controller Slot: 10', 'Host Controller Port: 1E'),
  ].join('');
  const host = { ...replayHost(t, text), check: true };
  const chosen = async (selector) => {
    const { changes, acu_code } = await runTask('acu', { ...mirror, controller: selector }, host);
    return changes?.map(({ name }) => name.split(' array')[0]).join() ?? acu_code;
  };
  const expected = {
    all: 'slot 10,slot 0b,SHELF',
    first: 'slot 0b',
    'Slot 0B': 'slot 0b',
    10: 'slot 10',
    'slot 10:1': 'SHELF',
    'SerialNumber ten': 'slot 10',
    'WWN 0x5001438a': 'slot 10',
    'slot 1': 2820,
  };
  for (const [selector, names] of Object.entries(expected)) t.is(await chosen(selector), names, selector);
  t.is(await chosen(undefined), 2819);
});

test('with clear, a mirror that is listed without its dead drive is not rebuilt', async (t) => {
  const lines = [
    'Smart Array P420 in Slot 1',
    '   array A',
    '      logicaldrive 1 (279.4 GB, RAID 1, Interim Recovery Mode)',
    drive(1),
    '   unassigned',
    drive(3),
    drive(4),
  ];
  const host = replayHost(t, lines.join('\n'));
  for (const drives of [2, ['1I:1:1', '1I:1:2']]) {
    const result = await runTask('acu', { arrays: [{ drives, raid: 1 }], clear: true, allow_data_loss: true }, host);
    t.like(result, { changed: false, failed: undefined, healthy: false });
  }
});

test('with clear, a RAID 6 that is listed without two dead drives is not rebuilt', async (t) => {
  const volume = '      logicaldrive 1 (1.1 TB, RAID 6, Interim Recovery Mode)';
  const lines = [
    'Smart Array P420 in Slot 1',
    '   array A',
    volume,
    ...[1, 2, 3, 4].map((bay) => drive(bay)),
    '   unassigned',
    drive(7),
    drive(8),
  ];
  const task = { arrays: [{ drives: 6, raid: 6 }], clear: true, allow_data_loss: true };
  t.like(await runTask('acu', task, replayHost(t, lines.join('\n'))), { changed: false, failed: undefined });
});
