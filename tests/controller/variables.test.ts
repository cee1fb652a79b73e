import { execFileSync } from 'node:child_process';
import test from 'ava';
import { packagePath } from '../../common/package-root.ts';
import { OWN_VARIABLES } from '../../controller/variables/misspelt.ts';
import { play, rehearse } from '../support/engine.ts';

async function warningsOf(t, playbook, options) {
  const { events, error } = await rehearse(t, playbook, options);
  t.falsy(error);
  return events.filter(({ type }) => type === 'warning').map(({ message }) => message.replace(/^\/\S*\//, ''));
}

const misspelt = (where) =>
  `${where}: 'sstk_bmc_fingerprnt' is no variable of sstk, and is ignored. Did you mean 'sstk_bmc_fingerprint'?`;
const PING = play('- ping:');

for (const [where, playbook, options] of [
  ['--extra-vars', PING, { extraVars: ['sstk_bmc_fingerprnt=1'] }],
  ['hosts.ini:2', PING, { hosts: 'a\nb sstk_bmc_fingerprnt=1' }],
  ['all.yml:1', PING, { files: { 'group_vars/all.yml': 'sstk_bmc_fingerprnt: 1' } }],
  ['more.yml:1', play('- ping:', 'vars_files: [more.yml]'), { files: { 'more.yml': 'sstk_bmc_fingerprnt: 1' } }],
  ['site.yml:1', play('- ping:', 'vars: { sstk_bmc_fingerprnt: 1 }'), {}],
  ['site.yml:4', play('- { ping: , vars: { sstk_bmc_fingerprnt: 1 } }'), {}],
  ['site.yml:5', play('- ping:\n- set_fact: sstk_bmc_fingerprnt=1'), {}],
]) {
  test(`an unknown sstk_ variable at ${where} is named once, with the nearest one`, async (t) => {
    const warnings = await warningsOf(t, playbook, options);
    t.deepEqual(
      warnings.map((text) => text.replace(/^([^:]+:\d+):\d+/, '$1')),
      [misspelt(where)],
    );
  });
}

test("a misspelt switch of the playbook is named, and the operator's other variables are not", async (t) => {
  const playbook = play('- ping:\n  when: restart | default(true) | bool');
  const extraVars = ['restrat=false restart_delay=5 colour=red sstk_host_key_checking=strict'];
  t.deepEqual(await warningsOf(t, playbook, { extraVars }), [
    "--extra-vars: the playbook does not mention 'restrat'. Did you mean 'restart'?",
  ]);
});

test('every variable that the controller reads is a known one', (t) => {
  const pattern = '[\'"]sstk_[a-z_]+[\'"]';
  const found = execFileSync('grep', ['-rohE', pattern, 'controller', 'inventory', 'media/pxe'], {
    cwd: packagePath(),
  });
  const names = String(found).trim().split('\n');
  t.deepEqual(
    names.map((name) => name.slice(1, -1)).filter((name) => !OWN_VARIABLES.includes(name)),
    [],
  );
});
