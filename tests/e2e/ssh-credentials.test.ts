import { execFileSync, spawn } from 'node:child_process';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ava from 'ava';
import ssh2 from 'ssh2';
import { packagePath } from '../../common/package-root.ts';
import { connect, eventually } from '../support/connections.ts';
import { scratch, testIf, testWithTools } from '../support/environment.ts';
import { freePort, listen } from '../support/relay.ts';
import { byPassword, loginsTo, setEnvironment, startAgent } from '../support/ssh-logins.ts';
import { makeKey, PASSWORD, sharedSshd, startSshd, testWithSshd } from '../support/sshd.ts';

const test = testWithSshd().serial;
const sshd = await sharedSshd(ava, {
  config: ['UsePAM yes'],
  matches: [
    'Match LocalAddress 127.0.0.2',
    'PasswordAuthentication no',
    'Match LocalAddress 127.0.0.3',
    'AuthenticationMethods publickey,password',
    'Match LocalAddress 127.0.0.4',
    'AllowAgentForwarding no',
  ],
});
const [INTERACTIVE_ONLY, KEY_AND_PASSWORD, NO_FORWARDING] = [2, 3, 4].map((last) => ({
  ansible_host: `127.0.0.${last}`,
}));
const { whoami, authorize } = loginsTo(sshd);
const testWith = (...tools) => (sshd ? testWithTools(...tools).serial : test);
const byAgent = (socket, more = '') => ({
  ansible_ssh_private_key_file: null,
  ansible_ssh_args: `-F none -o IdentityAgent=${socket} ${more}`,
});
const refusal = (t, variables, options) => t.throwsAsync(whoami(t, variables, options), { code: 'LOGIN_REFUSED' });

for (const ansible_connection of ['ssh', 'openssh']) {
  test(`${ansible_connection}: among many keys in the agent, the named one goes first`, async (t) => {
    const directory = scratch(t);
    const keys = Array.from({ length: 8 }, (_, index) => makeKey(join(directory, `key${index}`)));
    const right = authorize(keys[7]);
    const variables = { ansible_connection, ...byAgent(await startAgent(t, keys)) };
    rmSync(right);
    const { message, hint } = await refusal(t, variables);
    t.regex(message, /Too many authentication failures/);
    t.regex(hint, /ansible_ssh_private_key_file.*\.pub/);
    t.is(await whoami(t, { ...variables, ansible_ssh_private_key_file: `${right}.pub` }), 'root');
  });

  test(`${ansible_connection}: the agent is forwarded on request, and a server may decline`, async (t) => {
    const socket = await startAgent(t, [sshd.key]);
    const session = connect(t);
    const target = (more, variables) => sshd.host({ ansible_connection, ...byAgent(socket, more), ...variables });
    const listed = (...args) => session.run(target(...args), 'command', { cmd: 'ssh-add -l' });
    t.regex((await listed('-A')).stdout, /ED25519/);
    t.like(await session.connections.raw(target('-A'), 'ssh-add -l'), { rc: 0 });
    t.like(await listed(''), { rc: 2 });
    t.like(await listed('-A', NO_FORWARDING), { rc: 2 });
    t.like(await connect(t).connections.raw(target('-A', NO_FORWARDING), 'ssh-add -l'), { rc: 2 });
  });

  test(`${ansible_connection}: a server that wants a key and then a password gets both`, async (t) => {
    const variables = { ansible_connection, ...KEY_AND_PASSWORD, ansible_password: PASSWORD };
    t.is(await whoami(t, variables), 'root');
    t.is(await whoami(t, { ...variables, ...byAgent(await startAgent(t, [sshd.key])) }), 'root');
  });

  test(`${ansible_connection}: keyboard-interactive login`, async (t) => {
    t.is(await whoami(t, { ansible_connection, ...INTERACTIVE_ONLY, ...byPassword(PASSWORD) }), 'root');
  });

  test(`${ansible_connection}: an expired password is named as the cause, and stays as it is`, async (t) => {
    const variables = { ansible_connection, ansible_user: 'expired' };
    const asked = await refusal(t, { ...variables, ...INTERACTIVE_ONLY, ...byPassword(PASSWORD) });
    t.regex(asked.hint, /password has expired/);
    for (const login of [{}, byPassword(PASSWORD)]) {
      const ping = connect(t).run(sshd.host({ ...variables, ...login }), 'ping');
      t.regex((await t.throwsAsync(ping)).hint, /password has expired/);
    }
  });
}

test('a server that asks for a new password in the protocol itself is not waited for', async (t) => {
  const server = new ssh2.Server({ hostKeys: [readFileSync(sshd.key)] }, (client) =>
    client
      .on('error', () => {})
      .on('authentication', (login) =>
        login.method === 'password' ? login.requestChange('', () => {}) : login.reject(['password']),
      ),
  );
  const { port } = await listen(t, (socket) => server.injectSocket(socket));
  t.regex((await refusal(t, { ansible_port: port, ...byPassword(PASSWORD) })).hint, /password has expired/);
});

test('a key that only the agent holds is found by its .pub file, or by a default name', async (t) => {
  const home = scratch(t, { '.ssh/config': '' });
  const others = Array.from({ length: 7 }, (_, index) => makeKey(join(home, `key${index}`)));
  const right = authorize(makeKey(join(home, '.ssh/id_ed25519')));
  const variables = byAgent(await startAgent(t, [...others, right]));
  setEnvironment(t, { HOME: home });
  t.is(await whoami(t, variables), 'root');
  rmSync(right);
  t.is(await whoami(t, { ...variables, ansible_ssh_private_key_file: right }), 'root');
});

test('user and host certificates work through openssh, and the built-in client says so', async (t) => {
  const directory = scratch(t);
  const [authority, key, hostKey] = ['authority', 'key', 'host'].map((name) => makeKey(join(directory, name)));
  const sign = (...args) => execFileSync('ssh-keygen', ['-q', '-s', authority, '-I', 'test', ...args]);
  sign('-n', 'root', `${key}.pub`);
  sign('-h', '-n', '127.0.0.1', `${hostKey}.pub`);
  const config = [`TrustedUserCAKeys ${authority}.pub`, `HostKey ${hostKey}`, `HostCertificate ${hostKey}-cert.pub`];
  const server = await startSshd(t, { config, seed: [] });
  writeFileSync(server.knownHosts, `@cert-authority * ${readFileSync(`${authority}.pub`)}`);
  const variables = { ansible_ssh_private_key_file: key, sstk_host_key_checking: 'strict' };
  const viaOpenssh = { ...variables, ansible_connection: 'openssh' };
  t.is(await whoami(t, viaOpenssh, { server }), 'root');
  await t.throwsAsync(whoami(t, { ...viaOpenssh, ansible_host: '127.0.0.2' }, { server }), {
    code: 'HOST_KEY_UNKNOWN',
  });
  t.regex((await t.throwsAsync(whoami(t, variables, { server }), { code: 'HOST_KEY_UNKNOWN' })).hint, /openssh/);
  const { message } = await refusal(t, { ansible_ssh_private_key_file: key });
  t.regex(message, /key-cert\.pub needs ansible_connection=openssh/);
});

const hasCompiler = ['/usr/bin/cc', '/usr/include/openssl/evp.h'].every((path) => existsSync(path));
testIf(sshd && hasCompiler, 'sshd, cc and libssl-dev').serial(
  'a FIDO key works through openssh, and the built-in client says so',
  async (t) => {
    const directory = scratch(t);
    const provider = join(directory, 'provider.so');
    const source = packagePath('tests/e2e/fixtures/software-security-key.c');
    execFileSync('cc', ['-shared', '-fPIC', '-o', provider, source, '-lcrypto']);
    const key = authorize(makeKey(join(directory, 'key'), '-t', 'ed25519-sk', '-w', provider));
    const variables = {
      ansible_ssh_private_key_file: key,
      ansible_ssh_extra_args: `-o SecurityKeyProvider=${provider}`,
    };
    t.like(await connect(t).run(sshd.host({ ...variables, ansible_connection: 'openssh' }), 'ping'), { ping: 'pong' });
    t.regex(sshd.log(), /Accepted publickey .* ED25519-SK/);
    t.regex((await refusal(t, variables)).message, /is a FIDO key.*ansible_connection=openssh/);
  },
);

testWith(
  'krb5kdc',
  'kadmin.local',
  'kinit',
)('Kerberos works through openssh, and the built-in client says so', async (t) => {
  const [directory, port] = [scratch(t), await freePort()];
  const [config, keytab] = ['krb5.conf', 'keytab'].map((name) => join(directory, name));
  writeFileSync(
    config,
    `[libdefaults]
default_realm = SSTK.TEST
default_keytab_name = ${keytab}
default_ccache_name = ${directory}/tickets
default_rcache_name = none:
dns_lookup_kdc = false
dns_canonicalize_hostname = false
qualify_shortname = ""
[realms]
SSTK.TEST = {
  kdc = 127.0.0.1:${port}
  kdc_listen = 127.0.0.1:${port}
  kdc_tcp_listen = 127.0.0.1:${port}
  database_name = ${directory}/principals
  key_stash_file = ${directory}/stash
}
[logging]
default = FILE:${directory}/log
`,
  );
  setEnvironment(t, { KRB5_CONFIG: config, KRB5_KDC_PROFILE: config, KRB5CCNAME: `${directory}/tickets` });
  execFileSync('kdb5_util', ['create', '-s', '-P', 'master']);
  const input = ['host/127.0.0.1', 'plain'].map((name) => `addprinc -randkey ${name}\nktadd -k ${keytab} ${name}\n`);
  execFileSync('kadmin.local', { input: input.join(''), stdio: 'pipe' });
  const kdc = spawn('krb5kdc', ['-n'], { stdio: 'ignore' });
  t.teardown(() => kdc.kill());
  await eventually(() => readFileSync(join(directory, 'log'), { flag: 'a+' }).includes('commencing operation'));
  const server = await startSshd(t, {
    config: ['GSSAPIAuthentication yes', 'GSSAPIStrictAcceptorCheck no'],
    setup: `export KRB5_CONFIG=${config}`,
    seed: ['plain'],
  });
  const variables = {
    ansible_user: 'plain',
    ansible_ssh_extra_args: '-o GSSAPIAuthentication=yes -o PubkeyAuthentication=no',
  };
  const viaOpenssh = { ...variables, ansible_connection: 'openssh' };
  await refusal(t, viaOpenssh, { server });
  execFileSync('kinit', ['-k', '-t', keytab, 'plain']);
  t.like(await connect(t).run(server.host(viaOpenssh), 'command', { cmd: 'id -un' }), { stdout: 'plain' });
  t.regex(server.log(), /Accepted gssapi-with-mic for plain/);
  t.regex((await refusal(t, variables, { server })).hint, /Kerberos.*ansible_connection=openssh/);
});

testWith('puttygen')("PuTTY's RSA keys of version 2 are read, and its others can be converted as told", async (t) => {
  const directory = scratch(t, { phrase: 'open sesame' });
  const rsa = authorize(makeKey(join(directory, 'rsa'), '-t', 'rsa', '-b', '2048'));
  const convert = (key, version, ...more) => {
    const ppk = join(scratch(t), 'my key.ppk');
    execFileSync('puttygen', [key, '-o', ppk, '--ppk-param', `version=${version}`, ...more]);
    writeFileSync(ppk, readFileSync(ppk, 'utf8').replaceAll('\n', '\r\n'));
    return { ansible_ssh_private_key_file: ppk };
  };
  t.is(await whoami(t, convert(rsa, 2)), 'root');
  const locked = convert(rsa, 2, '-P', '--new-passphrase', join(directory, 'phrase'));
  t.is(await whoami(t, { ...locked, ansible_private_key_passphrase: 'open sesame' }), 'root');
  for (const variables of [convert(rsa, 3), convert(sshd.key, 2)]) {
    const { message } = await refusal(t, variables);
    t.regex(message, /puttygen/);
    execFileSync('sh', ['-c', /puttygen .*\.key'/.exec(message)[0]]);
    t.is(await whoami(t, { ansible_ssh_private_key_file: `${variables.ansible_ssh_private_key_file}.key` }), 'root');
  }
});

test('openssh shares a master connection, and does not wait for it to end', async (t) => {
  const path = join(scratch(t), 'master');
  const ansible_ssh_extra_args = `-o ControlMaster=auto -o ControlPersist=10m -o ControlPath=${path}`;
  const logins = () => sshd.log().split('Accepted publickey').length;
  const before = logins();
  t.teardown(() => execFileSync('ssh', ['-F', 'none', '-qS', path, '-O', 'exit', '127.0.0.1']));
  for (const _ of [1, 2]) t.is(await whoami(t, { ansible_connection: 'openssh', ansible_ssh_extra_args }), 'root');
  t.is(logins(), before + 1);
});
