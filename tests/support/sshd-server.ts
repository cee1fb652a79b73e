import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, chownSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { seedCache } from '../../controller/connection/payload-files.ts';
import { freePort } from './relay.ts';

export const PASSWORD = "pa55 w'ord$";
const LISTEN_ADDRESSES = 16;

/** The accounts that exist only inside the server's mount namespace. All have `PASSWORD` and accept the key. */
export const USERS = {
  root: { uid: 0 },
  admin: { uid: 61001, sudoers: 'admin ALL=(ALL) NOPASSWD: ALL' },
  careful: { uid: 61002, sudoers: 'careful ALL=(ALL) ALL' },
  plain: { uid: 61003 },
  needstty: { uid: 61004, sudoers: 'Defaults:needstty requiretty\nneedstty ALL=(ALL) NOPASSWD: ALL' },
  cshuser: { uid: 61005, shell: '/usr/bin/tcsh', sudoers: 'cshuser ALL=(ALL) ALL' },
  fishuser: { uid: 61006, shell: '/usr/bin/fish', sudoers: 'fishuser ALL=(ALL) ALL' },
  chatty: { uid: 61007, shell: '/bin/bash', sudoers: 'chatty ALL=(ALL) ALL' },
  expired: { uid: 61008, passwordDay: 0 },
};

export function makeKey(path, ...options) {
  execFileSync('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-C', '', ...options, '-f', path]);
  return path;
}

/**
 * Debian's sshd on 127.0.0.1 to 127.0.0.16, with its own keys, accounts and sudoers. Nothing on this machine changes:
 * /etc is overlaid in a private mount namespace, which also has its own /run.
 *
 * `config` lines come first, so they win; `matches` come last, for `Match` blocks.
 * `etc` holds more files for /etc. `setup` is a script run in the namespace, with the server's directory in $D.
 * `seed` names the users whose cache already holds the payload. `everyAddress` listens on all addresses, and is only
 * for a caller in its own network namespace. Pass `t` to stop it after the test; or call `stop`.
 * This file does not load ava, so that the benchmark can use it.
 */
export async function launchSshd(
  t,
  { config = [], matches = [], etc = {}, setup = '', seed = ['root'], everyAddress = false } = {},
) {
  const directory = mkdtempSync(join(tmpdir(), 'sstk-sshd-'));
  chmodSync(directory, 0o755);
  const path = (...parts) => join(directory, ...parts);
  const port = await freePort();
  const key = makeKey(path('key'));
  writeFileSync(path('authorized_keys'), readFileSync(`${key}.pub`));
  makeKey(path('host_ed25519'));
  makeKey(path('host_ecdsa'), '-t', 'ecdsa');
  writeAccounts(path, seed);
  for (const [name, text] of Object.entries(etc)) writeFileSync(path('etc', name), text, { mode: 0o600 });
  const addresses = everyAddress
    ? ['0.0.0.0']
    : Array.from({ length: LISTEN_ADDRESSES }, (_, index) => `127.0.0.${index + 1}`);
  const settings = [
    `Port ${port}`,
    ...addresses.map((address) => `ListenAddress ${address}`),
    ...config,
    `HostKey ${path('host_ed25519')}`,
    `HostKey ${path('host_ecdsa')}`,
    `AuthorizedKeysFile ${path('authorized_keys')}`,
    'StrictModes no',
    'PermitRootLogin yes',
    'UsePAM no',
    'PidFile none',
    'Subsystem sftp internal-sftp',
    ...matches,
  ];
  writeFileSync(path('sshd_config'), `${settings.join('\n')}\n`);

  const script = `set -e
mount -t overlay overlay -o "lowerdir=$D/etc:/etc" /etc
mount -t tmpfs -o mode=755 tmpfs /run && mkdir /run/sshd
${setup}
exec /usr/sbin/sshd -D -e -f "$D/sshd_config"`;
  const server = spawn('unshare', ['--mount', 'sh', '-c', script], {
    env: { PATH: '/usr/sbin:/usr/bin:/sbin:/bin', D: directory },
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  const exited = once(server, 'exit');
  process.once('exit', () => server.kill());
  let log = '';
  const stop = async () => {
    server.kill();
    await exited;
    server.stderr.destroy();
    rmSync(directory, { recursive: true, force: true, maxRetries: 5 });
  };
  t?.teardown(stop);
  await new Promise((resolve, reject) => {
    server.stderr.on('data', (text) => {
      log += text;
      if (log.split('Server listening').length > addresses.length) resolve();
    });
    exited.then(() => reject(new Error(`sshd did not start: ${log}`)));
  });

  const knownHosts = path('known_hosts');
  const variables = (overrides = {}) => ({
    ansible_host: '127.0.0.1',
    ansible_port: port,
    ansible_user: 'root',
    ansible_ssh_private_key_file: key,
    // Whoever runs the tests has an ssh configuration and an agent of their own.
    ansible_ssh_args: '-F none -o IdentityAgent=none',
    sstk_known_hosts: knownHosts,
    ...overrides,
  });
  return {
    directory,
    port,
    key,
    knownHosts,
    pid: server.pid,
    stop,
    variables,
    log: () => log,
    home: (user) => path('home', user),
    hostKey: (type = 'ed25519') => readFileSync(path(`host_${type}.pub`), 'utf8').trim(),
    /** Writes an inventory of the hosts h1, h2, ... in the group `rack`, and returns its path. */
    inventory(count = 1, overrides = {}) {
      const address = (index) =>
        everyAddress ? `127.0.${Math.floor(index / 250)}.${(index % 250) + 1}` : addresses[index % LISTEN_ADDRESSES];
      const hosts = Array.from({ length: count }, (_, index) => [`h${index + 1}`, { ansible_host: address(index) }]);
      const file = join(mkdtempSync(path('inventory-')), 'hosts.yml');
      writeFileSync(file, JSON.stringify({ rack: { hosts: Object.fromEntries(hosts), vars: variables(overrides) } }));
      return file;
    },
  };
}

function writeAccounts(path, seed) {
  const hash = execFileSync('openssl', ['passwd', '-6', '-stdin'], { input: PASSWORD }).toString().trim();
  const users = Object.entries(USERS);
  const others = (file) =>
    readFileSync(file, 'utf8')
      .split('\n')
      .filter((line) => line && !(line.split(':')[0] in USERS));
  const write = (name, mode, lines) => writeFileSync(path('etc', name), `${lines.join('\n')}\n`, { mode });
  mkdirSync(path('etc'));
  write('passwd', 0o644, [
    ...users.map(([name, { uid, shell = '/bin/sh' }]) => `${name}:x:${uid}:${uid}::${path('home', name)}:${shell}`),
    ...others('/etc/passwd'),
  ]);
  write('group', 0o644, [...users.map(([name, { uid }]) => `${name}:x:${uid}:`), ...others('/etc/group')]);
  write(
    'shadow',
    0o600,
    users.map(([name, { passwordDay = 19000 }]) => `${name}:${hash}:${passwordDay}:0:99999:7:::`),
  );
  write('sudoers', 0o440, [
    'Defaults !fqdn',
    'root ALL=(ALL) ALL',
    ...users.flatMap(([, { sudoers }]) => sudoers ?? []),
  ]);
  for (const [name, { uid }] of users) {
    const home = path('home', name);
    mkdirSync(home, { recursive: true });
    chownSync(home, uid, uid);
    if (!seed.includes(name)) continue;
    seedCache(join(home, '.cache'), uid);
    // Only the directories: the files are hard links into dist/.
    execFileSync('find', [home, '-type', 'd', '-exec', 'chown', `${uid}:${uid}`, '{}', '+']);
  }
}
