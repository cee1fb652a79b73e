import { execFileSync } from 'node:child_process';
import {
  chmodSync,
  chownSync,
  existsSync,
  mkdirSync,
  readdirSync,
  statSync,
  symlinkSync,
  truncateSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import ava from 'ava';
import { payloadManifest } from '../../controller/connection/payload-files.ts';
import { Unreachable } from '../../controller/connection/unreachable.ts';
import { connect, eventually } from '../support/connections.ts';
import { scratch } from '../support/environment.ts';
import { relay } from '../support/relay.ts';
import { sharedSshd, testWithSshd, USERS } from '../support/sshd.ts';

const test = testWithSshd().serial;
const sshd = await sharedSshd(ava, {
  setup: `cd $D; mkdir noexec full readonly; mount -t tmpfs -o noexec none noexec; mount -t tmpfs -o size=1m none full
mount -t tmpfs -o ro none readonly; mount -t tmpfs -o noexec none home/plain; chown plain home/plain; mount -t tmpfs none /var/tmp`,
});

async function ping(t, variables, keywords) {
  const session = connect(t);
  t.like(await session.run(sshd.host(variables, keywords), 'ping'), { ping: 'pong' });
  await session.connections.close();
  return session;
}

/** An account whose PATH holds just BusyBox, and these scripts. */
function withPrograms(scripts = {}) {
  const bin = join(sshd.home('chatty'), 'bin');
  execFileSync('sh', [
    '-c',
    'rm -rf "$1"; mkdir "$1"; busybox --install -s "$1"; cd "$1"; shift; rm -f "$@"',
    'sh',
    bin,
    ...Object.keys(scripts),
  ]);
  for (const [name, script] of Object.entries(scripts))
    if (script) writeFileSync(join(bin, name), `#!/bin/sh\n${script}`, { mode: 0o755 });
  writeFileSync(join(sshd.home('chatty'), '.bashrc'), `PATH=${bin}`);
  return { ansible_user: 'chatty' };
}

test('the payload is uploaded once, to a private directory, and again only when damaged', async (t) => {
  const variables = { ansible_remote_tmp: join(scratch(t), "it's new") };
  const cache = join(variables.ansible_remote_tmp, 'sstk-0');
  const [payload, old] = [join(cache, payloadManifest().name), join(cache, 'payload-old')];
  t.is((await ping(t, variables)).uploads.length, 1);
  t.is(statSync(cache).mode & 0o777, 0o700);
  mkdirSync(old);
  utimesSync(old, 0, 0);
  t.is((await ping(t, variables)).uploads.length, 0);
  t.deepEqual(readdirSync(cache), [payloadManifest().name]);

  const program = join(payload, 'lib/sstk-sea');
  utimesSync(program, 0, 0);
  t.is((await ping(t, variables)).uploads.length, 0, 'a file that was only touched passes its hash');
  // The size and the modification time stay, and the payload would still start.
  writeFileSync(join(payload, 'LICENSES.txt'), '#', { flag: 'r+' });
  utimesSync(join(payload, 'LICENSES.txt'), 0, 0);
  t.is((await ping(t, variables)).uploads.length, 1);
  // The hash is right, but it cannot start.
  chmodSync(join(payload, 'sstk-payload'), 0o600);
  t.is((await ping(t, variables)).uploads.length, 1);
  truncateSync(program, 50_000_000);
  writeFileSync(join(payload, 'verified'), '');
  t.is((await ping(t, variables)).uploads.length, 1);
});

test('hosts can fill a shared cache at once, and root leaves ansible_remote_tmp to the login user', async (t) => {
  const [session, ansible_remote_tmp] = [connect(t), join(sshd.home('admin'), 'new/tmp')];
  const target = (name) => sshd.host({ ansible_user: 'admin', ansible_remote_tmp }, { become: true }, name);
  const results = await Promise.all(['a', 'b'].map((name) => session.run(target(name), 'ping')));
  t.true(results.every((result) => result.ping === 'pong'));
  t.deepEqual(readdirSync(join(ansible_remote_tmp, 'sstk-0')), [payloadManifest().name]);
  t.is(statSync(ansible_remote_tmp).uid, USERS.admin.uid);
});

test('an upload that is cut leaves nothing behind', async (t) => {
  const [session, network, ansible_remote_tmp] = [connect(t), await relay(t, sshd.port), scratch(t)];
  session.onUpload = (sent) => sent > 5_000_000 && network.cut();
  await t.throwsAsync(session.run(sshd.host({ ansible_port: network.port, ansible_remote_tmp }), 'ping'), {
    instanceOf: Unreachable,
    message: /was lost.*while uploading the payload/,
  });
  await eventually(() => readdirSync(join(ansible_remote_tmp, 'sstk-0')).length === 0);
});

test('no more than the narrowed window is sent ahead to a host that is not reading', async (t) => {
  const [session, woke] = [connect(t), join(sshd.home('chatty'), 'woke')];
  let ahead = 0;
  session.onUpload = (sent) => {
    if (!existsSync(woke)) ahead = sent;
  };
  const variables = withPrograms({ head: `sleep 2; : >${woke}; exit 1` });
  await t.throwsAsync(session.run(sshd.host(variables), 'ping'), { code: 'CACHE_UNUSABLE' });
  // The pipe to the shell holds some too. OpenSSH's whole window is 2 MiB.
  t.true(ahead > 0 && ahead <= 2 ** 20, `${ahead} bytes`);
});

for (const [name, message] of [
  ['noexec', /noexec\/sstk-0 is on a file system mounted noexec/],
  ['full', /full\/sstk-0 is on a file system that is full/],
  ['readonly', /cannot be written.*Read-only file system/],
]) {
  test(`a ${name} cache directory is named, and nothing is uploaded`, async (t) => {
    const session = connect(t);
    await t.throwsAsync(session.run(sshd.host({ ansible_remote_tmp: join(sshd.directory, name) }), 'ping'), {
      code: 'CACHE_UNUSABLE',
      message,
    });
    t.deepEqual(session.uploads, []);
  });
}

test('a disk that fills during the upload is named', async (t) => {
  await t.throwsAsync(ping(t, { ...withPrograms({ df: '' }), ansible_remote_tmp: join(sshd.directory, 'full') }), {
    code: 'CACHE_UNUSABLE',
    message: /No space left|I\/O error/,
  });
});

for (const part of ['', 'sstk-0']) {
  test(`a cache is not used when another user owns ${part || 'its parent'}`, async (t) => {
    const planted = `sstk-0/${payloadManifest().name}/sstk-payload`;
    const ansible_remote_tmp = scratch(t, { [planted]: '#!/bin/sh\n: > "$0.ran"' });
    chmodSync(join(ansible_remote_tmp, planted), 0o755);
    chownSync(join(ansible_remote_tmp, part), USERS.plain.uid, 0);
    await t.throwsAsync(ping(t, { ansible_remote_tmp }), { message: /owned by another user/ });
    t.false(existsSync(join(ansible_remote_tmp, `${planted}.ran`)));
  });
}

test('a home that cannot hold the cache is passed over, with a warning', async (t) => {
  t.regex((await ping(t, { ansible_user: 'plain' })).warnings[0], /noexec.*goes to \/var\/tmp\/sstk-61003/);
});

for (const [code, scripts, message] of [
  ['WRONG_ARCHITECTURE', { uname: 'echo Linux aarch64' }, /x86_64.*aarch64/],
  ['HOST_LACKS_PROGRAM', { gzip: '' }, /no 'gzip'/],
  ['PAYLOAD_DAMAGED', { head: '/usr/bin/head "$@" | tr a b' }, /hash does not match/],
]) {
  test(code, async (t) => {
    await t.throwsAsync(ping(t, withPrograms(scripts)), { code, message });
  });
}

test('BusyBox alone is enough to receive the payload', async (t) => {
  await ping(t, { ...withPrograms(), ansible_remote_tmp: '~/$USER dir' });
  t.true(existsSync(join(sshd.home('chatty'), 'chatty dir', `sstk-${USERS.chatty.uid}`)));
});

test('sstk_tools are uploaded once for each content, and found by modules', async (t) => {
  const sstk_tools = scratch(t, { 'lib/data': Buffer.alloc(3_000_000), 'lib/real': '#!/bin/sh\necho one' });
  chmodSync(join(sstk_tools, 'lib/real'), 0o755);
  symlinkSync('lib/real', join(sstk_tools, 'vendor-tool'));
  const use = async () => {
    const session = connect(t);
    const runTool = (_args, { machine }) => machine.run([machine.findTool(['vendor-tool'])]);
    return [(await session.inPayload(sshd.host({ sstk_tools }), runTool)).stdout, session.uploads.length];
  };
  t.deepEqual(await use(), ['one\n', 1]);
  t.deepEqual(await use(), ['one\n', 0]);
  const cache = join(sshd.home('root'), '.cache/sstk-0');
  const delivered = readdirSync(cache).find((name) => name.startsWith('tools-'));
  writeFileSync(join(cache, delivered, 'lib/real'), '#!/bin/sh\necho bad');
  t.deepEqual(await use(), ['one\n', 1]);
  writeFileSync(join(sstk_tools, 'lib/real'), '#!/bin/sh\necho two');
  t.deepEqual(await use(), ['two\n', 1]);
  await t.throwsAsync(ping(t, { sstk_tools: '/no/tools' }), { code: 'TOOLS_UNREADABLE' });
});
