import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { runPlaybooks } from '../../../controller/run.ts';
import { play } from '../../support/engine.ts';
import { scratch } from '../../support/environment.ts';
import { labServer } from '../../support/lab.ts';
import { runTask } from '../../support/module-harness.ts';

const bmcOf = ({ bmc }) =>
  Object.entries(bmc)
    .map(([name, value]) => `sstk_bmc_${name}=${value}`)
    .join(' ');
const hardwareOf = (lab) => `sstk_sysroot=${lab.sysroot} sstk_tools_path=${lab.toolsPath[0]}`;
const writesTo = (lab) => lab.requests().filter(({ method }) => method !== 'GET');

/** Runs each task on `old07` through the real payload, and gives the results in order. */
async function run(t, hosts, tasks, keywords) {
  const lines = tasks.map((task) => `- { ${task}, ${keywords}, ignore_errors: true }`).join('\n');
  const directory = scratch(t, { 'site.yml': play(lines), 'hosts.ini': hosts });
  const results = [];
  const options = { playbooks: [join(directory, 'site.yml')], inventory: [join(directory, 'hosts.ini')] };
  await runPlaybooks({ ...options, limit: 'old07' }, [
    (event) => event.type === 'host-result' && results.push(event.result),
  ]);
  t.is(results.length, tasks.length);
  return results;
}

const THROUGH_THE_BMC = [
  'hponcfg: { global_settings: { session_timeout: 120 } }',
  'conrep: { settings: { ProcTurbo: Disabled } }',
  'setbootorder: { once: pxe }',
  'rbsureset: {}',
  'acu: { state: captured }',
];
const ONLY_IN_BAND = [
  'acu: { arrays: [{ drives: 2, raid: 1 }], route: ssacli }',
  'setbootorder: { once: pxe, route: efivarfs }',
  'statemgr: { name: PHASE, value: 1 }',
  'hpqlarep: { state: captured }',
  'bootdisk: {}',
  'partition: { device: /dev/sda, partitions: [{ size: 1MiB }] }',
];
const EVERY_TASK = [...THROUGH_THE_BMC, ...ONLY_IN_BAND, 'hpdiscovery: {}', 'reboot: { wait: false }'];

for (const delegate of ['localhost', 'other']) {
  test(`a task delegated to ${delegate} touches neither that machine's hardware nor its BMC`, async (t) => {
    const machine = await labServer(t);
    const hosts = `old07\n${delegate} ansible_connection=local ${hardwareOf(machine)} ${bmcOf(machine)}`;
    const results = await run(t, hosts, EVERY_TASK, `delegate_to: ${delegate}`);
    t.deepEqual(
      results.map(({ error_code }) => error_code),
      EVERY_TASK.map(() => 'WRONG_MACHINE'),
    );
    t.regex(results[0].msg, /old07 has no sstk_bmc_url/);
    t.deepEqual([...machine.toolCalls(), ...machine.requests()], []);
  });
}

test("a delegated task works through its own host's BMC, and no named route leads back to the delegate", async (t) => {
  const [server, controller] = [await labServer(t), await labServer(t, 'gen10', { number: 2 })];
  const hosts = `old07 ${bmcOf(server)}\nlocalhost ansible_connection=local ${hardwareOf(controller)}`;
  const results = await run(t, hosts, [...THROUGH_THE_BMC, ...ONLY_IN_BAND], 'delegate_to: localhost');
  t.deepEqual(
    results.map(({ failed, msg }, index) => (index < THROUGH_THE_BMC.length && failed ? msg : Boolean(failed))),
    [...THROUGH_THE_BMC.map(() => false), ...ONLY_IN_BAND.map(() => true)],
  );
  t.not(writesTo(server).length, 0);
  t.deepEqual([...controller.toolCalls(), ...controller.requests()], []);
});

for (const [what, variables] of [
  ['a server at another address', 'ansible_host=192.0.2.17'],
  ['a server that has only a name', ''],
  ['a tunnel to a server', 'ansible_host=127.0.0.1 ansible_port=2207'],
]) {
  test(`a local connection does not make the controller stand for ${what}`, async (t) => {
    const controller = await labServer(t);
    const hosts = `old07 ${variables} sstk_tools_path=${controller.toolsPath[0]}`;
    const [result] = await run(t, hosts, ['acu: { state: captured, route: ssacli }'], 'connection: local');
    t.is(result.error_code, 'WRONG_MACHINE');
    t.deepEqual(controller.toolCalls(), []);
  });
}

test("the address of a host interface is not used from another machine, where it is that machine's", async (t) => {
  const elsewhere = { host: 'old07', runsOn: 'the controller' };
  // The sysroot would refuse this address too, so a regression sends nothing.
  const { sysroot } = await labServer(t);
  const host = { sysroot, elsewhere, bmc: { url: 'https://16.1.15.1' } };
  const result = await runTask('conrep', { state: 'captured' }, host);
  t.regex(result.msg, /16\.1\.15\.1 is a host interface, which from the controller leads to that machine's own BMC/);
});

test('a saved discovery can be queried on any machine', async (t) => {
  const server = await labServer(t);
  const { written } = await runTask('hpdiscovery', { dest: 'found.xml' }, server);
  const file = join(scratch(t, { 'found.xml': written.dest }), 'found.xml');
  t.regex(readFileSync(file, 'utf8'), /Smart Array/);
  const task = `ifhw: { src: ${file}, expression: 'PCI:Smart Array' }`;
  const [result] = await run(t, 'old07', [task], 'delegate_to: localhost');
  t.falsy(result.failed, result.msg);
});

for (const [model, module, args] of [
  ['gen10', 'conrep', { settings: { ProcTurbo: 'Disabled' } }],
  ['g7', 'hponcfg', { global_settings: { session_timeout: 120 }, route: 'ribcl' }],
]) {
  test(`${module} refuses the BMC of another server than the ${model} that it runs on`, async (t) => {
    const [own, other] = [await labServer(t, model), await labServer(t, model, { number: 2 })];
    const result = await runTask(module, args, { ...own, bmc: other.bmc });
    t.like(result, { error_code: 'WRONG_MACHINE', changed: false });
    t.regex(result.msg, /it manages LAB0000002, and this host is LAB0000001/);
    t.like(await runTask(module, args, other), { changed: true });
  });
}
