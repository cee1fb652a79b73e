import assert from 'node:assert/strict';
import test from 'ava';
import fc from 'fast-check';
import { hostWith, KINDS } from '../support/disk-contents.ts';
import { systemImage } from '../support/disks.ts';
import { propertySettings, scratch } from '../support/environment.ts';
import { installImage } from '../support/install-playbook.ts';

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
  const image = `${scratch(t, { image: systemImage(t) })}/image`;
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
  await t.notThrowsAsync(fc.assert(property, propertySettings(40)));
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
