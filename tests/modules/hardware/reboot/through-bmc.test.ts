import test from 'ava';
import { bmcVariables, runOnHosts } from '../../../support/bmc-run.ts';
import { labServer } from '../../../support/lab.ts';
import { runTask } from '../../../support/module-harness.ts';
import { bootsOf, FROM_OUTSIDE, ordersOf } from '../power/support.ts';

const reboot = (lab, args, options) => runTask('reboot', args, { ...lab, ...FROM_OUTSIDE, ...options });
const startedFrom = (lab) => lab.server.state('boot').history;

test('through the BMC alone, a restart is graceful and ends when what was pending is in effect', async (t) => {
  const lab = await labServer(t);
  const conrep = 'conrep: { settings: { ProcHyperthreading: Disabled } }';
  const hosts = `node ansible_connection=bmc ${bmcVariables(lab)}`;
  const { results } = await runOnHosts(t, hosts, [conrep, 'reboot: { to: pxe }', conrep]);
  t.like(results, [
    { reboot_required: true },
    { changed: true, rebooted: true, method: 'redfish', post_state: 'FinishedPost' },
    { changed: false, reboot_required: false },
  ]);
  t.deepEqual([ordersOf(lab), startedFrom(lab)], [['GracefulRestart'], ['NETWORK']]);
});

test('a delegated cold restart needs no SSH', async (t) => {
  const lab = await labServer(t, 'g7');
  lab.server.power.ignoresShutdown = true;
  const back = new Promise((resolve) => lab.server.once('up', resolve));
  const task = 'reboot: { cold: true, wait: false, to: pxe }, delegate_to: localhost';
  const { results } = await runOnHosts(t, `node ansible_host=127.0.0.1 ansible_port=1 ${bmcVariables(lab)}`, [task]);
  t.like(results, [{ changed: true, rebooted: true, confirmed: true, method: 'ribcl' }]);
  await back;
  t.deepEqual(startedFrom(lab), ['NETWORK']);
});

test('power reaches the BMC although the host has SSH, and takes on and off without quotes', async (t) => {
  const lab = await labServer(t);
  const hosts = `node ansible_host=127.0.0.1 ansible_port=1 ${bmcVariables(lab)}`;
  const { results } = await runOnHosts(t, hosts, [
    'power: { state: off }',
    'power: { state: on, wait_for_post: true }',
    'power: { state: "{{ wanted }}" }, vars: { wanted: on }',
  ]);
  t.like(results, [
    { changed: true, power: 'off' },
    { changed: true, power: 'on', post_state: 'FinishedPost' },
    { changed: false, failed: undefined, power: 'on' },
  ]);
});

test('a plain restart never cuts the power of a system that ignores it, and leaves no one-time boot', async (t) => {
  const lab = await labServer(t, 'gen9');
  lab.server.power.ignoresShutdown = true;
  t.like(await reboot(lab, { to: 'pxe', reboot_timeout: 0.2 }), { failed: true, error_code: 'POWER_TIMEOUT' });
  t.deepEqual(ordersOf(lab), ['PushPowerButton']);
  t.is(lab.server.state('boot').override, undefined);
  t.is(bootsOf(lab), 1);
});

test('an empty server is turned off before its one-time boot is set, and one that is off is turned on', async (t) => {
  const lab = await labServer(t);
  lab.server.power.postMs = 600_000;
  lab.server.power.setSystem(false);
  t.like(await reboot(lab, { to: 'pxe' }), { changed: true, failed: undefined, confirmed: true });
  t.like(lab.server.state('boot').override, { target: 'NETWORK' });
  await lab.server.power.cut();
  t.like(await reboot(lab, {}), { changed: true, power: 'on' });
  t.deepEqual(ordersOf(lab), ['GracefulShutdown', 'On', 'On']);
});

test('nothing is written in check mode, or for a restart that cannot be made as asked', async (t) => {
  const lab = await labServer(t);
  lab.server.power.setSystem(false);
  t.like(await reboot(lab, { to: 'pxe', cold: true }, { check: true }), { changed: true, route: 'redfish' });
  t.like(await reboot(lab, { reboot_command: 'kexec -e' }), { error_code: 'REBOOT_METHOD' });
  t.like(await reboot(lab, { to: 'floppy', route: 'redfish' }), { error_code: 'NO_ROUTE' });
  t.deepEqual(
    lab.requests().filter(({ method }) => method !== 'GET'),
    [],
  );
});
