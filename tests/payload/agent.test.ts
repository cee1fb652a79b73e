import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import test from 'ava';
import { payloadLauncher } from '../../controller/connection/payload-files.ts';
import { pruneCache } from '../../payload/agent/cache.ts';
import { run, sstk } from '../support/commands.ts';
import { connect, eventually, heldWrite, isRunning, localHost } from '../support/connections.ts';
import { scratch } from '../support/environment.ts';

// One payload serves the tests that leave it running, all at the same time.
const shared = connect({ teardown: (close) => test.after.always(close) });
const here = localHost();

test('the payload is a single executable that maps none of the libraries of the host', async (t) => {
  const result = await shared.inPayload(here, async () => {
    await require('node:dns/promises').lookup('localhost');
    return {
      sea: require('node:sea').isSea(),
      maps: require('node:fs').readFileSync('/proc/self/maps', 'utf8'),
      order: 'a'.localeCompare('B'),
    };
  });
  t.like(result, { sea: true, order: -1 });
  t.deepEqual(
    result.maps.match(/\/\S+\.so\S*/g).filter((path) => !path.includes('/dist/payload/')),
    [],
  );
});

test('the addon makes ioctls, and names the errno of one that fails', async (t) => {
  const file = join(scratch(t, { five: '12345' }), 'five');
  const probe = async ({ file }, { machine }) => {
    const [descriptor, waiting] = [require('node:fs').openSync(file), Buffer.alloc(4)];
    machine.addon().ioctl(descriptor, 0x541b, waiting);
    const ipmi = await machine
      .addon()
      .ipmiRequest(descriptor, 6, 1, new Uint8Array(), 100)
      .catch((error) => error.code);
    return { waiting: waiting.readInt32LE(), ipmi };
  };
  t.like(await shared.inPayload(here, probe, { args: { file } }), { waiting: 5, ipmi: 'ENOTTY' });
});

test('a program gets its input, its environment, default signals and no descriptor of ours', async (t) => {
  const cmd =
    'wc -c; echo $GREETING; grep SigIgn /proc/self/status; ls /proc/self/fd | grep -cxE "..?"; echo é >/dev/stderr; kill -TERM $$';
  const result = await shared.run(
    here,
    'shell',
    { cmd, stdin: 'x'.repeat(299_999) },
    { environment: { GREETING: 'hi' } },
  );
  t.deepEqual(result.stdout_lines, ['300000', 'hi', 'SigIgn:\t0000000000000000', '4']);
  t.like(result, { rc: -15, stderr: 'é', failed: true });
});

test('a program that cannot start, a script with no #! line, and one that leaves a child behind', async (t) => {
  t.like(await shared.run(here, 'command', { cmd: '/no/such/program' }), { failed: true, rc: 2 });
  const script = join(scratch(t), 'script');
  writeFileSync(script, 'sleep 600 &\necho $!\n', { mode: 0o755 });
  const { stdout } = await shared.run(here, 'command', { cmd: script });
  t.true(isRunning(Number(stdout)));
  process.kill(Number(stdout));
});

test('a timeout ends the whole process group, even one that ignores SIGTERM', async (t) => {
  const file = join(scratch(t), 'pid');
  const cmd = `trap '' TERM; sleep 600 & echo $! >${file}; wait`;
  t.like(await shared.run(here, 'shell', { cmd }, { timeoutSeconds: 3 }), { failed: true, error_code: 'TIMEOUT' });
  await eventually(() => !isRunning(Number(readFileSync(file))));
});

test("a vendor's program that hangs before any write is stopped by the timeout, which frees the lock", async (t) => {
  const machine = localHost({ sstk_sysroot: scratch(t) });
  const hang = (_args, { machine }) => machine.run(['sleep', '600']);
  t.like(await shared.inPayload(machine, hang, { hardware: true, timeoutSeconds: 0.5 }), { error_code: 'TIMEOUT' });
  t.like(await shared.inPayload(machine, async () => ({ free: true }), { hardware: true, timeoutSeconds: 30 }), {
    free: true,
  });
});

test('a module that ignores its timeout is abandoned', async (t) => {
  t.like(await shared.inPayload(here, () => new Promise(() => {}), { timeoutSeconds: 0.1 }), { error_code: 'TIMEOUT' });
});

test('what a module prints does not disturb the protocol, and one that cannot load fails its task', async (t) => {
  const noisy = async () => {
    console.log('debugging');
    process.stdout.write('more');
    return { answer: 42 };
  };
  t.like(await shared.inPayload(here, noisy), { answer: 42 });
  t.like(await shared.inPayload(here, '{{'), { failed: true, error_code: 'USER_MODULE' });
});

test('files stream both ways, and a backup is saved before the module goes on', async (t) => {
  const content = Buffer.alloc(5_000_001, 'abcdefg');
  const saved = [];
  const link = {
    read: () => [content],
    write: async (path, stream) => ({
      path,
      hash: createHash('sha1')
        .update(await buffer(stream))
        .digest('hex'),
    }),
    backup: async (label, bytes) => `${label}-${saved.push([...bytes])}`,
  };
  const echo = async ({ src }, { controller }) => ({
    ...(await controller.write('dest', controller.read(src))),
    backup: await controller.backup('cmos', Uint8Array.of(1, 2)),
  });
  const result = await shared.inPayload(here, echo, {
    link,
    args: { src: { id: 0, size: content.length, sha256: '' } },
  });
  t.like(result, { path: 'dest', hash: createHash('sha1').update(content).digest('hex'), backup: 'cmos-1' });
  t.deepEqual(saved, [[1, 2]]);
});

test('a task in check mode cannot save a backup', async (t) => {
  const link = { backup: () => t.fail('it was saved') };
  const save = (_args, { controller }) => controller.backup('cmos', Uint8Array.of(1));
  t.like(await shared.inPayload(here, save, { link, check: true }), { error_code: 'BACKUP_REFUSED' });
});

test('a hardware write shuts out a second controller, but not another sysroot, and survives an interrupt', async (t) => {
  const [first, machine] = [connect(t), localHost({ sstk_sysroot: scratch(t) })];
  const write = heldWrite(t, first, machine);
  await write.begun();
  const sleeping = first.run(machine, 'command', { cmd: 'sleep 600' }).catch((error) => ({ error_code: error.code }));
  const touch = async () => ({ changed: true });
  t.like(await shared.inPayload(machine, touch, { hardware: true, timeoutSeconds: 0.5 }), {
    error_code: 'HOST_LOCKED',
  });
  t.like(await shared.inPayload(localHost({ sstk_sysroot: scratch(t) }), touch, { hardware: true }), { changed: true });

  first.connections.interrupt();
  t.like(await sleeping, { error_code: 'INTERRUPTED' });
  await t.throwsAsync(first.run(machine, 'ping'), { code: 'INTERRUPTED' }, 'no task starts afterwards');
  const waiting = shared.inPayload(machine, touch, { hardware: true });
  write.release();
  t.like(await write.result, { changed: true, wasAborted: false });
  t.like(await waiting, { changed: true });
});

test('a payload that is killed mid-task gives an unknown outcome, and the next task starts another', async (t) => {
  const session = connect(t);
  await t.throwsAsync(session.run(here, 'shell', { cmd: 'kill -KILL $PPID' }), {
    code: 'CONNECTION_LOST',
    message: /killed by signal 9.*outcome unknown/,
  });
  const { stdout } = await session.run(here, 'shell', { cmd: 'echo $PPID' });
  await session.connections.close();
  await eventually(() => !isRunning(Number(stdout)));
});

test('pruning keeps the payload in use and one recent other', (t) => {
  const cache = scratch(t);
  const hoursAgo = {
    'payload-used': 900,
    'payload-recent': 1,
    'payload-older': 2,
    'upload-now': 0,
    'upload-cut': 7,
    'tools-a': 48,
    notes: 9000,
  };
  for (const [name, hours] of Object.entries(hoursAgo)) {
    mkdirSync(join(cache, name));
    utimesSync(join(cache, name), 0, Date.now() / 1000 - hours * 3600);
  }
  pruneCache(cache, 'payload-used');
  t.deepEqual(readdirSync(cache), ['notes', 'payload-recent', 'payload-used', 'tools-a', 'upload-now']);
});

test("sstk tool makes links that run as the tools, and leaves a vendor's program alone", async (t) => {
  const directory = scratch(t, { hwquery: "HP's own" });
  const linked = await sstk(['tool', '--link', directory]);
  t.regex(linked.stderr, /hwquery exists and is not one of ours/);
  t.is(readFileSync(join(directory, 'hwquery'), 'utf8'), "HP's own");
  // A host's own settings for Node and OpenSSL must not reach the payload.
  const env = {
    SSTK_SYSROOT: scratch(t),
    NODE_OPTIONS: '--no-such-option',
    OPENSSL_CONF: join(directory, 'hwquery'),
    PATH: `${directory}:${process.env.PATH}`,
  };
  await run('sh', ['-c', 'hpdiscovery -fout.xml'], { cwd: directory, env });
  t.true(existsSync(join(directory, 'out.xml')));
});

test('sstk tool passes every argument on, and returns the status', async (t) => {
  const { code, stderr } = await sstk(['tool', 'ifwh', '--list', '--help']);
  t.is(code, 1);
  t.regex(stderr, /no such tool\nhint: Did you mean 'ifhw'/);
  t.regex((await run(payloadLauncher(), ['tool', '--list'])).stdout, /^ifhw$/m);
});
