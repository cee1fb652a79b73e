import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import fc from 'fast-check';
import { SstkError } from '../../../common/errors.ts';
import { Pool } from '../../../controller/connection/pool.ts';
import { hostSettings } from '../../../controller/connection/settings.ts';
import { algorithmsFor } from '../../../controller/connection/ssh/algorithms.ts';
import { parseSshArguments } from '../../../controller/connection/ssh/arguments.ts';
import { parseSshConfig, SshOptions } from '../../../controller/connection/ssh/config.ts';
import { applySshConfig } from '../../../controller/connection/ssh/config-blocks.ts';
import { ConfigFiles } from '../../../controller/connection/ssh/config-files.ts';
import { Destination } from '../../../controller/connection/ssh/destination.ts';
import { Endpoints } from '../../../controller/connection/ssh/endpoint.ts';
import { checkSupport } from '../../../controller/connection/ssh/keywords.ts';
import { host } from '../../support/connections.ts';
import { propertySettings, scratch } from '../../support/environment.ts';

const settings = (variables, keywords, defaults = {}) => hostSettings(host('web1', variables, keywords), defaults);

function endpoint(t, config, variables = {}) {
  const directory = scratch(t, { 'more/a.conf': 'Host web*\n  Port 2200\n' });
  writeFileSync(join(directory, 'config'), config.replaceAll('DIR', directory));
  return new Endpoints().peek(settings({ ansible_ssh_args: `-F ${directory}/config`, ...variables }).login);
}

test('variables beat keywords, which beat the command line', (t) => {
  const defaults = { user: 'flag', become: true, becomeUser: 'flag' };
  t.is(settings({}, {}, defaults).login.user, 'flag');
  t.like(settings({}, { user: 'keyword', become: false }, defaults), { login: { user: 'keyword' }, become: undefined });
  const variables = {
    ansible_ssh_user: 'old',
    ansible_become: 'yes',
    ansible_sudo_pass: 123,
    ansible_ssh_port: '2222',
  };
  t.like(settings(variables, { user: 'keyword', become: false }, defaults), {
    login: { user: 'old', port: 2222, host: 'web1' },
    become: { user: 'flag', password: '123', method: 'sudo' },
  });
});

test('each kind of ssh arguments is replaced only by its own variable', (t) => {
  const defaults = { sshArgs: '-F own', sshCommonArgs: '-4', sshExtraArgs: '-J gate' };
  t.is(settings({ ansible_ssh_common_args: '-6' }, {}, defaults).login.sshArguments, '-F own -6 -J gate');
});

test('our own variables', (t) => {
  const ca = join(scratch(t, { 'ca.pem': 'PEM\r\n' }), 'ca.pem');
  const variables = { sstk_tools_path: '/a:/b', sstk_bmc_ca: ca, sstk_bmc_verify: 'no', sstk_host_key_checking: false };
  t.like(settings(variables), {
    login: { hostKeyChecking: 'off' },
    machine: { toolsPath: ['/a', '/b'], bmc: { ca: 'PEM\n', verify: false } },
  });
  t.is(settings({ sstk_bmc_system: 3 }).machine.bmc.system, '3');
});

for (const [variables, message] of [
  [{ ansible_port: 'ssh' }, /ansible_port must be a port/],
  [{ ansible_connection: 'winrm' }, /one of ssh, openssh, local, bmc, not 'winrm'/],
  [{ sstk_host_key_checking: 'strcit' }, /accept-new, strict, lenient, off/],
  [{ ansible_become: true, ansible_become_method: 'runas' }, /sudo, su, doas/],
  [{ sstk_sysroot: '' }, /sstk_sysroot is empty/],
  [{ ansible_host: '-oProxyCommand=x' }, /not a valid host name/],
  [{ ansible_host: 'a;b' }, /not a valid host name/],
  [{ ansible_user: '`id`' }, /not a valid user name/],
  [{ ansible_ssh_common_args: '-o ProxyCommand=nc %h %p' }, /'%h' in the ssh arguments/],
  [{ ansible_ssh_common_args: '-o Port=x' }, /not a value for port/],
  [{ ansible_ssh_common_args: '-o "HostName a b"' }, /'a b' is not a value for hostname/],
  [{ ansible_ssh_common_args: '-J gate:70000' }, /not a ProxyJump list/],
  [{ ansible_ssh_common_args: '-o UserKnownHostsFile=/keys/%q' }, /'%q' is not one of ssh's tokens/],
  [{ ansible_ssh_common_args: '-o UserKnownHostsFile=~someone/keys' }, /another user's home/],
]) {
  test(`refuses ${JSON.stringify(variables)}`, (t) => {
    t.throws(() => endpoint(t, '', variables), { message });
  });
}

test('ssh_config: the first value wins, identity files add up, and variables beat both', (t) => {
  const config = `Include DIR/more/*.conf
Host !web1 *
  User nobody
host web?  # a comment
  HostName=%h.example.invalid
  IdentityFile "/keys/my key"
Match host *.invalid !user nobody
  User matched
Host *
  Port 22
  IdentityFile /keys/%r`;
  t.like(endpoint(t, config), {
    host: 'web1.example.invalid',
    port: 2200,
    user: 'matched',
    identityFiles: ['/keys/my key', '/keys/matched'],
  });
  t.like(endpoint(t, config, { ansible_user: 'root', ansible_ssh_common_args: '-qp23 -lother' }), {
    port: 23,
    user: 'root',
  });
});

test('a broken ssh_config names its line', (t) => {
  t.is(t.throws(() => endpoint(t, 'Host a\n\nPort\n')).at.line, 3);
  t.throws(() => endpoint(t, 'Include DIR/config'), { message: /includes itself/ });
  t.throws(() => endpoint(t, 'ProxyJump gate'), { message: /in a loop/ });
});

test('ProxyJump is a chain whose hops use their own config and never the password', (t) => {
  const variables = { ansible_password: 'secret', ansible_ssh_common_args: '-J me@outer:2022,inner' };
  t.like(endpoint(t, 'Host inner\n User guard\nHost web1\n ProxyCommand false', variables), {
    proxyCommand: undefined,
    jump: {
      host: 'inner',
      user: 'guard',
      login: { password: undefined },
      jump: { host: 'outer', user: 'me', port: 2022 },
    },
  });
  t.is(endpoint(t, 'ProxyCommand nc %h %p 100%%').proxyCommand, 'nc web1 22 100%');
});

test('a jump host is checked as its own block says, however lax the check of the host behind it', (t) => {
  const ansible_ssh_common_args = '-J gate -o StrictHostKeyChecking=no -o UserKnownHostsFile=/dev/null';
  const careful = 'Host gate\n StrictHostKeyChecking ask\n UserKnownHostsFile /keys';
  t.like(endpoint(t, careful, { ansible_ssh_common_args, sstk_host_key_checking: 'off' }), {
    hostKeyChecking: 'off',
    jump: { hostKeyChecking: 'strict', knownHostsFiles: ['/keys'] },
  });
  t.like(endpoint(t, '', { ansible_ssh_common_args }).jump, {
    hostKeyChecking: 'lenient',
    knownHostsFiles: ['/dev/null'],
  });
  const strict = { ansible_ssh_common_args, sstk_host_key_checking: 'strict' };
  t.is(endpoint(t, 'StrictHostKeyChecking no', strict).jump.hostKeyChecking, 'strict');
});

test("the system's ssh_config is read last, and its includes are found beside it", (t) => {
  const directory = scratch(t, {
    ssh_config: 'Include ssh_config.d/*.conf\nHashKnownHosts yes\nKexAlgorithms -diffie-hellman-*\n',
    'ssh_config.d/site.conf': 'Host web1\n HostName site.invalid\n StrictHostKeyChecking yes\n',
  });
  const own = process.env.HOME;
  process.env.HOME = scratch(t, { '.ssh/config': 'HostName own.invalid\n' });
  const resolved = new Endpoints(new ConfigFiles(join(directory, 'ssh_config'))).peek(
    settings({ sstk_ssh_legacy_algorithms: true }).login,
  );
  process.env.HOME = own;
  t.like(resolved, { host: 'own.invalid', hostKeyChecking: 'strict' });
  t.false(resolved.options.isYes('hashknownhosts'));
  t.true(algorithmsFor(resolved, []).kex.includes('diffie-hellman-group14-sha1'));
});

test('a Match exec command runs once for all hosts, and not after a criterion that fails', async (t) => {
  const directory = scratch(t);
  const config = `Match host db* exec "echo db >> DIR/ran"\n Port 1\nMatch exec "echo all >> DIR/ran"\n Port 2\n`;
  writeFileSync(join(directory, 'config'), config.replaceAll('DIR', directory));
  const endpoints = new Endpoints();
  const portOf = async (ansible_host) =>
    (await endpoints.resolve(settings({ ansible_host, ansible_ssh_args: `-F ${directory}/config` }).login)).port;
  t.deepEqual(await Promise.all(['web1', 'web2'].map(portOf)), [2, 2]);
  t.is(readFileSync(join(directory, 'ran'), 'utf8'), 'all\n');
});

test('Match on a tag, the local network and the kind of session', (t) => {
  const config = `Tag rack\nMatch tagged office\n Port 1\nMatch localnetwork 240.0.0.0/8\n Port 2
Match tagged rack localnetwork 127.0.0.0/8,::1 sessiontype exec\n Port 3`;
  t.is(endpoint(t, config).port, 3);
  t.is(endpoint(t, config, { ansible_ssh_common_args: '-P office' }).port, 1);
});

test('what only OpenSSH can do is reported', (t) => {
  const config = 'CertificateFile c\nControlMaster auto\nUseKeychain yes\nIgnoreUnknown Vendor*\nVendorPort 1\nZzyzx 1';
  const warnings = checkSupport(endpoint(t, config, { ansible_ssh_common_args: '-K' }));
  t.is(warnings.length, 3);
  t.regex(
    warnings.join('\n'),
    /-K is ignored.*\n.*certificatefile \(.*:1\) is ignored.*\n.*zzyzx \(.*:6\) is not known/,
  );
});

for (const [config, hint] of [
  ['HostNmae db1', /'hostname'/],
  ['RevokedHostKeys /keys', /openssh/],
  ['BindInterface eth1', /openssh/],
  ['Match version OpenSSH_10*\n Port 1', /openssh/],
  ['CanonicalizeHostname yes\nCanonicalDomains example.invalid', /openssh/],
]) {
  test(`the built-in client does not go on without ${JSON.stringify(config)}`, (t) => {
    const error = t.throws(() => checkSupport(endpoint(t, config)), { code: 'SSH_CONFIG' });
    t.regex(error.hint, hint);
    t.is(error.at.line, 1);
  });
}

test('CanonicalizeHostname is no obstacle to a name that ssh would leave alone', (t) => {
  const config = 'CanonicalizeHostname yes\nCanonicalDomains example.invalid';
  for (const ansible_host of ['127.0.0.1', 'web1.example.invalid'])
    t.deepEqual(checkSupport(endpoint(t, config, { ansible_host })), []);
});

test('old algorithms are offered only on request, and known key types go first', (t) => {
  const offered = (variables, known = []) => algorithmsFor(endpoint(t, '', variables), known);
  t.notRegex(JSON.stringify(offered({})), /group\d*-sha1|exchange|cbc|ssh-rsa|ssh-dss|md5/);
  t.true(offered({ sstk_ssh_legacy_algorithms: true }).kex.includes('diffie-hellman-group1-sha1'));
  t.is(offered({ ansible_ssh_common_args: '-oHostKeyAlgorithms=+ssh-dss' }).serverHostKey.at(-1), 'ssh-dss');
  t.throws(() => offered({ ansible_ssh_common_args: '-oCiphers=-*' }), { message: /no algorithm/ });
  t.is(offered({}, ['ssh-rsa']).serverHostKey[0], 'rsa-sha2-512');
});

test('property: any ssh_config and any ssh arguments are read or refused with a reason', (t) => {
  const words = [
    'Host',
    'Match',
    'Port',
    'exec',
    'final',
    '%',
    'all',
    'user',
    '-o',
    '-J',
    '-4',
    '*',
    '!',
    '"',
    "'",
    '\\',
    '=',
    ' ',
    '\n',
    '#',
    'a',
  ];
  const isHandled = (text) =>
    [
      () =>
        applySshConfig(
          [{ directives: parseSshConfig({ name: 'config', text }), succeeds: () => true }],
          new Destination('a', 'a', new SshOptions()),
        ),
      () => parseSshArguments(text),
    ].every((read) => {
      try {
        read();
        return true;
      } catch (error) {
        return error instanceof SstkError;
      }
    });
  t.notThrows(() =>
    fc.assert(
      fc.property(fc.string({ unit: fc.constantFrom(...words), maxLength: 30 }), isHandled),
      propertySettings(),
    ),
  );
});

test('property: the pool finishes every job within its budget, and closes what it opened', async (t) => {
  const job = fc.record({ name: fc.nat(7), fate: fc.constantFrom('fine', 'fine', 'refused', 'disconnect') });
  const holds = async (scheduler, budget, jobs) => {
    const pool = new Pool(budget);
    const open = new Set();
    let peak = 0;
    const step = () => scheduler.schedule(Promise.resolve());
    const work = async ({ name, fate }) => {
      await step();
      if (fate === 'disconnect') return pool.disconnect(name);
      const connect = async () => {
        await step();
        if (fate === 'refused') throw new Error('refused');
        const link = { transport: { isOpen: () => open.has(link) }, close: () => step().then(() => open.delete(link)) };
        peak = Math.max(peak, open.add(link).size);
        return link;
      };
      await pool.use({ hostName: name, key: '', descriptors: () => 1, open: connect }, step).catch(() => {});
    };
    await scheduler.waitFor(Promise.all(jobs.map(work)).then(() => pool.close()));
    return peak <= budget && open.size === 0;
  };
  await t.notThrowsAsync(
    fc.assert(
      fc.asyncProperty(fc.scheduler(), fc.integer({ min: 1, max: 3 }), fc.array(job, { maxLength: 30 }), holds),
      propertySettings(),
    ),
  );
});
