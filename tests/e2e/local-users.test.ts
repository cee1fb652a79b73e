import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  chmodSync,
  chownSync,
  existsSync,
  lchownSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import ava from 'ava';
import { whyUntrusted } from '../../common/trusted-path.ts';
import { PATH_CHECKS } from '../../controller/connection/payload/path-checks.ts';
import { bootstrapScript } from '../../controller/connection/payload/script.ts';
import { payloadManifest, seedCache } from '../../controller/connection/payload-files.ts';
import { LAUNCHER } from '../../payload/protocol/layout.ts';
import { connect, eventually, isRunning, localHost } from '../support/connections.ts';
import { scratch } from '../support/environment.ts';
import { sharedSshd, testWithSshd, USERS } from '../support/sshd.ts';

const test = testWithSshd().serial;
const sshd = await sharedSshd(ava, { seed: ['root', 'admin', 'plain'] });
const OTHER = USERS.plain.uid;
const nothing = async () => ({ changed: true });

function publicScratch(t, files) {
  const directory = scratch(t, files);
  chmodSync(directory, 0o755);
  return directory;
}

/** A seeded cache in TOP/shared/tmp, whose launcher only leaves a mark. */
function plantedCache(t) {
  const top = publicScratch(t);
  const place = join(top, 'shared/tmp');
  const launcher = seedCache(place, 0);
  rmSync(launcher);
  writeFileSync(launcher, `#!/bin/sh\n: >${top}/ran\n`, { mode: 0o755 });
  return { top, place, ran: () => existsSync(join(top, 'ran')) };
}

function linkOwnedBy(uid, target, path) {
  symlinkSync(target, path);
  lchownSync(path, uid, uid);
  return path;
}

const EXPOSURES = {
  'another user owns a directory above it': [
    /shared is owned by another user/,
    ({ top }) => chownSync(join(top, 'shared'), OTHER, OTHER),
  ],
  'everyone may write to its directory': [/tmp can be written by other/, ({ place }) => chmodSync(place, 0o777)],
  'a group may write to a directory above it': [
    /shared can be written by other/,
    ({ top }) => {
      chownSync(join(top, 'shared'), 0, OTHER);
      chmodSync(join(top, 'shared'), 0o775);
    },
  ],
  'it was opened to everyone': [
    /sstk-0 can be written by other/,
    ({ place }) => chmodSync(join(place, 'sstk-0'), 0o777),
  ],
  "another user's link leads to it": [
    /link -> \S+ is owned by another user/,
    ({ top, place }) => linkOwnedBy(OTHER, place, join(top, 'link')),
  ],
  "root's link leads to it through another user's": [
    /second -> \S+ is owned by another user/,
    ({ top }) => {
      linkOwnedBy(OTHER, 'shared/../shared/tmp', join(top, 'second'));
      return linkOwnedBy(0, 'second', join(top, 'first'));
    },
  ],
};

for (const [exposure, [message, expose]] of Object.entries(EXPOSURES)) {
  test(`nothing is run from a cache when ${exposure}`, async (t) => {
    const cache = plantedCache(t);
    const ansible_remote_tmp = expose(cache) ?? cache.place;
    for (const target of [
      sshd.host({ ansible_remote_tmp }),
      sshd.host({ ansible_remote_tmp, ansible_user: 'admin' }, { become: true }),
      localHost({ ansible_remote_tmp }),
    ]) {
      await t.throwsAsync(connect(t).run(target, 'ping'), { code: 'CACHE_UNUSABLE', message });
    }
    t.false(cache.ran());
  });
}

test('a cache whose mode is not 0700 is refused', async (t) => {
  const { place, ran } = plantedCache(t);
  chmodSync(join(place, 'sstk-0'), 0o755);
  await t.throwsAsync(connect(t).run(sshd.host({ ansible_remote_tmp: place }), 'ping'), { message: /other than 0700/ });
  t.false(ran());
});

test('nothing is created through a link of another user', async (t) => {
  const top = publicScratch(t, { 'private/file': '' });
  const ansible_remote_tmp = join(linkOwnedBy(OTHER, 'private', join(top, 'link')), 'new');
  await t.throwsAsync(connect(t).run(sshd.host({ ansible_remote_tmp }), 'ping'), { code: 'CACHE_UNUSABLE' });
  t.deepEqual(readdirSync(join(top, 'private')), ['file']);
});

test('a payload whose directory was opened to everyone is replaced, whatever its stamp says', async (t) => {
  const { place, ran } = plantedCache(t);
  chmodSync(join(place, 'sstk-0', payloadManifest().name), 0o777);
  t.like(await connect(t).run(sshd.host({ ansible_remote_tmp: place }), 'ping'), { ping: 'pong' });
  t.false(ran());
});

test("a cache may lie behind a sticky directory, root's link, and the login user's own group", async (t) => {
  const top = publicScratch(t);
  seedCache(join(top, 'sticky/own'), 0);
  chmodSync(join(top, 'sticky'), 0o1777);
  chownSync(join(top, 'sticky/own'), USERS.admin.uid, USERS.admin.uid);
  chmodSync(join(top, 'sticky/own'), 0o775);
  const ansible_remote_tmp = linkOwnedBy(0, 'sticky/own', join(top, "it's a link"));
  const session = connect(t);
  const target = sshd.host({ ansible_remote_tmp, ansible_user: 'admin' }, { become: true });
  t.like(await session.run(target, 'ping'), { ping: 'pong' });
  t.deepEqual(session.uploads, []);
});

test('a local connection uses the cache when others could change the installed payload', (t) => {
  const [installed, cache] = [plantedCache(t), plantedCache(t)];
  const manifest = payloadManifest();
  const inPlace = join(installed.place, 'sstk-0', manifest.name, LAUNCHER);
  const input = bootstrapScript({
    marker: 'm',
    manifest,
    places: [cache.place],
    loginUid: '',
    inPlace,
    replace: false,
  });
  chmodSync(installed.place, 0o777);
  execFileSync('sh', { input });
  t.deepEqual([installed.ran(), cache.ran()], [false, true]);
  chmodSync(installed.place, 0o755);
  execFileSync('sh', { input });
  t.true(installed.ran());
});

const runTool = (_args, { machine }) => machine.run([machine.findTool(['vendor-tool'])]);

test("a vendor's program that another user could have changed is not run", async (t) => {
  const top = publicScratch(t, { 'bin/vendor-tool': '#!/bin/sh\necho ran' });
  const [bin, tool] = [join(top, 'bin'), join(top, 'bin/vendor-tool')];
  const session = connect(t);
  const run = () => session.inPayload(sshd.host({ sstk_tools_path: bin }), runTool);
  chmodSync(tool, 0o757);
  t.like(await run(), { error_code: 'UNTRUSTED_PATH' });
  chmodSync(tool, 0o755);
  t.like(await run(), { stdout: 'ran\n' });
  chownSync(bin, USERS.admin.uid, 0);
  t.like(await run(), { error_code: 'UNTRUSTED_PATH' });
  const asOwner = sshd.host({ sstk_tools_path: bin, ansible_user: 'admin' }, { become: true });
  t.like(await connect(t).inPayload(asOwner, runTool), { stdout: 'ran\n' });
});

test('a file added to the delivered tools is not run', async (t) => {
  const sstk_tools = scratch(t, { 'bin/vendor-tool': '#!/bin/sh\necho ours' });
  chmodSync(join(sstk_tools, 'bin/vendor-tool'), 0o755);
  const run = () => connect(t).inPayload(sshd.host({ sstk_tools }), runTool);
  await run();
  const cache = join(sshd.home('root'), '.cache/sstk-0');
  const delivered = readdirSync(cache).find((name) => name.startsWith('tools-'));
  writeFileSync(join(cache, delivered, 'vendor-tool'), '#!/bin/sh\necho added', { mode: 0o755 });
  t.like(await run(), { stdout: 'ours\n' });
});

async function holdLock(t, path, uid) {
  const holder = spawn('flock', [path, 'sh', '-c', 'echo held; read line'], { uid, gid: uid, cwd: '/' });
  t.teardown(() => holder.stdin.end());
  await once(holder.stdout, 'data');
  return holder.pid;
}

test("an unprivileged user cannot hold root's hardware lock", async (t) => {
  const sstk_sysroot = publicScratch(t);
  await holdLock(t, sstk_sysroot, OTHER);
  const listLocks = async () => ({ locks: require('node:fs').readdirSync('/run/sstk') });
  const session = connect(t);
  const target = sshd.host({ sstk_sysroot });
  const { locks } = await session.inPayload(target, listLocks, { hardware: true, timeoutSeconds: 20 });
  t.is(locks?.length, 1);
  t.like(await session.inPayload(target, listLocks), { locks: [] }, 'the lock file is removed');
});

test('a task that waits in vain names the holder of the lock', async (t) => {
  for (const [ansible_user, uid] of [
    ['root', 0],
    ['admin', OTHER],
  ]) {
    const sstk_sysroot = publicScratch(t);
    const pid = await holdLock(t, sstk_sysroot, uid);
    const options = { hardware: true, timeoutSeconds: 0.3 };
    const result = await connect(t).inPayload(sshd.host({ sstk_sysroot, ansible_user }), nothing, options);
    t.is(result.error_code, 'HOST_LOCKED');
    t.regex(result.msg, new RegExp(`process ${pid} \\(flock\\) of user ${uid}`));
  }
  t.teardown(() => rmSync(`/tmp/sstk-locks-${USERS.admin.uid}`, { recursive: true, force: true }));
});

/** A stand-in for a vendor's tool, which leaves a daemon behind, waits to be released, prints, and only then stores. */
function slowTool(t) {
  const script = `cd "$1"
sh -c 'while [ -d "$0" ]; do sleep 0.2; done' "$1" &
echo $! >daemon
echo $PPID >payload.new; mv payload.new payload
while [ -d "$1" ] && [ ! -e released ]; do sleep 0.05; done
head -c 200000 /dev/zero && echo progress && echo warning >&2 && wc -c >stored.new && mv stored.new stored`;
  const directory = scratch(t, { tool: script });
  const path = (name) => join(directory, name);
  const write = async ({ directory }, { machine, beginWrite }) => {
    await beginWrite();
    const input = Buffer.alloc(300_000);
    const { rc, stdout, stderr } = await machine.run(['sh', `${directory}/tool`, directory], { input });
    return { rc, stderr, printed: stdout.length };
  };
  const [session, target] = [connect(t), sshd.host({ sstk_sysroot: directory })];
  return {
    path,
    number: (name) => Number(readFileSync(path(name))),
    result: session.inPayload(target, write, { hardware: true, args: { directory } }).catch((error) => error),
    next: (timeoutSeconds) => connect(t).inPayload(target, nothing, { hardware: true, timeoutSeconds }),
  };
}

test('a tool finishes its write, alone, when the payload is killed, and its daemon holds no lock', async (t) => {
  const { path, number, result, next } = slowTool(t);
  await eventually(() => existsSync(path('payload')));
  process.kill(number('payload'), 'SIGKILL');
  t.regex((await result).message, /outcome unknown/);
  const refused = await next(0.5);
  t.is(refused.error_code, 'HOST_LOCKED');
  t.regex(refused.msg, /finishing the write of a run that was killed/);
  writeFileSync(path('released'), '');
  t.like(await next(30), { changed: true });
  t.is(number('stored'), 300_000);
  t.true(isRunning(number('daemon')));
});

test("a writing tool's output is read whole, and its daemon delays nobody", async (t) => {
  const { path, number, result, next } = slowTool(t);
  writeFileSync(path('released'), '');
  t.like(await result, { rc: 0, printed: 200_009, stderr: 'warning\n' });
  t.like(await next(30), { changed: true });
  t.true(isRunning(number('daemon')));
});

test("the next start removes a killed payload's temporary files, once no program uses them", async (t) => {
  const directory = scratch(t, {
    'job.sh':
      'echo $$ $0 >"$1/started.new"; mv "$1/started.new" "$1/started"; while [ -e "$1/started" ]; do sleep 0.05; done',
  });
  const session = connect(t);
  const { stdout: payload } = await session.run(sshd.host(), 'shell', { cmd: 'echo $PPID' });
  const text = readFileSync(join(directory, 'job.sh'));
  const script = { id: 0, name: 'job.sh', size: text.length, sha256: '' };
  const request = { module: 'script', args: { script, cmd: directory }, check: false, diff: false, environment: {} };
  const running = t.throwsAsync(session.connections.runModule(sshd.host(), request, { read: () => [text] }));
  await eventually(() => existsSync(join(directory, 'started')));
  const [pid, file] = readFileSync(join(directory, 'started'), 'utf8').trim().split(' ');
  process.kill(Number(payload), 'SIGKILL');
  await running;
  await connect(t).run(sshd.host(), 'ping');
  t.true(existsSync(file));
  rmSync(join(directory, 'started'));
  await eventually(() => !isRunning(Number(pid)));
  await connect(t).run(sshd.host(), 'ping');
  t.false(existsSync(join(file, '..')));
});

test('the checks of a path give the same answers in dash, bash and BusyBox as in the payload', (t) => {
  const top = publicScratch(t);
  mkdirSync(join(top, 'bin'));
  execFileSync('busybox', ['--install', '-s', join(top, 'bin')]);
  const cases = Object.values(EXPOSURES).map(([, expose]) => {
    const cache = plantedCache(t);
    return [join(expose(cache) ?? cache.place, 'sstk-0'), false];
  });
  cases.push([join(plantedCache(t).place, 'sstk-0'), true], [linkOwnedBy(0, 'loop', join(top, 'loop')), false]);
  cases.push([join(top, 'absent'), false], [linkOwnedBy(0, 'bin/../bin', join(top, 'a * name')), true]);
  const script = `${PATH_CHECKS}\nsstk_uid=0; if trusted "$1"; then echo true; else echo false; fi`;
  for (const [path, expected] of cases) {
    t.is(whyUntrusted(path) === undefined, expected, path);
    for (const [shell, PATH] of [['/bin/dash'], ['/bin/bash'], [join(top, 'bin/sh'), join(top, 'bin')]]) {
      const env = { PATH: PATH ?? process.env.PATH };
      t.is(
        String(execFileSync(shell, ['-c', script, 'sh', path], { env, stdio: ['ignore', 'pipe', 'pipe'] })),
        `${expected}\n`,
        `${shell} ${path}`,
      );
    }
  }
});
