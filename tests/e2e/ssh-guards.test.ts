import { spawnSync } from 'node:child_process';
import { chmodSync, chownSync, copyFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ava from 'ava';
import { run } from '../support/commands.ts';
import { connect } from '../support/connections.ts';
import { scratch } from '../support/environment.ts';
import { byPassword, loginsTo, setEnvironment, startAgent } from '../support/ssh-logins.ts';
import { makeKey, PASSWORD, sharedSshd, testWithSshd, USERS } from '../support/sshd.ts';

const test = testWithSshd().serial;
const sshd = await sharedSshd(ava);
const { whoami, authorize } = loginsTo(sshd);

const LENIENT = '-F none -o StrictHostKeyChecking=no';
const SHOW_AGENT = 'echo "agent=$SSH_AUTH_SOCK"';
const passwordsSeen = () => sshd.log().match(/(?:Accepted|Failed) (?:password|keyboard)/g)?.length ?? 0;

/** A known_hosts file that disagrees with the server. */
function knownHosts(t, kind) {
  const name = `[127.0.0.1]:${sshd.port}`;
  const lines = {
    changed: `${name} ${readFileSync(`${sshd.key}.pub`)}`,
    revoked: `@revoked ${name} ${sshd.hostKey()}\n`,
  };
  return join(scratch(t, { known_hosts: lines[kind] ?? '' }), 'known_hosts');
}

/** What OpenSSH's own client does. It has the password, through an askpass program. */
function ssh(t, file, options, command = 'true') {
  const askpass = join(scratch(t), 'askpass');
  writeFileSync(askpass, '#!/bin/sh\necho "$PASSWORD"\n', { mode: 0o700 });
  const args = `${options} -o UserKnownHostsFile=${file} -p ${sshd.port} root@127.0.0.1`.split(' ');
  return run('ssh', [...args, command], { env: { PASSWORD, SSH_ASKPASS: askpass, SSH_ASKPASS_REQUIRE: 'force' } });
}

for (const kind of ['changed', 'revoked']) {
  test(`StrictHostKeyChecking no sends no password to a ${kind} host key, as in ssh`, async (t) => {
    const [sstk_known_hosts, before] = [knownHosts(t, kind), passwordsSeen()];
    const theirs = await ssh(t, sstk_known_hosts, `${LENIENT} -o PubkeyAuthentication=no`);
    t.regex(theirs.stderr, /Password authentication is disabled[\s\S]*Permission denied/);
    for (const ansible_connection of ['ssh', 'openssh']) {
      const variables = { ansible_connection, sstk_known_hosts, ansible_ssh_args: LENIENT, ...byPassword(PASSWORD) };
      await t.throwsAsync(whoami(t, variables), { code: 'HOST_KEY_CHANGED' }, ansible_connection);
    }
    t.is(passwordsSeen(), before);
  });

  test(`StrictHostKeyChecking no logs in by key to a ${kind} host key, warns and keeps the agent back`, async (t) => {
    const options = `${LENIENT} -A -o IdentityAgent=${await startAgent(t, [sshd.key])}`;
    const sstk_known_hosts = knownHosts(t, kind);
    const before = readFileSync(sstk_known_hosts, 'utf8');
    t.is((await ssh(t, sstk_known_hosts, options, SHOW_AGENT)).stdout, 'agent=\n');
    for (const ansible_connection of ['ssh', 'openssh']) {
      const session = connect(t);
      const show = (file, name) => {
        const target = sshd.host({ ansible_connection, ansible_ssh_args: options, sstk_known_hosts: file }, {}, name);
        return session.connections.raw(target, SHOW_AGENT);
      };
      t.regex((await show(knownHosts(t), 'new')).stdout, /^agent=\//);
      t.deepEqual(session.warnings, []);
      t.is((await show(sstk_known_hosts, 'doubted')).stdout, 'agent=\n');
      t.regex(session.warnings.join(), /passwords and agent forwarding are disabled/);
    }
    t.is(readFileSync(sstk_known_hosts, 'utf8'), before);
  });
}

for (const ansible_connection of ['ssh', 'openssh']) {
  test(`${ansible_connection}: StrictHostKeyChecking no records a new key, and off checks nothing`, async (t) => {
    const login = { ansible_connection, ansible_ssh_args: LENIENT, ...byPassword(PASSWORD) };
    const sstk_known_hosts = knownHosts(t);
    t.is(await whoami(t, { ...login, sstk_known_hosts }), 'root');
    t.true(readFileSync(sstk_known_hosts, 'utf8').includes(sshd.hostKey()));
    t.is(
      await whoami(t, { ...login, sstk_known_hosts: knownHosts(t, 'changed'), sstk_host_key_checking: 'off' }),
      'root',
    );
  });

  test(`${ansible_connection}: accepting a new host key does not accept a revoked one`, async (t) => {
    const session = connect(t);
    const variables = { ansible_connection, sstk_known_hosts: knownHosts(t, 'revoked') };
    await t.throwsAsync(whoami(t, variables, { session }), { code: 'HOST_KEY_CHANGED' });
    await session.connections.disconnect('server', { acceptNewKey: true });
    await t.throwsAsync(whoami(t, variables, { session }), { code: 'HOST_KEY_CHANGED' });
  });
}

for (const [what, spoil, sshRefuses] of [
  ['is writable by anyone', (file) => chmodSync(file, 0o666), true],
  ['belongs to another user', (file) => chownSync(file, USERS.plain.uid, 0), true],
  ["is in another user's directory", (file) => chownSync(join(file, '..'), USERS.plain.uid, 0), false],
]) {
  test(`ssh configuration is refused before any command runs if it ${what}`, async (t) => {
    const marker = join(scratch(t), 'ran');
    const home = scratch(t, { '.ssh/config': `Match exec "touch ${marker}"\n` });
    const including = join(scratch(t, { config: `Include ${home}/.ssh/config\n` }), 'config');
    spoil(join(home, '.ssh/config'));
    setEnvironment(t, { HOME: home });
    for (const ansible_connection of ['ssh', 'openssh']) {
      for (const ansible_ssh_args of [`-F ${including}`, '-o IdentityAgent=none']) {
        const expected = { code: 'SSH_CONFIG', message: /Bad owner or permissions/ };
        await t.throwsAsync(whoami(t, { ansible_connection, ansible_ssh_args }), expected);
      }
    }
    t.false(existsSync(marker));
    const theirs = spawnSync('ssh', ['-G', '-F', including, '127.0.0.1'], { encoding: 'utf8' });
    t.is(theirs.stderr.includes('Bad owner or permissions'), sshRefuses);
  });
}

test('a private key that others can read gets a warning, where ssh refuses it', async (t) => {
  const key = join(scratch(t), 'key');
  copyFileSync(sshd.key, key);
  chmodSync(key, 0o644);
  const theirs = await ssh(t, sshd.knownHosts, `${LENIENT} -o BatchMode=yes -o IdentityAgent=none -i ${key}`);
  t.regex(theirs.stderr, /Permissions 0644 .* too open/);
  const session = connect(t);
  t.is(await whoami(t, { ansible_ssh_private_key_file: key }, { session }), 'root');
  t.regex(session.warnings.join(), /permissions 0644 .* too open/);
});

test('RequiredRSASize holds for login keys too, as in ssh', async (t) => {
  const key = authorize(makeKey(join(scratch(t), 'key'), '-t', 'rsa', '-b', '1024'));
  const options = `${LENIENT} -o BatchMode=yes -o IdentityAgent=none -o RequiredRSASize=2048`;
  t.is((await ssh(t, sshd.knownHosts, `${options} -i ${key}`)).code, 255);
  t.is(await whoami(t, { ansible_ssh_private_key_file: key }), 'root');
  const variables = { ansible_ssh_private_key_file: key, ansible_ssh_args: options };
  await t.throwsAsync(whoami(t, variables), { code: 'LOGIN_REFUSED', message: /RequiredRSASize/ });
});

test('a misspelt value of a guarding option is an error, as in ssh', async (t) => {
  for (const option of ['PasswordAuthentication=noo', 'PubkeyAuthentication=n', 'RequiredRSASize=2k']) {
    t.not(spawnSync('ssh', ['-G', '-F', 'none', '-o', option, '127.0.0.1']).status, 0, option);
    await t.throwsAsync(whoami(t, { ansible_ssh_extra_args: `-o ${option}` }), { code: 'SSH_CONFIG' }, option);
  }
});

test('a user name that could add a flag to a ProxyCommand is refused', async (t) => {
  for (const ansible_user of ['root -v', 'root\\', '-v', 'a;b']) {
    await t.throwsAsync(whoami(t, { ansible_user }), { code: 'CONNECTION_SETTING' }, ansible_user);
  }
});
