import { rmSync } from 'node:fs';
import test from 'ava';
import { labWithoutCli, redfishWrites } from '../modules/hardware/acu/redfish-support.ts';
import { runTask } from '../support/module-harness.ts';

const WIPE = { clear: true, allow_data_loss: true };
const mount = (lab, device, point = '/') => lab.server.write('/proc/mounts', `${device} ${point} xfs rw 0 0\n`);

for (const [model, route, drives] of [
  ['gen10', 'smartstorageconfig', ['1I:1:3', '1I:1:4']],
  ['gen11', 'redfish', ['1I:1:3', '1I:1:4']],
  ['gen12', 'redfish', ['1:1:3', '1:1:4']],
]) {
  test(`${model}: over ${route}, a passed-through drive is free only when it is read and found blank`, async (t) => {
    const lab = await labWithoutCli(t, model, `${drives[0]}=exposed`, `${drives[1]}=mounted`);
    const task = { arrays: [{ drives, raid: 1 }] };
    const inUse = await runTask('acu', { ...task, allow_data_loss: true }, lab);
    t.like(inUse, { error_code: 'ACU_IN_USE' });
    t.regex(inUse.msg, /\/dev\/sdb is mounted on \/srv\/sdb/);

    lab.server.write('/proc/mounts', '');
    const withData = await runTask('acu', task, lab);
    t.like(withData, { error_code: 'NOT_ALLOWED' });
    t.regex(withData.warnings.join(), /1:4 may hold data, as it is \/dev\/sdb/);

    lab.set(`${drives[1]}=hidden`, `${drives[1]}=exposed`);
    const remote = await runTask('acu', task, { ...lab, outOfBand: true });
    t.like(remote, { error_code: 'NOT_ALLOWED' });
    t.regex(remote.warnings.join(), /cannot be checked through the BMC/);
    t.deepEqual(redfishWrites(lab), []);
    t.like(await runTask('acu', task, lab), { changed: true, msg: undefined, route });
  });
}

test('a passed-through drive that matches no disk is in use while a disk that could be it is', async (t) => {
  const lab = await labWithoutCli(t, 'gen11', '1I:1:3=mounted');
  for (const name of ['unique_id', 'vpd_pg80']) rmSync(lab.server.path('/sys/block/sda/device', name));
  const plan = (drive) => runTask('acu', { arrays: [{ drives: [drive] }] }, { ...lab, check: true });
  t.regex((await plan('1I:1:3')).msg, /it could be \/dev\/sda, and \/dev\/sda is mounted/);
  // This one has another size.
  t.like(await plan('1I:1:1'), { changed: true, msg: undefined });
  lab.server.write('/proc/mounts', '');
  t.like(await plan('1I:1:3'), { error_code: 'NOT_ALLOWED' });
});

test('a drive with no disk proves nothing while its controller has no driver', async (t) => {
  const lab = await labWithoutCli(t, 'gen11');
  const plan = () => runTask('acu', { arrays: [{ drives: 2 }] }, { ...lab, check: true });
  t.like(await plan(), { changed: true, msg: undefined });
  rmSync(lab.server.path('/sys/bus/pci/devices/0000:05:00.0/driver'));
  t.like(await plan(), { error_code: 'NOT_ALLOWED' });
});

test('a drive that its controller hides needs no flag, also through the BMC', async (t) => {
  for (const model of ['gen10', 'gen12']) {
    const host = { ...(await labWithoutCli(t, model)), outOfBand: true, check: true };
    t.like(await runTask('acu', { arrays: [{ drives: 2 }] }, host), { changed: true, warnings: [] }, model);
  }
});

test('an MR volume whose name is not its WWID is not deleted while it may hold /', async (t) => {
  const lab = await labWithoutCli(t, 'gen12', 'names=numbers', 'add=NS204i');
  const arrays = [{ drives: ['1:1:1', '1:1:2'] }, { drives: ['1:1:3', '1:1:4'] }];
  await runTask('acu', { arrays }, { ...lab, outOfBand: true });
  const task = { ...WIPE, controller: 'slot 14' };
  mount(lab, '/dev/sda2');
  const refused = await runTask('acu', task, lab);
  t.like(refused, { error_code: 'ACU_IN_USE', changed: false });
  t.regex(refused.msg, /logical drive 1, .*it could be \/dev\/sda, and \/dev\/sda2 is mounted on \//);
  // The mounted disk has the size of the first volume, so it is not the second.
  t.like(await runTask('acu', { ...task, arrays: [arrays[0]] }, lab), { changed: true, msg: undefined });
  // A disk of another controller is no obstacle.
  mount(lab, '/dev/nvme0n1p2');
  t.like(await runTask('acu', task, lab), { changed: true, msg: undefined });
});

test("through the BMC, the disks of the machine that runs the task are not taken for the server's", async (t) => {
  const lab = await labWithoutCli(t, 'gen12');
  await runTask('acu', { arrays: [{ drives: 2 }] }, lab);
  const host = { ...lab, outOfBand: true, check: true };
  t.like(await runTask('acu', { clear: true }, host), { error_code: 'NOT_ALLOWED' });
  const result = await runTask('acu', WIPE, host);
  t.is(result.controllers[0].arrays[0].volumes[0].device, undefined);
  t.regex(result.warnings.join(), /its use cannot be checked through the BMC/);
});
