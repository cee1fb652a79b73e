import assert from 'node:assert/strict';
import test from 'ava';
import fc from 'fast-check';
import { hostWith, KINDS } from '../support/disk-contents.ts';
import { linuxVariables, serveFiles, systemImage } from '../support/disks.ts';
import { propertySettings, scratch } from '../support/environment.ts';
import { installImage, playInstall } from '../support/install-playbook.ts';

const imageFile = (t) => `${scratch(t, { image: systemImage(t) })}/image`;

test('a wrong mirror stops the playbook before the wipe, in check mode too', async (t) => {
  const server = await serveFiles(t, { '/debian/dists/oldstable/Release': 'Suite', '/el9/.treeinfo': '[general]' });
  const host = hostWith(t, [['volume', 'linux']]);
  const before = host.bytes();
  const play = (path, { check, ...more }) => {
    const variables = { ...linuxVariables(host, server + path), reinstall: true, allow_data_loss: true, ...more };
    return playInstall(t, 'install-linux.yml', { host, variables, check });
  };
  for (const check of [true, false]) t.regex((await play('/debain', { check })).failure.msg, /debain.*status 404/);
  t.regex((await play('/portal', {})).failure.msg, /is a web page/);
  const kickstart = { check: true, answers: 'kickstart.cfg.ejs' };
  t.like(await play('/debian', kickstart), { failure: { error_code: 'INSTALL_MIRROR' } });
  t.like(await play('/debian', { install_options: 'suite=trixie' }), { failure: { error_code: 'INSTALL_MIRROR' } });
  t.like(await play('/el9/', kickstart), { failure: undefined });
  t.like(await play('/debain', { check: true, check_mirror: false }), { failure: undefined });
  t.true(host.bytes().equals(before));
  t.like(await play('/debian', {}), { failure: undefined, results: { partition: { changed: true } } });
});

test('an installer for a blank disk needs no flag, unless it could stray onto a disk with data', async (t) => {
  const mirror = await serveFiles(t, { '/dists/stable/Release': 'Suite' });
  const play = (...disks) => {
    const host = hostWith(t, disks);
    return playInstall(t, 'install-linux.yml', { host, variables: linuxVariables(host, mirror) });
  };
  t.like(await play(['volume', 'blank'], ['sdCard', 'toolkitKey']), { failure: undefined });
  t.like(await play(['volume', 'xfs'], ['bootDevice', 'blank', { wwid: 'eui.0050' }]), { failure: undefined });
  t.regex((await play(['volume', 'xfs'], ['bootDevice', 'blank'])).failure.msg, /does not keep it off \/dev\/sda/);
});

test("Windows' disk number is not guessed when another disk holds data", async (t) => {
  const host = hostWith(t, [
    ['volume', 'xfs'],
    ['bootDevice', 'blank'],
  ]);
  const variables = { windows_media: scratch(t), windows_admin_password: 'x', allow_data_loss: true };
  t.regex((await playInstall(t, 'prepare-windows.yml', { host, variables })).failure.msg, /Set windows_disk_id/);
});

test('a named disk is not erased beside a system on another disk, until reinstall is given', async (t) => {
  const host = hostWith(t, [
    ['volume', 'xfs'],
    ['volume', 'linux'],
  ]);
  const variables = { image: imageFile(t), allow_data_loss: true, install_disk: '/dev/sda' };
  const refused = await installImage(t, host, variables);
  t.regex(refused.failure.msg, /\/dev\/sdb holds a system already/);
  t.deepEqual(refused.written, []);
  t.deepEqual((await installImage(t, host, { ...variables, reinstall: true })).written, [0]);
});

test('a boot order that cannot be set, or a key that is none, stops the play before the wipe', async (t) => {
  const host = hostWith(t, [['volume', 'linux']]);
  const before = host.bytes();
  const mirror = await serveFiles(t, { '/dists/stable/Release': 'Suite' });
  const variables = { ...linuxVariables(host, mirror), reinstall: true, allow_data_loss: true };
  const bootOrder = { failed: true, msg: 'no route' };
  t.is((await playInstall(t, 'install-linux.yml', { host, variables, bootOrder })).failure.msg, 'no route');
  for (const root_authorized_key of ['ssh-ed25519', '~/.ssh/id_ed25519.pub']) {
    const { failure } = await playInstall(t, 'install-linux.yml', {
      host,
      variables: { ...variables, root_authorized_key },
    });
    t.regex(failure.msg, /must be the text of a public key/);
  }
  t.true(host.bytes().equals(before));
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
  await t.notThrowsAsync(fc.assert(property, propertySettings(25)));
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
  const { written, failure } = await installImage(run, host, variables);
  const outcome = `wrote to [${written}] where [${allowed}] would do: ${failure?.msg}`;
  assert.equal(written.length, Math.min(1, allowed.length), outcome);
  if (written.length === 0) return;
  assert.ok(allowed.includes(written[0]) && !failure, outcome);
  const again = await installImage(run, host, { ...variables, allow_data_loss: true, reinstall: false });
  assert.deepEqual([again.written, again.failure], [[], undefined]);
}
