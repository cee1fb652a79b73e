import { mkdirSync, readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import test from 'ava';
import fc from 'fast-check';
import { scratch } from '../../support/environment.ts';
import { zip } from '../../support/firmware-packages.ts';
import { runTask } from '../../support/module-harness.ts';
import { tar } from '../../support/tar.ts';

function host(t, bytes) {
  const sysroot = scratch(t);
  const [src, dest] = [join(sysroot, 'archive'), join(sysroot, 'dest')];
  mkdirSync(dest);
  writeFileSync(src, bytes);
  const files = () =>
    Object.fromEntries(
      readdirSync(dest, { recursive: true })
        .filter((name) => statSync(join(dest, name)).isFile())
        .map((name) => [name, readFileSync(join(dest, name), 'latin1')]),
    );
  return { dest, files, unpack: (args) => runTask('unarchive', { src, dest, ...args }, { sysroot }) };
}

test('a file that tar was given twice is unpacked, over an older one too', async (t) => {
  const { dest, files, unpack } = host(
    t,
    tar({ path: 'a', content: 'new' }, { path: 'a', type: 'Link', linkpath: 'a' }),
  );
  writeFileSync(join(dest, 'a'), 'old');
  t.like(await unpack(), { changed: true, failed: undefined });
  t.deepEqual(files(), { a: 'new' });
  t.like(await unpack(), { changed: false, failed: undefined });
});

test('an archive that cannot be unpacked faithfully writes nothing, and says what can', async (t) => {
  const replacesLinked = tar({ path: 'a' }, { path: 'b', type: 'Link', linkpath: 'a' }, { path: 'a', content: '2' });
  const latin1 = Buffer.from(zip({ cafe: '' }).toString('latin1').replaceAll('cafe', 'café'), 'latin1');
  const madeOnUnix = latin1.fill(3, latin1.indexOf('PK\x01\x02') + 5, latin1.indexOf('PK\x01\x02') + 6);
  for (const bytes of [replacesLinked, madeOnUnix]) {
    const { files, unpack } = host(t, bytes);
    const { error_code, hint } = await unpack();
    t.is(error_code, 'ARCHIVE_FORMAT');
    t.regex(hint, /your own Ansible/);
    t.deepEqual(files(), {});
  }
});

test("a top directory that is only implied gets the task's mode", async (t) => {
  const { dest, unpack } = host(t, zip({ 'top/a': '' }));
  t.like(await unpack({ mode: '0710', list_files: true }), { changed: true, files: ['top/a'] });
  t.is(statSync(join(dest, 'top')).mode & 0o777, 0o710);
  t.like(await unpack({ mode: '0710' }), { changed: false, failed: undefined });
});

test("dest stands for a stripped directory, and gets the task's mode", async (t) => {
  const { dest, unpack } = host(t, tar({ path: 'top/', type: 'Directory' }, { path: 'top/a' }));
  const args = { mode: '0710', extra_opts: ['--strip-components=1'] };
  t.like(await unpack(args), { changed: true, failed: undefined });
  t.is(statSync(dest).mode & 0o777, 0o710);
  t.like(await unpack(args), { changed: false, failed: undefined });
});

test('a zip whose directory misnames or miscounts its members writes nothing', async (t) => {
  const [misnamed, miscounted] = [zip({ one: '1', two: '2' }), zip({ one: '1', two: '2' })];
  misnamed.write('owe', misnamed.lastIndexOf('one'));
  miscounted.writeUInt16LE(1, miscounted.length - 12);
  for (const bytes of [misnamed, miscounted]) {
    const { files, unpack } = host(t, bytes);
    t.deepEqual([(await unpack()).error_code, files()], ['ARCHIVE_FORMAT', {}]);
  }
});

test("keep_newer keeps a file that is as old as a tar's, and include takes a name with brackets", async (t) => {
  const ages = { older: 999, same: 1000, newer: 1001 };
  const names = [...Object.keys(ages), 'x[1]'];
  const members = [...names, 'other'].map((path) => ({ path, content: 'theirs', mtime: new Date(1_000_000) }));
  const { dest, files, unpack } = host(t, tar(...members));
  for (const [name, seconds] of Object.entries(ages)) {
    writeFileSync(join(dest, name), 'mine');
    utimesSync(join(dest, name), seconds, seconds);
  }
  await unpack({ keep_newer: true, include: names });
  t.deepEqual(files(), { older: 'theirs', same: 'mine', newer: 'mine', 'x[1]': 'theirs' });
});

const SEEDED = { seed: 1, numRuns: 60 };
const tarOf = (tree) => tar(...Object.entries(tree).map(([path, content]) => ({ path, content })));
const FORMATS = { zip, tar: tarOf, tgz: (tree) => gzipSync(tarOf(tree)) };
const paths = fc
  .tuple(fc.constantFrom('', 'd/', 'd/e f/'), fc.stringMatching(/^[a-c *-]{1,8}$/))
  .map((parts) => parts.join(''));
const contents = fc
  .constantFrom(0, 1, 511, 512, 513, 70_000)
  .chain((size) => fc.constantFrom('x', '\0').map((fill) => fill.repeat(size)));
const trees = fc.dictionary(paths, contents, { minKeys: 1, maxKeys: 4, noNullPrototype: true });

test('any tree comes out of a tar or zip as it went in, and only once', async (t) => {
  const property = fc.asyncProperty(fc.constantFrom('tar', 'tgz', 'zip'), trees, async (format, tree) => {
    const { files, unpack } = host(t, FORMATS[format](tree));
    t.like(await unpack(), { changed: true, failed: undefined });
    t.deepEqual(files(), tree);
    t.like(await unpack(), { changed: false, failed: undefined });
  });
  await fc.assert(property, { ...SEEDED, numRuns: 20 });
});

test('an archive that is cut anywhere gives the whole tree or nothing', async (t) => {
  const property = fc.asyncProperty(fc.constantFrom('tar', 'tgz', 'zip'), trees, fc.nat(), async (format, tree, at) => {
    const bytes = FORMATS[format](tree);
    const { files, unpack } = host(t, bytes.subarray(0, at % bytes.length));
    const { failed, error_code } = await unpack();
    t.deepEqual([error_code, files()], failed ? ['ARCHIVE_FORMAT', {}] : [undefined, tree]);
  });
  await fc.assert(property, SEEDED);
});

test('a changed bit in a compressed tar or a zip never gives other content', async (t) => {
  const property = fc.asyncProperty(fc.constantFrom('tgz', 'zip'), trees, fc.nat(), async (format, tree, at) => {
    const bytes = FORMATS[format](tree);
    bytes[(at >> 3) % bytes.length] ^= 1 << (at & 7);
    const { files, unpack } = host(t, bytes);
    const { failed, error_code } = await unpack();
    if (failed) t.deepEqual([error_code, files()], ['ARCHIVE_FORMAT', {}]);
    else t.deepEqual(files(), tree);
  });
  await fc.assert(property, SEEDED);
});
