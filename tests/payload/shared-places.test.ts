import { chmodSync, existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import test from 'ava';
import { BackupReceiver } from '../../controller/connection/payload/task-data.ts';
import { Machine } from '../../hardware/machine/machine.ts';
import { makePrivateDirectory } from '../../hardware/machine/private-file.ts';
import { BootNote } from '../../hardware/machine/this-boot.ts';
import { RootTree } from '../../media/image/root-tree.ts';
import { cached } from '../../scripts/payload/cache.ts';
import { scratch } from '../support/environment.ts';

function setVariable(t, name, value) {
  const before = process.env[name];
  process.env[name] = value;
  t.teardown(() => (before === undefined ? delete process.env[name] : Object.assign(process.env, { [name]: before })));
}

test('a note in a /run/sstk that others may write to is neither read nor written', (t) => {
  const sysroot = scratch(t, { 'proc/sys/kernel/random/boot_id': 'one' });
  const note = new BootNote(new Machine({ sysroot }), 'note');
  note.write('ours');
  t.is(note.read(), 'ours');
  chmodSync(join(sysroot, 'run/sstk'), 0o777);
  t.is(note.read(), undefined);
  note.write('later');
  t.notRegex(readFileSync(join(sysroot, 'run/sstk/note.json'), 'utf8'), /later/);
});

test.serial('a TMPDIR in which others could replace our files is passed over', (t) => {
  const shared = scratch(t);
  setVariable(t, 'TMPDIR', shared);
  const parentWithMode = (mode) => {
    chmodSync(shared, mode);
    const directory = makePrivateDirectory();
    rmSync(directory, { recursive: true });
    return dirname(directory);
  };
  t.is(parentWithMode(0o1777), shared);
  t.is(parentWithMode(0o777), '/tmp');
});

test.serial('a build cache that others may write to is passed over', async (t) => {
  const name = `test-${process.pid}`;
  const home = scratch(t, { [`sstk-build/${name}/planted`]: '' });
  chmodSync(join(home, 'sstk-build'), 0o1777);
  setVariable(t, 'XDG_CACHE_HOME', home);
  const directory = await cached(name, async (partial) => writeFileSync(join(partial, 'built'), ''));
  t.teardown(() => rmSync(directory, { recursive: true }));
  t.true(existsSync(join(directory, 'built')));
});

test('a private file or directory of an overlay stays private in the image', (t) => {
  const modes = { 'keys/secret': 0o600, 'keys/run': 0o700, keys: 0o750, notes: 0o666 };
  const overlay = scratch(t, { 'keys/secret': '', 'keys/run': '', notes: '' });
  for (const [name, mode] of Object.entries(modes)) chmodSync(join(overlay, name), mode);
  const tree = new RootTree();
  tree.copy('/', overlay);
  t.deepEqual(
    Object.keys(modes).map((name) => tree.entries.get(`/${name}`).mode),
    [0o600, 0o700, 0o700, 0o644],
  );
  t.true(tree.holdsPrivateFile);
});

test("a task's backups are limited in number and in total size", async (t) => {
  const [many, large] = [new BackupReceiver(false), new BackupReceiver(false)];
  for (let count = 0; count < 256; count++) await many.receive([]);
  await t.throwsAsync(many.receive([]), { code: 'BACKUP_REFUSED' });
  const mebibyte = Buffer.alloc(2 ** 20);
  await large.receive([mebibyte]);
  await t.throwsAsync(large.receive(Array(128).fill(mebibyte)), { message: /128 MiB in all/ });
});
