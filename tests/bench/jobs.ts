import assert from 'node:assert/strict';
import { mkdirSync, statSync, writeFileSync } from 'node:fs';

export const times = (count, make) => Array.from({ length: count }, (_, index) => make(index + 1));

export const commandTask = () => ({ command: '/bin/true', changed_when: false });

export const copyTask = (site, name) => ({
  copy: { src: name, dest: site.path('hosts', '{{ inventory_hostname }}', name), mode: '0644' },
});

/** Two tasks that print the most memory that the payload has held. The shell is its child. */
export const PEAK_TASKS = [
  { shell: 'grep VmHWM /proc/$PPID/status', register: 'peak', changed_when: false },
  { debug: { var: 'peak.stdout' } },
];

export const payloadPeakBytes = ({ output }) => Number(/VmHWM:\D+(\d+) kB/.exec(output)[1]) * 1024;

/** Puts a file beside the playbook and on each host. Returns the hosts' copies. */
export function converge(site, hosts, name, content) {
  writeFileSync(site.path(name), content);
  return times(hosts, (host) => {
    const copy = site.path('hosts', `h${host}`, name);
    mkdirSync(site.path('hosts', `h${host}`), { recursive: true });
    writeFileSync(copy, content, { mode: 0o644 });
    return copy;
  });
}

/** Ten commands and ten copies that have nothing to change. The function that it returns plays them once. */
export function referenceJob(site, hosts, lastTasks = []) {
  const names = times(10, (number) => `file${number}.conf`);
  const copies = names.flatMap((name) => converge(site, hosts, name, `# ${name}\n${'key = value\n'.repeat(80)}`));
  const tasks = [...times(10, commandTask), ...names.map((name) => copyTask(site, name)), ...lastTasks];
  const stamps = () => copies.map((copy) => statSync(copy)).map(({ ino, mtimeMs }) => `${ino} ${mtimeMs}`);
  const before = stamps();
  return async (tool, options) => {
    const run = await site.play(tool, { hosts, tasks, ...options });
    assert.deepEqual(stamps(), before, `${tool} rewrote a file`);
    return run;
  };
}

/** Two tasks each of eight modules that only Ansible has. sstk plays them once here, so that they have nothing to change. */
export async function modulesJob(site, hosts) {
  const path = (name) => site.path('hosts', '{{ inventory_hostname }}', name);
  const key = site.sshd.hostKey();
  const repository = site.path('repository');
  await site.run('git', 'init', '-q', repository);
  await site.run(
    'git',
    '-C',
    repository,
    '-c',
    'user.name=a',
    '-c',
    'user.email=a@example.com',
    'commit',
    '--allow-empty',
    '-m',
    'a',
  );
  converge(site, hosts, 'crontab', '');
  const tasks = ['admin', 'plain'].flatMap((name) => [
    { user: { name } },
    { group: { name } },
    { getent: { database: 'passwd', key: name } },
    { authorized_key: { user: name, key, path: path(`${name}.keys`), manage_dir: false } },
    { sysctl: { name: `vm.${name}`, value: '1', sysctl_file: path('sysctl.conf'), reload: false } },
    { cron: { name, user: name, job: 'true', cron_file: path('crontab') } },
    { ini_file: { path: path('app.ini'), section: name, option: 'enabled', value: 'yes' } },
    { git: { repo: repository, dest: path(name) } },
  ]);
  await site.play('sstk', { hosts, tasks, changed: 10 });
  return tasks;
}

/** An INI inventory: racks of 40 hosts in rows of 10 racks, with variables at every level. */
export function largeInventory(hosts) {
  const racks = times(hosts / 40, (rack) => [
    `[rack${rack}]`,
    ...times(40, (unit) => `r${rack}u${unit}.example ansible_host=127.1.${rack}.${unit} unit=${unit}`),
    `[rack${rack}:vars]`,
    `rack=${rack}`,
  ]);
  const rows = times(hosts / 400, (row) => [
    `[row${row}:children]`,
    ...times(10, (rack) => `rack${(row - 1) * 10 + rack}`),
  ]);
  return `${[...racks.flat(), ...rows.flat(), '[all:vars]', 'ansible_user=root'].join('\n')}\n`;
}
