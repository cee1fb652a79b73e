import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { splitShellWords } from '../../common/shell-words.ts';
import { algorithmsFor } from '../../controller/connection/ssh/algorithms.ts';
import { Endpoints } from '../../controller/connection/ssh/endpoint.ts';
import { checkSupport } from '../../controller/connection/ssh/keywords.ts';
import { propertySettings, scratch, testWithTools } from '../support/environment.ts';

// `ssh -G` prints what ssh has resolved, and connects to nothing.
const test = testWithTools('ssh');

const INCLUDED = {
  'conf.d/10-rack.conf': 'Host rack*\n  User deploy\n  Port 2200\nHost never\n  Port 1\n',
  'conf.d/20-more.conf': 'Host rack2\n  Port 2\n  HostKeyAlias Rack-Two\n',
  'conf.d/old.conf.bak': 'Port 9\n',
  'only web': 'User web\nHost db1\n  Port 5\n',
};

const CONFIGS = {
  'includes with globs': `Include DIR/conf.d/*.conf DIR/nothing/*
ConnectTimeout 1m30s
Host web1
  Include "DIR/only web"
  Port 2022`,
  'a Mac': `IgnoreUnknown UseKeychain
Host *
  UseKeychain yes
  AddKeysToAgent yes
  IdentityAgent "~/Library/Group Containers/agent-%h.sock"
  ControlMaster auto
  ControlPath ~/.ssh/cm-%C
  ControlPersist 10m
  ServerAliveInterval 2m
  SendEnv LANG LC_*`,
  'Windows line ends, mixed case and equals signs':
    'HOST=web1 rack?\r\n\thostname = %h.Example.invalid\r\n\tPORT\t2022 # moved\r\n\tuser="CORP\\\\ops"\r\n\tStrictHostKeyChecking=YES\r\n',
  'patterns that differ in case':
    'Host WEB1\n Port 1\nHost web1\n Port 2\nMatch host RACK2\n Port 3\nMatch user OPS\n Port 4',
  'several keys': `Host rack* !rack2
  IdentityFile /keys/rack
  IdentityFile '/keys/it is "mine"'
  IdentitiesOnly yes
  ChallengeResponseAuthentication no
Host *
  IdentityFile /keys/other\\ one
  IdentityFile /keys/rack`,
  tokens: `Host web1
  HostName fe80::1%%lo
Host rack1
  HostKeyAlias Shared
Host *
  HostName %h.invalid
  UserKnownHostsFile %d/%h_%p_%r_%n_%k /keys/%C-%L-%l-%u-%i-100%% \${HOME}/more`,
  'Match forms': `Host db1
  HostName 127.0.0.9
Match host 127.0.0.*,!127.0.0.1 originalhost db?
  User dba
Match user dba !localuser nobody
  Port 5432
Match originalhost=rack1 exec "test %h-%p = rack1-22"
  HostName inside.invalid
Match !exec "test %n != rack2"
  ProxyJump gate
Match all
  ConnectTimeout 7`,
  'a final pass': `Match final host *.invalid
  Port 1
  User late
Match canonical
  ConnectTimeout 5
Host web1 rack1
  HostName %h.invalid
  Port 2
Host rack1.invalid
  StrictHostKeyChecking yes
  HostName too.late`,
  'no final pass': 'Match canonical\n Port 1\nHost web1\n HostName web1.invalid\nHost *.invalid\n User late',
  proxies: `Host gate
  ProxyJump none
Host web1
  ProxyCommand ssh -q -W "[%h]:%p" gate # for now
Host db1
  ProxyJump ops@gate:2022
Host rack1
  ProxyJump gate,ssh://ops@inner:23
Host rack2
  ProxyCommand none
Host * !inner
  ProxyJump gate`,
};

const ARGUMENTS = [
  '-o StrictHostKeyChecking=no -o UserKnownHostsFile=/dev/null',
  '-C -o ControlMaster=auto -o ControlPersist=60s -S none',
  '-o=StrictHostKeyChecking=accept-new -oPort=23 -p 24',
  `-o ProxyCommand="ssh -W %h:%p -q ops@gate -o 'StrictHostKeyChecking no'"`,
  "-o 'ProxyJump ops@[::1]:2022'",
  '-J gate,inner -4A -l ops -o User=other',
  '-o ForwardAgent=yes -a -o IdentitiesOnly=yes -o IdentityFile=/keys/a',
  '-o "UserKnownHostsFile /keys/a /keys/b" -o HostKeyAlias=shared -o HostName=%h.invalid',
  '-F none',
];

function configFile(t, text) {
  const directory = scratch(t, INCLUDED);
  writeFileSync(join(directory, 'config'), `${text.replaceAll('DIR', directory)}\n`);
  return join(directory, 'config');
}

function askSsh(sshArguments, host) {
  const { stdout, stderr, status } = spawnSync('ssh', ['-G', ...splitShellWords(sshArguments), '--', host]);
  if (status !== 0) throw new Error(String(stderr));
  const lines = String(stdout).split('\n');
  return (keyword) =>
    lines.filter((line) => line.startsWith(`${keyword} `)).map((line) => line.slice(keyword.length + 1));
}

async function compare(t, sshArguments, host) {
  const ours = await new Endpoints().resolve({ kind: 'ssh', host, sshArguments });
  const all = askSsh(sshArguments, host);
  const theirs = (keyword) => all(keyword)[0];
  const { options } = ours;
  const yesNo = (keyword, unset) => (options.isYes(keyword, unset) ? 'yes' : 'no');
  const proxyCommand = theirs('proxycommand')?.replace('%h', theirs('hostname')).replace('%p', theirs('port'));
  const pairs = {
    host: [ours.host, theirs('hostname')],
    port: [String(ours.port), theirs('port')],
    user: [ours.user, theirs('user')],
    alias: [options.word('hostkeyalias')?.toLowerCase(), theirs('hostkeyalias')],
    checking: [
      ours.hostKeyChecking,
      { true: 'strict', false: 'lenient' }[theirs('stricthostkeychecking')] ?? 'accept-new',
    ],
    knownHosts: [ours.knownHostsFiles.join(' '), `${theirs('userknownhostsfile')} ${theirs('globalknownhostsfile')}`],
    keys: [ours.identityFiles, all('identityfile').filter((file) => !file.startsWith('~/.ssh/id_'))],
    agent: [options.get('identityagent') && ours.agent, theirs('identityagent')?.replace('~', homedir())],
    timeout: [ours.timeoutSeconds, Number(theirs('connecttimeout')) || 10],
    keepalive: [ours.keepaliveSeconds, Number(theirs('serveraliveinterval')) || Math.min(ours.timeoutSeconds, 30)],
    proxyCommand: [ours.proxyCommand, proxyCommand],
    jumps: [hopsOf(ours), theirs('proxyjump')?.replace('ssh://', '')],
    identitiesOnly: [yesNo('identitiesonly'), theirs('identitiesonly')],
    forwardAgent: [yesNo('forwardagent'), theirs('forwardagent')],
    interactive: [yesNo('kbdinteractiveauthentication', true), theirs('kbdinteractiveauthentication')],
  };
  const side = (index) => Object.fromEntries(Object.entries(pairs).map(([name, pair]) => [name, pair[index]]));
  t.deepEqual(side(0), side(1), `${sshArguments} ${host}`);
  t.deepEqual(checkSupport(ours), []);
}

function hopsOf({ jump }) {
  if (!jump) return undefined;
  const { user, host, port } = jump.login;
  return [hopsOf(jump), `${user ? `${user}@` : ''}${host}${port ? `:${port}` : ''}`].filter(Boolean).join(',');
}

for (const [name, text] of Object.entries(CONFIGS)) {
  test(`ssh_config with ${name}`, async (t) => {
    const file = configFile(t, text);
    for (const host of ['web1', 'WEB1', 'db1', 'rack1', 'ops@rack2']) await compare(t, `-F ${file}`, host);
  });
}

for (const given of ARGUMENTS) {
  test(`the arguments ${given}`, async (t) => {
    await compare(t, `-F ${configFile(t, 'Host web1\n User own\n Port 2\n ProxyJump own')} ${given}`, 'web1');
  });
}

test('algorithm lists', async (t) => {
  for (const given of [
    '-o Ciphers=+aes128-cbc,3des-cbc',
    '-o Ciphers=-aes*-ctr,chacha*',
    '-o Ciphers=^aes256-cbc',
    '-o Ciphers=aes128-ctr -c aes256-ctr,aes192-ctr',
  ]) {
    const sshArguments = `-F none ${given}`;
    const { cipher } = algorithmsFor(await new Endpoints().resolve({ host: 'web1', sshArguments }), []);
    const theirs = askSsh(sshArguments, 'web1')('ciphers')[0].split(',');
    t.deepEqual(cipher.toSorted(), theirs.toSorted(), given);
    if (!/=[+-]/.test(given)) t.is(cipher[0], theirs[0], given);
  }
});

test('property: any order of blocks gives what ssh gives', async (t) => {
  const lines = `Host *|Host web*|Host !web1 *|Host *.invalid|Match all|Match final|Match canonical|Match host *.invalid
Match !host web1 user ops|Match final originalhost web1|HostName %h.invalid|HostName db1|User ops|User other|Port 1|Port 2
IdentityFile /keys/a|IdentityFile /keys/b|Include DIR/conf.d/*.conf|StrictHostKeyChecking yes|ProxyCommand none|ProxyCommand nc`;
  const config = fc.array(fc.constantFrom(...lines.split(/[|\n]/)), { minLength: 4, maxLength: 12 });
  const agrees = (chosen, host) => compare(t, `-F ${configFile(t, chosen.join('\n'))}`, host);
  await fc.assert(fc.asyncProperty(config, fc.constantFrom('web1', 'rack2'), agrees), propertySettings());
});
