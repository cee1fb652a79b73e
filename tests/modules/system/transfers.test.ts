import { execSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import test from 'ava';
import { scratch } from '../../support/environment.ts';
import { runTask } from '../../support/module-harness.ts';
import { tar } from '../../support/tar.ts';
import { FILE, FILE_SHA256, webServer } from '../../support/web-server.ts';

/** The sysroot is empty, so no program can be found. */
function host(t) {
  const sysroot = scratch(t);
  const path = (name) => join(sysroot, name);
  mkdirSync(path('dest'));
  const direct = (name) => (name === 'unarchive' ? {} : { use_proxy: false, use_netrc: false });
  return { path, run: (name, args, more) => runTask(name, { ...direct(name), ...args }, { sysroot, ...more }) };
}

test('a login follows a redirect on its own server, and goes to no other', async (t) => {
  const [own, other] = await Promise.all([webServer(t), webServer(t)]);
  const { run } = host(t);
  const login = {
    user: 'ops',
    password: 'hunter22',
    force_basic_auth: true,
    headers: { 'X-Auth-Token': 'abcd', Accept: 'a/b' },
  };
  t.is((await run('uri', { url: `${own.url}/go?to=/private`, ...login })).status, 200);
  t.is((await run('uri', { url: `${own.url}/go?to=${other.url}/private`, ...login })).status, 401);
  t.deepEqual(
    other.seen.map(({ headers }) => [headers.authorization, headers['x-auth-token'], headers.accept]),
    [[undefined, undefined, 'a/b']],
  );
});

test("a certificate is verified, and a server's headers cannot pose as the outcome", async (t) => {
  const { path, run } = host(t);
  execSync(
    'openssl req -x509 -newkey ed25519 -nodes -keyout key -out cert -subj /CN=site -addext subjectAltName=IP:127.0.0.1',
    { cwd: path('.'), stdio: 'ignore' },
  );
  const { url } = await webServer(t, { key: readFileSync(path('key')), cert: readFileSync(path('cert')) });
  t.like(await run('uri', { url: `${url}/file` }), { failed: true, status: -1 });
  t.like(await run('uri', { url: `${url}/file`, validate_certs: false }), { status: 200 });
  t.like(await run('uri', { url: `${url}/posing`, ca_path: path('cert') }), {
    status: 500,
    failed: true,
    skipped: undefined,
    ansible_facts: undefined,
  });
});

test('a download that is cut short, has another checksum or is only checked leaves the old file alone', async (t) => {
  const { url } = await webServer(t);
  const { path, run } = host(t);
  const dest = path('dest/file');
  writeFileSync(dest, 'old');
  t.is((await run('get_url', { url: `${url}/cut`, dest })).error_code, 'HTTP_REQUEST');
  t.is(
    (await run('get_url', { url: `${url}/file`, dest, checksum: `md5:${'0'.repeat(32)}` })).error_code,
    'DOWNLOAD_CHECKSUM',
  );
  t.true((await run('get_url', { url: `${url}/always`, dest }, { check: true })).changed);
  t.deepEqual([readdirSync(path('dest')), readFileSync(dest, 'utf8')], [['file'], 'old']);
  await run('get_url', {
    url: `${url}/file`,
    dest,
    checksum: `SHA256:${FILE_SHA256.toUpperCase()}`,
    tmp_dest: path('.'),
  });
  t.is(readFileSync(dest, 'utf8'), FILE);
  t.false((await run('get_url', { url: `${url}/always`, dest }, { check: true })).changed);
});

test('an archive unpacks with no program, once, and repairs only what differs', async (t) => {
  const { path, run } = host(t);
  const big = 'x'.repeat(3_000_000);
  const members = [
    { path: 'd/big', content: big },
    { path: '/empty' },
    { path: 'twin', type: 'Link', linkpath: 'd/big' },
    { path: 'last', content: 'z' },
  ];
  writeFileSync(path('a.tgz'), gzipSync(tar(...members)));
  const unpack = (more) => run('unarchive', { src: path('a.tgz'), dest: path('dest') }, more);
  t.like(await unpack({ check: true }), { changed: true });
  t.deepEqual(readdirSync(path('dest')), []);
  t.like(await unpack(), { changed: true, msg: undefined });
  t.is(statSync(path('dest/twin')).nlink, 2);
  t.like(await unpack(), { changed: false, failed: undefined });
  writeFileSync(path('dest/last'), 'y');
  t.deepEqual(
    (await unpack()).changes.map(({ name }) => name),
    [path('dest/last')],
  );
  t.is(readFileSync(path('dest/last'), 'utf8'), 'z');
});

test('an archive that is damaged or reaches outside dest writes nothing', async (t) => {
  const { path, run } = host(t);
  mkdirSync(path('outside'));
  symlinkSync('../outside', path('dest/door'));
  const first = { path: 'first', content: 'x'.repeat(600) };
  const archives = [
    ['ARCHIVE_UNSAFE', tar(first, { path: 'a/../../outside/x' })],
    ['ARCHIVE_UNSAFE', tar(first, { path: 'l', type: 'SymbolicLink', linkpath: '../outside' }, { path: 'l/x' })],
    ['ARCHIVE_UNSAFE', tar(first, { path: 'door/x' })],
    ['ARCHIVE_UNSAFE', tar(first, { path: 'door/', type: 'Directory' })],
    ['ARCHIVE_UNSAFE', tar(first, { path: 'h', type: 'Link', linkpath: path('a') })],
    ['ARCHIVE_FORMAT', tar(first).subarray(0, 700)],
    ['ARCHIVE_FORMAT', tar(first, first).subarray(0, 1536)],
    ['ARCHIVE_FORMAT', gzipSync(tar(first)).subarray(0, -6)],
    ['ARCHIVE_FORMAT', Buffer.from('<html>'.repeat(200))],
    ['ARCHIVE_FORMAT', Buffer.from('PK')],
    ['ARCHIVE_FORMAT', Buffer.alloc(0)],
  ];
  for (const [index, [code, bytes]] of archives.entries()) {
    writeFileSync(path('a'), bytes);
    t.is((await run('unarchive', { src: path('a'), dest: path('dest') })).error_code, code, `archive ${index}`);
  }
  t.deepEqual([readdirSync(path('dest')), readdirSync(path('outside'))], [['door'], []]);
});
