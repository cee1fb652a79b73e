import assert from 'node:assert/strict';
import { rmSync, statSync, utimesSync } from 'node:fs';
import test from 'ava';
import fc from 'fast-check';
import { hostWith, KINDS } from '../../support/disk-contents.ts';
import { systemImage } from '../../support/disks.ts';
import { propertySettings, scratch } from '../../support/environment.ts';
import { playInstall } from '../../support/install-playbook.ts';
import { runTask } from '../../support/module-harness.ts';

const imageFile = (t) => `${scratch(t, { image: systemImage(t) })}/image`;
const choose = (t, disks, args = {}) => runTask('bootdisk', args, hostWith(t, disks));
const parse = (text) => text.split(', ').map((disk) => disk.split(' '));

/** Runs install-image.yml, and tells which disks it wrote to, by their place in the list. */
async function install(t, host, variables) {
  const paths = host.names.map((name) => host.path(name));
  for (const path of paths) utimesSync(path, 0, 0);
  const outcome = await playInstall(t, 'install-image.yml', { host, variables });
  const written = [...paths.keys()].filter((index) => statSync(paths[index]).mtimeMs !== 0);
  return { ...outcome, written };
}

for (const [disks, wanted] of [
  ['volume xfs, bootDevice blank', 1],
  ['volume blank, bootDevice blank', 1],
  ['sasLun xfs, sata blank', 1],
  ['pmem blank, sata blank', 1],
  ['fabrics blank, sata blank', 1],
  ['sata vrocMember, sata vrocMember, sata blank', 2],
  ['sdCard installerKey, sata blank', 1],
  ['sdCard toolkitKey, volume xfs, bootDevice blank', 2],
]) {
  test(`of ${disks}, the image goes on the last, without allow_data_loss`, async (t) => {
    const { written, failure } = await install(t, hostWith(t, parse(disks)), { image: imageFile(t) });
    t.deepEqual({ written, failure }, { written: [wanted], failure: undefined });
  });
}

for (const disks of ['volume xfs, volume blank', 'sata blank, sata lostTable', 'bootDevice xfs, sata blank']) {
  test(`of ${disks}, none is chosen and both are listed`, async (t) => {
    const host = hostWith(t, parse(disks));
    const { written, failure } = await install(t, host, { image: imageFile(t), allow_data_loss: true });
    t.deepEqual(written, []);
    t.is(failure.error_code, 'BOOT_DISK_UNCLEAR');
    for (const name of host.names) t.true(failure.msg.includes(`/dev/${name} (8 MiB`));
  });
}

for (const disks of ['volume esxi', 'volume zfs', 'sdCard linux, volume xfs', 'volume espOnly, volume lvm']) {
  test(`a host with ${disks} is installed, and is left alone`, async (t) => {
    const outcome = await install(t, hostWith(t, parse(disks)), { image: imageFile(t), allow_data_loss: true });
    t.like(outcome, { failure: undefined, results: { bootdisk: { device: '/dev/sda', installed: true } } });
    t.deepEqual(outcome.written, []);
  });
}

test('either half of a system on two disks is kept when it is named', async (t) => {
  const host = hostWith(t, parse('volume espOnly, volume lvm'));
  for (const device of ['/dev/sda', '/dev/sdb']) {
    const result = await runTask('diskimage', { device, src: imageFile(t), allow_data_loss: true }, host);
    t.like(result, { changed: false, failed: undefined });
  }
});

test('a named disk is not erased beside a system on another disk, until reinstall is given', async (t) => {
  const host = hostWith(t, parse('volume xfs, volume linux'));
  const variables = { image: imageFile(t), allow_data_loss: true, install_disk: '/dev/sda' };
  const refused = await install(t, host, variables);
  t.regex(refused.failure.msg, /\/dev\/sdb holds a system already/);
  t.deepEqual(refused.written, []);
  t.deepEqual((await install(t, host, { ...variables, reinstall: true })).written, [0]);
});

test('a system on a shared LUN, or on a disk that the options rule out, is never offered for overwriting', async (t) => {
  const unclear = { error_code: 'BOOT_DISK_UNCLEAR' };
  t.like(await choose(t, parse('fibreChannel linux, volume xfs')), unclear);
  t.like(await choose(t, parse('sata linux, volume xfs'), { model: 'logical' }), unclear);
  t.like(await choose(t, parse('sata linux, sata linux'), { reinstall: true }), unclear);
});

test('a disk that cannot be read is not taken for blank, nor for one without a system', async (t) => {
  for (const disks of ['sata blank, sata blank', 'volume xfs, sdCard blank']) {
    const host = hostWith(t, parse(disks));
    rmSync(host.path('sdb'));
    t.regex((await runTask('bootdisk', {}, host)).msg, /sdb .*: it cannot be read/);
  }
});

test('DevNode is a boot device first, and never memory, a remote disk or half of a mirror', async (t) => {
  const devNode = async (disks) =>
    (await runTask('hpdiscovery', {}, hostWith(t, parse(disks)))).ansible_facts.hpdiscovery.DevNode;
  t.is(await devNode('volume xfs, bootDevice blank'), '/dev/nvme1n1');
  t.is(await devNode('pmem blank, fabrics blank, sasLun xfs, sata vrocMember, sata blank'), '/dev/sde');
});

const LOCAL = ['volume', 'sata', 'bootDevice'];
const SYSTEMS = ['linux', 'esxi', 'zfs'];
const ROOTS = ['xfs', 'lvm', 'wholeDiskLvm'];
const anyDisk = fc.record({
  kind: fc.constantFrom(...LOCAL, ...Object.keys(KINDS)),
  contents: fc.oneof(
    { weight: 4, arbitrary: fc.constant('blank') },
    { weight: 4, arbitrary: fc.constantFrom(...ROOTS, 'lostTable', 'vrocMember') },
    { weight: 1, arbitrary: fc.constantFrom(...SYSTEMS, 'espOnly') },
  ),
  isMounted: fc.nat(9).map((number) => number === 5),
});

/** The disks that may be written to, and whether one must be, worked out from how the host was made. */
function expected(disks, { allow_data_loss, reinstall }) {
  const holds = (...names) => disks.filter(({ contents }) => names.includes(contents));
  const isSplit = holds('espOnly').length > 0 && holds(...ROOTS).length > 0;
  const systems = holds(...SYSTEMS, ...(isSplit ? ['espOnly', ...ROOTS] : []));
  const local = disks.filter(({ kind, contents }) => LOCAL.includes(kind) && contents !== 'vrocMember');
  const idle = (list) => list.filter((disk) => local.includes(disk) && !disk.isMounted);
  const isBlank = ({ contents, isMounted }) => contents === 'blank' && !isMounted;
  if (systems.length > 0) return allow_data_loss && reinstall && systems.length === 1 ? idle(systems) : [];
  const bootDevices = local.filter(({ kind }) => kind === 'bootDevice');
  if (bootDevices.length > 0 && bootDevices.every(isBlank)) return bootDevices;
  if (local.every(isBlank)) return local;
  return allow_data_loss && local.length === 1 ? idle(local) : [];
}

test('property: over random sets of disks, the playbook writes to the right disk or to none', async (t) => {
  t.timeout(3_600_000);
  const image = imageFile(t);
  const options = fc.record({ allow_data_loss: fc.boolean(), reinstall: fc.boolean() });
  let runs = 0;
  const property = fc.asyncProperty(
    fc.array(anyDisk, { minLength: 1, maxLength: 5 }),
    options,
    async (disks, flags) => {
      const cleanUps = [];
      const run = { teardown: (cleanUp) => cleanUps.push(cleanUp) };
      try {
        await checkInstall(run, disks, { image, ...flags });
        runs++;
      } finally {
        for (const cleanUp of cleanUps) cleanUp();
      }
    },
  );
  await t.notThrowsAsync(fc.assert(property, propertySettings(15)));
  t.log(`${runs} hosts`);
});

async function checkInstall(run, disks, variables) {
  const host = hostWith(
    run,
    disks.map(({ kind, contents }) => [kind, contents]),
  );
  const mounted = host.names.filter((_, index) => disks[index].isMounted);
  host.put('proc/mounts', mounted.map((name) => `/dev/${name} /srv/${name} xfs rw 0 0\n`).join(''));
  const allowed = expected(disks, variables).map((disk) => disks.indexOf(disk));
  const { written, failure } = await install(run, host, variables);
  const outcome = `wrote to [${written}] where [${allowed}] would do: ${failure?.msg}`;
  assert.equal(written.length, Math.min(1, allowed.length), outcome);
  if (written.length === 0) return;
  assert.ok(allowed.includes(written[0]) && !failure, outcome);
  const again = await install(run, host, { ...variables, allow_data_loss: true, reinstall: false });
  assert.deepEqual([again.written, again.failure], [[], undefined]);
}
