import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { packagePath } from '../../common/package-root.ts';
import { run, sstkPlay } from '../support/commands.ts';
import { play } from '../support/engine.ts';
import { scratch, testWithTools } from '../support/environment.ts';
import { startSshd, testWithSshd } from '../support/sshd.ts';

const test = testWithSshd();

async function until(condition) {
  while (!condition()) await sleep(50);
}

test.serial(
  'a playbook runs over real SSH, changes nothing the second time, and fetches to the controller',
  async (t) => {
    const tasks = `
- template: src=motd.j2 dest={{ playbook_dir }}/{{ inventory_hostname }}.motd
  notify: announce
- fetch: src={{ playbook_dir }}/{{ inventory_hostname }}.motd dest=fetched/ flat=true`;
    const cwd = scratch(t, {
      'site.yml': play(tasks, 'handlers: [{ name: announce, command: "true" }]').replace('false', 'true'),
      'templates/motd.j2': '{{ inventory_hostname }} runs {{ ansible_system }}\n',
    });
    const args = ['site.yml', '-i', (await startSshd(t)).inventory(2)];
    const first = await sstkPlay([...args, '--diff'], { cwd });
    t.regex(first.stdout, /^\+h2 runs Linux$/m, first.stderr);
    t.regex(first.stdout, /^h1 +: ok=4 +changed=3 +unreachable=0 +failed=0/m);
    t.regex((await sstkPlay(args, { cwd })).stdout, /^h2 +: ok=3 +changed=0/m);
    t.is(readFileSync(join(cwd, 'fetched/h1.motd'), 'utf8'), 'h1 runs Linux\n');
    t.is(statSync(join(cwd, 'fetched/h1.motd')).mode & 0o777, 0o600);
  },
);

test.serial('Ctrl-C stops a command that hangs, runs nothing more, and prints the recap', async (t) => {
  const cwd = scratch(t, {
    'site.yml': play('- ping:\n- shell: sleep 600\n  ignore_errors: true\n- shell: touch {{ playbook_dir }}/later'),
  });
  const running = sstkPlay(['site.yml', '-i', (await startSshd(t)).inventory(1)], {
    cwd,
    env: { SSTK_WAITING_SECONDS: '1' },
  });
  let output = '';
  running.child.stdout.on('data', (text) => (output += text));
  await until(() => /still waiting on h1 \(shell/.test(output));
  running.child.kill('SIGINT');
  const { code, stdout } = await running;
  t.is(code, 99);
  t.regex(stdout, /^h1 +: ok=1 +changed=0 +unreachable=0 +failed=1/m);
  t.false(existsSync(join(cwd, 'later')));
});

const SLOW_WRITE = `
const { existsSync, writeFileSync } = require('node:fs');
exports.schema = { name: 'slow_write', summary: '', examples: '', hardware: true, options: { dir: { type: 'string' } } };
exports.body = {
  read: async ({ dir }) => existsSync(dir + '/written'),
  plan: (written) => ({ changes: written ? [] : [{ name: 'written', before: false, after: true }] }),
  async apply(_plan, _current, { dir }) {
    writeFileSync(dir + '/begun', '');
    while (!existsSync(dir + '/go')) await new Promise((resolve) => setTimeout(resolve, 50));
    writeFileSync(dir + '/written', '');
  },
};`;

for (const [signal, presses] of [
  ['SIGINT', 1],
  ['SIGINT', 2],
  ['SIGTERM', 1],
]) {
  test.serial(`a hardware write finishes after ${signal} comes ${presses === 1 ? 'once' : 'twice'}`, async (t) => {
    const cwd = scratch(t, {
      'site.yml': play('- slow_write: dir={{ playbook_dir }}'),
      'library/slow_write.cjs': SLOW_WRITE,
      'root/run/.keep': '',
    });
    const inventory = (await startSshd(t)).inventory(1, { sstk_sysroot: join(cwd, 'root') });
    const running = sstkPlay(['site.yml', '-i', inventory], { cwd });
    let errors = '';
    running.child.stderr.on('data', (text) => (errors += text));
    await until(() => existsSync(join(cwd, 'begun')) || running.child.exitCode !== null);
    running.child.kill(signal);
    await until(() => errors !== '');
    await sleep(300);
    if (presses === 2) {
      running.child.kill(signal);
      t.is((await running).code, 130, errors);
    }
    writeFileSync(join(cwd, 'go'), '');
    if (presses === 1) t.regex((await running).stdout, /^h1 +: ok=1 +changed=1/m, errors);
    await until(() => existsSync(join(cwd, 'written')) || !existsSync(join(cwd, 'begun')));
    t.true(existsSync(join(cwd, 'written')));
  });
}

testWithTools('tmux').serial('on a terminal, the live panel leaves only the lasting lines behind', async (t) => {
  const tasks =
    '- name: greet\n  debug: msg=hello\n  run_once: true\n- name: hold\n  pause: prompt=Continue\n- name: wait\n  pause: seconds=600';
  const cwd = scratch(t, { 'site.yml': play(tasks), 'hosts.ini': 'n[1:3]' });
  const tmux = (...args) => run('tmux', ['-S', join(cwd, 'socket'), '-u', ...args], { cwd });
  const screenShows = async (pattern) => {
    for (;;) {
      const { stdout } = await tmux('capture-pane', '-p');
      if (pattern.test(stdout)) return stdout;
      await sleep(100);
    }
  };
  const command = [process.execPath, packagePath('dist/sstk-play.js'), 'site.yml', '-i', 'hosts.ini'];
  await tmux(
    'new-session',
    '-d',
    '-x',
    '130',
    '-y',
    '20',
    'sh',
    '-c',
    'trap : INT; "$@"; echo "exit $?"; read done',
    'sh',
    ...command,
  );
  await screenShows(/Continue:/);
  await tmux('send-keys', 'yes', 'Enter');
  await screenShows(/ wait {2}0\/1\n.*n1 {2}pausing for 600 s/);
  await tmux('send-keys', 'C-c');
  const screen = await screenShows(/PLAY RECAP[\s\S]*exit 99/);
  await tmux('send-keys', 'Enter');
  t.true(
    screen.trim().startsWith('PLAY all  3 hosts\n› greet\n  n1: hello\n  1 ok\nContinue: yes\n✔ hold  1 ok\n'),
    screen,
  );
  t.regex(screen, /Stopping.*\n› wait\n {2}n1 failed: the run was interrupted/);
  t.notRegex(screen, /pausing|0\/1/);
});

testWithTools('tmux').serial('a run outlives its terminal, and exits with its own status', async (t) => {
  const cwd = scratch(t, {
    'site.yml': play('- shell: touch begun; until [ -e go ]; do sleep 0.1; done\n- ping:'),
    'hosts.ini': 'a ansible_connection=local',
  });
  const tmux = (...args) => run('tmux', ['-S', join(cwd, 'socket'), ...args], { cwd });
  const command = [process.execPath, packagePath('dist/sstk-play.js'), 'site.yml', '-i', 'hosts.ini'];
  const script = 'trap : HUP; ulimit -c 0; "$@"; echo $? >new; mv new status';
  await tmux('new-session', '-d', 'sh', '-c', script, 'sh', ...command);
  await until(() => existsSync(join(cwd, 'begun')));
  await tmux('kill-server');
  await sleep(300);
  writeFileSync(join(cwd, 'go'), '');
  await until(() => existsSync(join(cwd, 'status')));
  t.is(readFileSync(join(cwd, 'status'), 'utf8'), '0\n');
});
