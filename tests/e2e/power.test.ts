import { join } from 'node:path';
import test from 'ava';
import { packagePath } from '../../common/package-root.ts';
import { sstk, sstkPlay } from '../support/commands.ts';
import { scratch } from '../support/environment.ts';
import { labRack } from '../support/lab.ts';

const powerOf = (lab) => lab.hosts.map(({ server }) => server.power.isOn);

test('sstk power reads and changes a rack without SSH, in a table that fits a terminal', async (t) => {
  const lab = await labRack(t, { off: 2, empty: 1 });
  const power = (...args) => sstk(['power', ...args, '-i', lab.inventory]);
  t.like(await power('status'), {
    code: 0,
    stdout: `HOST    POWER  POST      RESULT
node01  off    PowerOff  ok
node02  off    PowerOff  ok
node03  on     -         ok
`,
  });
  t.regex((await power('on', 'all', '--check')).stdout, /node02 .* would change\nnode03 .* unchanged/);
  t.like(await power('off'), { code: 1, stdout: '' });
  t.deepEqual(powerOf(lab), [false, false, true]);

  t.like(JSON.parse((await power('on', 'all', '--wait', '--json')).stdout), {
    node01: { changed: true, post_state: 'InPostDiscoveryComplete' },
    node02: { changed: true, post_state: 'FinishedPost' },
    node03: { changed: false, power: 'on' },
  });

  lab.host('node02').set('power', 'shutdown', 'ignored');
  const ignored = await power('off', 'node02', '--wait-timeout', '0.5');
  t.is(ignored.code, 2);
  t.regex(ignored.stdout, /FAILED\n\nnode02: the system was asked to stop/);
  lab.host('node03').bmc.close();
  const forced = await power('off', 'all', '--force');
  t.is(forced.code, 4);
  t.regex(forced.stdout, /node03 .* UNREACHABLE/);
  t.deepEqual(powerOf(lab), [false, false, true]);
  t.true(`${ignored.stdout}${forced.stdout}`.split('\n').every((line) => line.length <= 80));
});

test('a delegated reboot waits for SSH, whether the server was running or off', async (t) => {
  const lab = await labRack(t, { hosts: 2, off: 1, models: ['gen10', 'g7'] });
  const playbook = `
- hosts: all
  gather_facts: false
  tasks:
    - { reboot: { force: true }, delegate_to: localhost }
    - ping:
`;
  const { code, stdout } = await sstkPlay([
    join(scratch(t, { 'p.yml': playbook }), 'p.yml'),
    '-i',
    lab.inventory,
    '--json',
  ]);
  t.is(code, 0, stdout);
  for (const { server } of lab.hosts) {
    t.regex(JSON.parse(stdout).plays[0].tasks[0].hosts[server.name].boot_id, /^[\da-f-]{36}$/);
    t.is(server.state('system').boots, 2);
  }
});

test('site.yml converges through the BMC alone, on a running server and on an empty one', async (t) => {
  const lab = await labRack(t, { hosts: 2, empty: 1, models: ['gen10'] });
  const site = () => sstkPlay([packagePath('playbooks/site.yml'), '-i', lab.inventory, '-c', 'bmc', '--json']);
  const first = await site();
  t.is(first.code, 0, first.stdout);
  for (const { server } of lab.hosts) t.is(server.state('system').boots, 2);
  t.like(JSON.parse((await site()).stdout).stats, {
    node01: { changed: 0, failures: 0 },
    node02: { changed: 0, failures: 0 },
  });
});
