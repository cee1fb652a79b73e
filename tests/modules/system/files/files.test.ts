import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import test from 'ava';
import fc from 'fast-check';
import { encodeText, readEditable } from '../../../../modules/kit/files/editor.ts';
import { applyMode } from '../../../../modules/kit/files/mode.ts';
import { propertySettings, scratch } from '../../../support/environment.ts';
import { runFileTask } from './host.ts';
import { argumentsIn, describeTree, stage, steps } from './scenario.ts';

const outcomeOf = (result) => ['failed', 'skipped', 'changed'].find((flag) => result[flag]) ?? 'ok';

test('each task is predicted by check mode, which writes nothing, and changes nothing the second time', async (t) => {
  const { directory, root } = stage(t);
  for (const [module, args, outcome] of steps) {
    const title = `${module} ${JSON.stringify(args)}`;
    const task = (options) => runFileTask(directory, module, argumentsIn(root, args), options);
    const before = describeTree(root);
    const predicted = await task({ check: true, diff: true });
    t.deepEqual(describeTree(root), before, title);
    const result = await task();
    t.is(outcomeOf(result), outcome.replace('always', 'changed'), `${title}: ${result.msg}`);
    if (outcome === 'changed') t.is(outcomeOf(await task()), 'ok', title);
    else if (outcome !== 'always') t.deepEqual(describeTree(root), before, title);
    if (!result.failed && !predicted.skipped) t.is(predicted.changed, result.changed, title);
  }
});

test('copy sends only the files that differ, and shows their diff', async (t) => {
  const { directory, root } = stage(t);
  const copy = (options) => runFileTask(directory, 'copy', { src: 'tree/', dest: root }, options);
  t.is((await copy()).reads, 3);
  t.like(await copy({ diff: true }), { changed: false, reads: 0 });
  writeFileSync(join(root, 'top'), 'TOP');
  t.like(await copy({ check: true, diff: true }), { diff: [{ before: 'TOP', after: 'top' }] });
  t.like(await copy(), { changed: true, reads: 1 });
});

test('a damaged transfer leaves the old file and nothing else', async (t) => {
  const root = scratch(t, { file: 'old' });
  const result = await runFileTask(root, 'copy', { content: 'new', dest: join(root, 'file') }, { corrupt: true });
  t.like(result, { failed: true, changed: false, error_code: 'SOURCE_CHANGED' });
  t.deepEqual(readdirSync(root), ['file']);
  t.is(readFileSync(join(root, 'file'), 'utf8'), 'old');
});

test('two backups in one second are both kept', async (t) => {
  const root = scratch(t, { file: '1' });
  const copy = (content) => runFileTask(root, 'copy', { content, dest: join(root, 'file'), backup: true });
  const results = [await copy('2'), await copy('3')];
  t.deepEqual(
    results.map((result) => readFileSync(result.backup_file, 'utf8')),
    ['1', '2'],
  );
});

test('a pipe is neither replaced nor read', async (t) => {
  const root = scratch(t);
  const pipe = join(root, 'pipe');
  spawnSync('mkfifo', [pipe]);
  const tasks = { copy: { content: 'x', dest: pipe }, slurp: { src: pipe }, lineinfile: { path: pipe, line: 'x' } };
  for (const [module, args] of Object.entries(tasks))
    t.is((await runFileTask(root, module, args)).error_code, 'FILE_STATE');
  t.true(statSync(pipe).isFIFO());
});

test('file removes a link and not what it leads to, and refuses an empty path', async (t) => {
  const root = scratch(t, { 'data/kept': '' });
  symlinkSync('data', join(root, 'link'));
  t.true((await runFileTask(root, 'file', { path: `${root}/link/`, state: 'absent' })).changed);
  t.deepEqual(readdirSync(root, { recursive: true }), ['data', 'data/kept']);
  t.regex((await runFileTask(root, 'file', { path: '', state: 'absent' }, { check: true })).msg, /empty/);
  t.regex((await runFileTask(root, 'file', { path: '//', state: 'absent' }, { check: true })).msg, /root directory/);
});

test('an unknown owner fails before any write, and only warns in check mode', async (t) => {
  const root = scratch(t);
  const task = (check) =>
    runFileTask(root, 'copy', { content: 'x', dest: join(root, 'f'), owner: 'no-such-user' }, { check });
  t.regex((await task(true)).warnings[0], /no-such-user/);
  t.true((await task(false)).failed);
  t.deepEqual(readdirSync(root), []);
});

test("neither src nor a host's name leads fetch out of dest", async (t) => {
  const root = scratch(t, { file: 'x' });
  const dest = join(root, 'a/b/out');
  const result = await runFileTask(root, 'fetch', { src: `/../..${root}/file`, dest }, { hostName: '../../up' });
  t.is(result.dest, join(dest, 'up', root, 'file'));
  t.is(readFileSync(result.dest, 'utf8'), 'x');
  t.deepEqual(readdirSync(join(root, 'a/b')), ['out']);
});

test('template renders ejs, and reports a missing variable with its line', async (t) => {
  const root = scratch(t, { 'templates/ks.ejs': 'host\n<%= name %>\n' });
  const task = (variables) => runFileTask(root, 'template', { src: 'ks.ejs', dest: join(root, 'ks') }, { variables });
  t.regex((await task({})).msg, /ks\.ejs:2: 'name' is undefined/);
  t.false(existsSync(join(root, 'ks')));
  await task({ name: 'a&b' });
  t.is(readFileSync(join(root, 'ks'), 'utf8'), 'host\na&b\n');
});

test('a script from Windows runs', async (t) => {
  const root = scratch(t, { 'a b.sh': '\ufeff#!/bin/sh\r\necho "$1"\r\n' });
  t.like(await runFileTask(root, 'script', { cmd: '"a b.sh" word' }), { rc: 0, stdout: 'word\n' });
});

test('wait_for sees a port open, greet and close', async (t) => {
  const server = createServer((socket) => socket.on('error', () => {}).end('SSH-2.0-Test\r\n'));
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const { port } = server.address();
  const wait = (args) => runFileTask('', 'wait_for', { port, sleep: 0.05, ...args });
  t.deepEqual((await wait({ search_regex: 'SSH-(\\S+)' })).match_groups, ['2.0-Test']);
  t.like(await wait({ state: 'stopped', timeout: 0, msg: 'still up' }), { failed: true, msg: 'still up' });
  const stopping = wait({ state: 'stopped' });
  server.close();
  t.falsy((await stopping).failed);
});

test('property: a symbolic mode gives what chmod gives', (t) => {
  const path = join(scratch(t, { file: '' }), 'file');
  const clause = fc.stringMatching(/^[ugoa]{0,2}[-+=]([rwxX]{0,3}|[ugo])$/);
  const modes = fc.array(clause, { minLength: 1, maxLength: 3 }).map((clauses) => clauses.join(','));
  fc.assert(
    fc.property(modes, fc.nat(0o777), (mode, start) => {
      chmodSync(path, start);
      spawnSync('chmod', ['--', mode, path]);
      return applyMode(mode, start, false) === (statSync(path).mode & 0o7777);
    }),
    propertySettings(40),
  );
  t.throws(() => applyMode('rw-r--r--', 0, false), { code: 'MODULE_ARGUMENTS' });
});

test('property: any bytes survive being read for editing', (t) => {
  const path = join(scratch(t), 'file');
  const piece = fc.oneof(
    fc.uint8Array(),
    fc.string({ unit: 'binary' }).map((text) => Buffer.from(text)),
  );
  fc.assert(
    fc.property(fc.array(piece), (pieces) => {
      const bytes = Buffer.concat([Buffer.from('#'), ...pieces]);
      writeFileSync(path, bytes);
      t.deepEqual(encodeText(readEditable(path)), bytes);
    }),
    propertySettings(),
  );
});

test('an empty regexp gets a warning, and file returns a diff for a playbook to read', async (t) => {
  const directory = scratch(t, { a: 'one\n' });
  const edited = await runFileTask(directory, 'lineinfile', { path: join(directory, 'a'), regexp: '', line: 'two' });
  t.regex(edited.warnings[0], /matches every line/);
  const path = join(directory, 'new');
  const { diff } = await runFileTask(directory, 'file', { path, state: 'directory' });
  t.deepEqual(diff, { before: { path, state: 'absent' }, after: { path, state: 'directory' } });
});
