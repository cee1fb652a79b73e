import test from 'ava';
import { packagePath } from '../../../common/package-root.ts';
import { rehearse } from '../../support/engine.ts';

const chosen = {
  device: '/dev/sda',
  stable_device: '/dev/sda',
  size: 100,
  state: 'blank',
  installed: false,
  other_systems: [],
};

/** Plays install-image.yml on a host whose boot order waits for the restart, and names the module that failed. */
async function failedTask(t, afterRestart) {
  let isRestarted = false;
  const { results, error, requests } = await rehearse(t, '', {
    playbooks: [packagePath('playbooks/install-image.yml')],
    hosts: `node01 image=${packagePath('package.json')}\n`,
    respond({ module, args }) {
      isRestarted ||= args.step === 'restart';
      const before = { bootdisk: chosen, setbootorder: { reboot_required: true }, reboot: { boot_id: 'old' } };
      const after = { bootdisk: { ...chosen, state: 'running' }, reboot: { boot_id: 'new' }, ...afterRestart };
      return (isRestarted ? after : before)[module] ?? {};
    },
  });
  if (error) throw error;
  t.true(isRestarted);
  return results.some(({ failed }) => failed) ? requests.at(-1).module : undefined;
}

test('an install succeeds when the host runs from the disk, whatever its letter is now', async (t) => {
  t.is(await failedTask(t, { bootdisk: { ...chosen, device: '/dev/sdb', state: 'running' } }), undefined);
});

test('an install fails when the host comes back in the boot image, or on another disk', async (t) => {
  t.is(await failedTask(t, { bootdisk: { ...chosen, state: 'installed' } }), 'bootdisk');
  t.is(await failedTask(t, { bootdisk: { ...chosen, state: 'running', size: 200 } }), 'bootdisk');
});

test('an install fails when its boot order is still pending after the restart', async (t) => {
  t.is(await failedTask(t, { setbootorder: { reboot_required: true } }), 'setbootorder');
});
