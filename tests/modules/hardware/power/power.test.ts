import test from 'ava';
import { deferred } from '../../../../common/deferred.ts';
import { labServer } from '../../../support/lab.ts';
import { runTask } from '../../../support/module-harness.ts';
import { bootsOf, ordersOf, otherBmc, power } from './support.ts';

const [NO, YES] = ['No', 'Yes'].map((word) => `SET_HOST_POWER HOST_POWER="${word}"`);
const GENERATIONS = {
  g7: { route: 'ribcl', orders: [NO, YES, 'HOLD_PWR_BTN'] },
  gen9: { route: 'redfish', orders: ['PushPowerButton', 'On', 'ForceOff'] },
  gen12: { route: 'redfish', orders: ['GracefulShutdown', 'On', 'ForceOff'] },
};

for (const [model, { route, orders }] of Object.entries(GENERATIONS)) {
  test(`${model}: off and on are read back, and asking for the present state sends nothing`, async (t) => {
    const lab = await labServer(t, model);
    t.like(await power(lab, { state: 'on', force: true }), { changed: false, power: 'on', route });
    t.like(await power(lab, { state: 'off' }), { changed: true, power: 'off', confirmed: true });
    t.false(lab.server.power.isOn);
    t.like(await power(lab, { state: 'off' }), { changed: false, power: 'off' });
    t.like(await power(lab, { state: 'on' }), { changed: true, power: 'on' });
    t.like(await power(lab, { state: 'off', force: true }), { changed: true, power: 'off' });
    t.deepEqual(ordersOf(lab), orders);
    t.is(lab.openSessions(), 0);
  });

  test(`${model}: a system that ignores the request is asked once and never forced`, async (t) => {
    const lab = await labServer(t, model);
    lab.server.power.ignoresShutdown = true;
    const result = await power(lab, { state: 'restarted', timeout: 0.3 });
    t.like(result, { failed: true, changed: false, error_code: 'POWER_TIMEOUT', power: 'on', outcome: 'unknown' });
    t.regex(result.hint, /Nothing was forced/);
    t.deepEqual(ordersOf(lab), [model === 'gen12' ? 'GracefulRestart' : orders[0]]);
    t.true(lab.server.power.runsSystem);
  });
}

test('a restart of a server that is off turns it on, and check mode says so', async (t) => {
  const lab = await labServer(t);
  await lab.server.power.cut();
  t.like(await power(lab, { state: 'restarted' }, { check: true, diff: true }), {
    changed: true,
    power: 'off',
    diff: { before: 'power: off\n', after: 'power: on\n' },
  });
  t.deepEqual(ordersOf(lab), []);
  const result = await power(lab, { state: 'restarted', force: true, wait_for_post: true });
  t.like(result, { changed: true, power: 'on', post_state: 'FinishedPost' });
  t.deepEqual(ordersOf(lab), ['On']);
});

test('a restart is seen without the power ever reading off, however short its POST', async (t) => {
  const lab = await labServer(t);
  lab.server.power.postMs = 0;
  t.like(await power(lab, { state: 'restarted', wait_for_post: true }), {
    confirmed: true,
    post_state: 'FinishedPost',
  });
  t.like(await power(lab, { state: 'cycled', wait_for_post: true }), { confirmed: true, post_state: 'FinishedPost' });
  t.deepEqual(ordersOf(lab), ['GracefulRestart', 'GracefulShutdown', 'On']);
  t.is(bootsOf(lab), 3);
});

test('an empty server has ended POST once it rests, with what was pending applied', async (t) => {
  const lab = await labServer(t);
  const settings = { settings: { ProcHyperthreading: 'Disabled' }, route: 'redfish' };
  lab.server.power.setSystem(false);
  await lab.server.power.cut();
  t.true((await runTask('conrep', settings, lab)).reboot_required);
  const result = await power(lab, { state: 'on', wait_for_post: true });
  t.like(result, { failed: undefined, post_state: 'InPostDiscoveryComplete' });
  t.is(lab.server.state('bios').current.ProcHyperthreading, 'Disabled');
});

test('a write that POST refuses works after the wait, and a POST that hangs is a failure', async (t) => {
  const lab = await labServer(t);
  const held = deferred();
  lab.server.devices.push({ name: 'slow', duringPost: () => held.promise });
  void lab.restart();
  const once = () => runTask('setbootorder', { once: 'pxe', route: 'redfish' }, lab);
  t.regex((await once()).hint, /wait_for_post/);
  const late = await power(lab, { wait_for_post: true, timeout: 0.2 });
  t.regex(late.msg, /POST did not end in 0.2 s: the power is on \(InPostDiscoveryStart\)/);
  const waiting = power(lab, { wait_for_post: true });
  held.resolve();
  t.like(await waiting, { changed: false, post_state: 'FinishedPost' });
  t.true((await once()).changed);
});

test('a restart that the BMC cannot show is sent once, and is not called confirmed', async (t) => {
  const host = await otherBmc(t, {});
  const result = await power(host, { state: 'restarted', wait_for_post: true });
  t.like(result, { changed: true, failed: undefined, power: 'on', confirmed: false });
  t.regex(result.warnings.join(), /cannot be seen.*POST was not waited for/);
  t.deepEqual(host.orders(), ['GracefulRestart']);
});

test("the standard's time of the last reset shows a restart whose reply was lost", async (t) => {
  const host = await otherBmc(t, { LastResetTime: '2024-01-01T00:00:00Z' }, (system, _type, response) => {
    system.LastResetTime = '2024-01-02T00:00:00Z';
    response.destroy();
  });
  t.like(await power(host, { state: 'restarted', force: true }), { changed: true, confirmed: true });
  t.deepEqual(host.orders(), ['ForceRestart']);
});

test('an accepted order that does nothing is a failure', async (t) => {
  const host = await otherBmc(t, { PowerState: 'Off' });
  t.like(await power(host, { state: 'on', timeout: 0.2 }), { failed: true, changed: false, power: 'off' });
  t.deepEqual(host.orders(), ['On']);
});

test('an order to turn on that comes too soon after a power-off is given again', async (t) => {
  const statuses = [204, 409, 204];
  const host = await otherBmc(t, {}, (system, type, response) => {
    const status = statuses.shift();
    if (status === 204) system.PowerState = type === 'On' ? 'On' : 'Off';
    response.writeHead(status).end();
  });
  t.like(await power(host, { state: 'cycled', force: true }), { changed: true, power: 'on', confirmed: true });
  t.deepEqual(host.orders(), ['ForceOff', 'On', 'On']);
});

test('a cycle that stops half way says that the server is off', async (t) => {
  const host = await otherBmc(t, {}, (system, type, response) => {
    system.PowerState = 'Off';
    if (type === 'On') response.writeHead(400).end();
  });
  t.like(await power(host, { state: 'cycled' }), { failed: true, changed: true, power: 'off' });
});

test('a server that someone else turned off meanwhile is no failure, and no change', async (t) => {
  const host = await otherBmc(t, {}, (system, _type, response) => {
    system.PowerState = 'Off';
    response.writeHead(400).end();
  });
  t.like(await power(host, { state: 'off' }), { failed: undefined, changed: false, power: 'off' });
});

test('nothing is sent while the state is unknown, or if only force would do', async (t) => {
  const unsure = await otherBmc(t, { PowerState: 'PoweringOff' });
  t.like(await power(unsure, { state: 'off', timeout: 0.2 }), { error_code: 'POWER_UNKNOWN', power: 'unknown' });
  const reset = { target: '/reset', 'ResetType@Redfish.AllowableValues': ['On', 'ForceOff'] };
  const blunt = await otherBmc(t, { Actions: { '#ComputerSystem.Reset': reset } });
  t.like(await power(blunt, { state: 'off' }), { error_code: 'POWER_UNSUPPORTED' });
  t.deepEqual([...unsure.orders(), ...blunt.orders()], []);
});

test('a refused order is not repeated', async (t) => {
  const lab = await labServer(t);
  lab.server.update('ilo', ({ users: [user] }) => {
    user.privileges = ['CONFIG_ILO_PRIV'];
  });
  const result = await power(lab, { state: 'restarted', force: true });
  t.like(result, { failed: true, changed: false, outcome: undefined });
  t.regex(result.hint, /privilege/);
  t.deepEqual(ordersOf(lab), ['ForceRestart']);
});

test('on the server itself one order is given, unconfirmed, and never one that would leave it off', async (t) => {
  const lab = await labServer(t, 'g7');
  const inBand = (args) => runTask('power', { route: 'ipmitool', ...args }, lab);
  t.like(await inBand({ state: 'cycled' }), { failed: true, error_code: 'POWER_UNSUPPORTED' });
  t.like(await inBand({ state: 'off' }), { changed: true, confirmed: false, power: 'on' });
  const controls = lab.toolCalls().filter((argv) => argv[3] === '0x02');
  t.deepEqual(controls, [['ipmitool', 'raw', '0x00', '0x02', '0x05']]);
});

test('over LAN, a refused login is not tried again with another cipher suite', async (t) => {
  const lab = await labServer(t, 'g7');
  lab.server.installTool('ipmitool', ({ printError }) => printError('Error: Unable to establish IPMI v2 session') ?? 1);
  const result = await runTask('power', { state: 'on', route: 'lanplus' }, { ...lab, outOfBand: true });
  t.like(result, { failed: true, error_code: 'IPMI_UNREACHABLE' });
  t.deepEqual(
    lab.toolCalls().map((argv) => argv.join(' ')),
    ['ipmitool -I lanplus -H 127.0.0.1 -p 623 -U Administrator -E -C 17 raw 0x06 0x01'],
  );
});

test('a progress that never says anything is a warning, and an iLO whose POST state is null is waited for', async (t) => {
  const mute = await otherBmc(t, { BootProgress: { LastState: 'OEM' } });
  const result = await power(mute, { wait_for_post: true, timeout: 0.2 });
  t.like(result, { failed: undefined, post_state: 'OEM' });
  t.regex(result.warnings.join(), /POST was not waited for/);
  const states = [null, null, 'InPost'];
  const Hpe = { toJSON: () => ({ PostState: states.length > 0 ? states.shift() : 'FinishedPost' }) };
  const ilo = await otherBmc(t, { Oem: { Hpe } });
  t.like(await power(ilo, { wait_for_post: true }), { post_state: 'FinishedPost', warnings: undefined });
});
