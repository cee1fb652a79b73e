import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { packagePath } from '../../common/package-root.ts';
import { ansiblePlaybook } from '../support/ansible.ts';
import { sstkPlay } from '../support/commands.ts';
import { scratch, testWithTools } from '../support/environment.ts';
import { startSshd, testWithSshd } from '../support/sshd.ts';

const hasTools = testWithTools('ansible-playbook', 'apt-get', 'crontab', 'git', 'sysctl');
const test = process.getuid() === 0 ? hasTools : testWithSshd();

const KEY = 'ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIOMqqnkVzrm0SdG6UOoqKLsabgH5C9okWi0dh2l9GKJl app';
const FILES = [
  '/etc/group',
  '/etc/sysctl.conf',
  '/srv/app/.ssh/authorized_keys',
  '/srv/code/.git/refs/heads/main',
  '/srv/code/README',
  '/srv/greeting',
  '/var/lib/dpkg/status',
  '/var/spool/cron/crontabs/app',
];

/** Whatever the modules write lands in memory. The rest of this machine, with its kernel's settings, is read-only. */
const CONFINE = `
umount /etc
mount -t tmpfs -o mode=755 tmpfs /srv
mkdir -p /run/etc/upper /run/etc/work /run/var/upper /run/var/work
mount -t overlay overlay -o "lowerdir=$D/etc:/etc,upperdir=/run/etc/upper,workdir=/run/etc/work" /etc
mount -t overlay overlay -o lowerdir=/var,upperdir=/run/var/upper,workdir=/run/var/work /var
for place in /etc/apt /var/lib/apt /var/lib/dpkg /var/cache/apt; do mount -t tmpfs -o mode=755 tmpfs $place; done
for place in /tmp "$D" /proc/sys; do mount --rbind "$place" "$place"; done
for place in / /proc/sys; do mount -o remount,bind,ro $place; done

mkdir -p /srv/deb/DEBIAN /srv/deb/srv /srv/apt /var/lib/apt/lists/partial /var/lib/dpkg/updates /var/lib/dpkg/info
mkdir /etc/apt/apt.conf.d /etc/apt/preferences.d /etc/apt/sources.list.d
touch /var/lib/dpkg/status
echo hello > /srv/deb/srv/greeting
printf 'Package: greeting\\nVersion: 1\\nArchitecture: all\\nMaintainer: nobody\\nDescription: A greeting\\n' > /srv/deb/DEBIAN/control
dpkg-deb -Znone --build /srv/deb /srv/apt/greeting.deb
cd /srv/apt
{
  cat /srv/deb/DEBIAN/control
  printf 'Filename: ./greeting.deb\\nSize: %s\\nSHA256: %s\\n' $(stat -c %s greeting.deb) $(sha256sum < greeting.deb | cut -c -64)
} > Packages
echo 'deb [trusted=yes] file:/srv/apt ./' > /etc/apt/sources.list
apt-get -qq update

git init -q -b main /srv/origin
cd /srv/origin
echo code > README
git add README
GIT_COMMITTER_DATE='@1 +0000' git -c user.name=a -c user.email=a@example.com commit -q --date='@1 +0000' -m First
cd /`;

async function freshHost(t) {
  const sshd = await startSshd(t, { setup: CONFINE, seed: ['admin', 'root'] });
  const inventory = sshd.inventory(1, {
    ansible_user: 'admin',
    ansible_ssh_common_args: `-o UserKnownHostsFile=${sshd.knownHosts} -o StrictHostKeyChecking=accept-new`,
    key: KEY,
  });
  const inside = (path) => `/proc/${sshd.pid}/root${path}`;
  const describe = (path) => {
    const { mode, uid, gid } = statSync(inside(path));
    // crontab notes when and from which temporary file it was installed.
    return { mode, uid, gid, text: readFileSync(inside(path), 'utf8').replace(/^# \(.* installed on .*\n/m, '') };
  };
  return {
    args: [packagePath('tests/e2e/fixtures/system-setup.yml'), '-i', inventory],
    state: () => ({
      ...Object.fromEntries(FILES.map((path) => [path, describe(path)])),
      account: describe('/etc/passwd').text.match(/^app:.*/m)?.[0],
      home: readdirSync(inside('/srv/app')),
    }),
  };
}

const recapOf = ({ stdout, stderr }) =>
  /^h1 +: (ok=.*)/m.exec(stdout)?.[1].trim().replace(/ +/g, ' ') ?? stdout + stderr;
const recap = (changed) => `ok=6 changed=${changed} unreachable=0 failed=0 skipped=0 rescued=0 ignored=0`;

test("Ansible's modules, under sudo, leave the state and recap that Ansible does, and then change nothing", async (t) => {
  const [ours, theirs] = await Promise.all([freshHost(t), freshHost(t)]);
  const cwd = scratch(t);
  const env = { ANSIBLE_PIPELINING: 'true', ANSIBLE_PYTHON_INTERPRETER: '/usr/bin/python3' };
  const [first, ansible] = await Promise.all([
    sstkPlay([...ours.args, '--diff'], { cwd }),
    ansiblePlaybook(t, theirs.args, { cwd, env }),
  ]);
  t.is(recapOf(ansible), recap(6), ansible.stdout);
  t.is(recapOf(first), recap(6), first.stdout);
  t.regex(first.stdout, /^The following NEW packages will be installed:\n +greeting/m);
  const state = ours.state();
  t.deepEqual(state, theirs.state());
  t.regex(state.account, /^app:x:62000:\d+:Zoë's service:\/srv\/app:/);
  t.is(recapOf(await sstkPlay(ours.args, { cwd })), recap(0));
  t.deepEqual(ours.state(), state);
  t.false(existsSync('/srv/greeting') || readFileSync('/etc/passwd', 'utf8').includes(':62000:'));
});
