import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ava from 'ava';
import { packagePath } from '../../common/package-root.ts';
import { run, sstk, sstkPlay } from '../support/commands.ts';
import { scratch } from '../support/environment.ts';
import { listen } from '../support/relay.ts';
import { PASSWORD, sharedSshd, testWithSshd } from '../support/sshd.ts';

const test = testWithSshd().serial;
const sshd = await sharedSshd(ava, { config: ['MaxStartups 100'] });

const SITE = `
- hosts: all
  tasks:
    - copy: { content: "{{ inventory_hostname }}", dest: "{{ playbook_dir }}/{{ inventory_hostname }}" }
    - command: id -un
      register: user
      changed_when: false
    - raw: "true"
      changed_when: false
    - command: pwd
      delegate_to: localhost
      become: false
      register: local
      changed_when: false
    - assert: { that: ["user.stdout_lines == ['root']", "local.stdout == playbook_dir", "ansible_user_id == 'root'"] }
`;

for (const [who, variables] of [
  ['root', {}],
  ['a sudo user', { ansible_user: 'careful', ansible_become: true, ansible_become_password: PASSWORD }],
]) {
  test(`a playbook converges as ${who}`, async (t) => {
    const directory = scratch(t, { 'site.yml': SITE });
    const play = () => sstkPlay([join(directory, 'site.yml'), '-i', sshd.inventory(2, variables), '-vvv']);
    const [first, second] = [await play(), await play()];
    t.is(first.code, 0, first.stdout + first.stderr);
    t.regex(first.stdout, /h2\s+: ok=6\s+changed=1/);
    t.regex(second.stdout, /h2\s+: ok=6\s+changed=0/);
    t.is(readFileSync(join(directory, 'h2'), 'utf8'), 'h2');
    t.false((first.stdout + first.stderr).includes(PASSWORD));
  });
}

test('a wrong host key gives exit 4 and runs nothing there, while the other host goes on', async (t) => {
  const directory = scratch(t, {
    'site.yml': SITE,
    known_hosts: `[127.0.0.1]:${sshd.port} ${readFileSync(`${sshd.key}.pub`)}`,
  });
  const inventory = sshd.inventory(2, { sstk_known_hosts: join(directory, 'known_hosts') });
  const { code, stdout } = await sstkPlay([join(directory, 'site.yml'), '-i', inventory]);
  t.is(code, 4);
  t.regex(stdout, /host key of \[127.0.0.1\]:\d+ has changed/);
  t.deepEqual(
    ['h1', 'h2'].map((name) => existsSync(join(directory, name))),
    [false, true],
  );
});

test("neither a host's output nor its greeting can drive the terminal", async (t) => {
  const { port } = await listen(t, (socket) => socket.end('\x1b[2J\x1b]0;title\x07\r\n'));
  const extra = join(scratch(t), 'extra.ini');
  writeFileSync(extra, `rogue ansible_host=127.0.0.1 ansible_port=${port} sstk_known_hosts=/dev/null\n`);
  const { code, stdout, stderr } = await sstk([
    'run',
    'all',
    '-i',
    sshd.inventory(),
    '-i',
    extra,
    '-m',
    'shell',
    '-a',
    String.raw`printf '\033[2Jseen'`,
  ]);
  t.is(code, 4);
  t.regex(stdout, /\[2Jseen/);
  t.false((stdout + stderr).includes('\x1b'));
});

test('a run with more hosts than descriptors finishes', async (t) => {
  const directory = scratch(t, {
    'wide.yml': '- { hosts: all, gather_facts: false, tasks: [raw: "true", raw: "true"] }',
  });
  const play = [
    process.execPath,
    packagePath('dist/sstk-play.js'),
    join(directory, 'wide.yml'),
    '-i',
    sshd.inventory(70),
    '-f',
    '70',
    '-T',
    '60',
  ];
  const { code, stdout, stderr } = await run('sh', ['-c', 'ulimit -n 64; exec "$@"', 'sh', ...play]);
  t.is(code, 0, stdout + stderr);
  t.is(stdout.match(/ok=2 /g).length, 70);
});

test('many hosts can delegate raw to one, past the ten sessions that sshd allows', async (t) => {
  const cwd = scratch(t, {
    'site.yml': '- { hosts: all, gather_facts: false, tasks: [{ raw: sleep 0.2, delegate_to: h1 }] }',
  });
  const { code, stdout } = await sstkPlay(['site.yml', '-i', sshd.inventory(16)], { cwd });
  t.is(code, 0, stdout);
});

for (const keyword of ['strategy: free', 'serial: 4']) {
  test(`with ${keyword}, each faulty host of a rack is told apart, none is ok, and the sound ones finish`, async (t) => {
    const silent = await listen(t, () => {});
    const faults = {
      CONNECT_TIMEOUT: { ansible_port: silent.port, ansible_timeout: 1 },
      BECOME_WRONG_PASSWORD: { ansible_user: 'careful', ansible_become: true, ansible_become_password: 'mistaken' },
      CACHE_UNUSABLE: { ansible_remote_tmp: `${sshd.key}/cache` },
      CONNECTION_LOST: { line: 'kill -KILL $PPID' },
      TIMEOUT: { line: 'sleep 600', seconds: 1 },
    };
    const hosts = { first: {}, ...faults, last: {} };
    const cwd = scratch(t, {
      'hosts.json': JSON.stringify({ all: { hosts, vars: sshd.variables() } }),
      'site.yml': `
- hosts: all
  gather_facts: false
  ${keyword}
  tasks:
    - shell: "{{ line | default('true') }}"
      timeout: "{{ seconds | default(0) }}"
      register: result
      until: result is succeeded
      failed_when: false
    - ping:`,
    });
    const { code, stdout } = await sstkPlay(['site.yml', '-i', 'hosts.json', '--json'], { cwd });
    const { plays, stats } = JSON.parse(stdout);
    const results = Object.assign({}, ...plays.map(({ tasks }) => tasks[0].hosts));
    for (const name of Object.keys(faults)) t.deepEqual([results[name].error_code, stats[name].ok], [name, 0]);
    t.like({ code, stats }, { code: 4, stats: { first: { ok: 2 }, last: { ok: 2 } } });
  });
}
