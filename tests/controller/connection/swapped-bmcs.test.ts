import test from 'ava';
import { loadSchema } from '../../../modules/schemas.ts';
import { MODULES } from '../../../modules/table.ts';
import { bmcVariables, runOnHosts } from '../../support/bmc-run.ts';
import { labServer } from '../../support/lab.ts';

const WRITES = {
  acu: '{ controller: all, clear: true, allow_data_loss: true }',
  conrep: '{ settings: { ProcTurbo: Disabled } }',
  erase: '{ drives: all, allow_data_loss: true }',
  event_log: '{ clear: true }',
  firmware: '{}',
  hplpcfg: '{ adapters: [] }',
  hponcfg: '{ reset: restart }',
  ilo_certificate: '{}',
  lo100cfg: '{ nic: { mode: dhcp }, allow_lockout: true }',
  power: '{ state: off, force: true }',
  rbsureset: '{}',
  reboot: '{ cold: true, wait: false }',
  secure_boot: '{ enabled: true }',
  setbootorder: '{ once: pxe }',
  uid: '{ state: on }',
  virtual_media: '{ url: "http://127.0.0.1:9/a.iso", check_url: false }',
};

test('with the address of another server, no module that writes gets past sstk_serial', async (t) => {
  const schemas = await Promise.all(Object.keys(MODULES).map(loadSchema));
  t.deepEqual(
    schemas.filter(({ hardware, usesBmc }) => hardware && usesBmc).map(({ name }) => name),
    Object.keys(WRITES),
  );
  const lab = await labServer(t, 'gen10');
  for (const [connection, keywords] of [
    ['ansible_connection=bmc', ''],
    ['ansible_host=127.0.0.1 ansible_port=9', ', delegate_to: localhost'],
  ]) {
    const tasks = Object.entries(WRITES).map(([name, args]) => `${name}: ${args}${keywords}`);
    const { results } = await runOnHosts(t, `node ${connection} sstk_serial=LAB0000002 ${bmcVariables(lab)}`, tasks);
    t.deepEqual(
      results.map(({ error_code, msg }) => (/reports LAB0000001/.test(msg) ? error_code : msg)),
      tasks.map(() => 'WRONG_MACHINE'),
    );
  }
  t.deepEqual(
    lab.requests().filter(({ method }) => method !== 'GET'),
    [],
  );
});

test('hosts with one BMC address are warned of, however it is spelt and even if one is left out', async (t) => {
  const hosts = [
    'a sstk_bmc_url=https://127.0.0.1:9/',
    'copy sstk_bmc_url=127.0.0.1:9',
    'far sstk_bmc_url=127.0.0.1:9 sstk_bmc_via=a',
    'sled sstk_bmc_url=127.0.0.1:9 sstk_bmc_system=2',
    'own1 sstk_bmc_url=16.1.15.1',
    'own2 sstk_bmc_url=16.1.15.1',
    'made1 sstk_bmc_url="{{ inventory_hostname }}-ilo"',
    'made2 sstk_bmc_url="{{ inventory_hostname }}-ilo"',
  ].join('\n');
  const warningsOf = async (task, limit) => (await runOnHosts(t, hosts, [`${task}, when: false`], { limit })).warnings;
  t.deepEqual(await warningsOf('health: {}', '!a'), [
    'a, copy have the same sstk_bmc_url, so their tasks reach one server. Correct it, and set sstk_serial on each',
  ]);
  t.deepEqual(await warningsOf('health: {}', 'sled'), []);
  t.deepEqual(await warningsOf('debug: {}', 'all'), []);
});
