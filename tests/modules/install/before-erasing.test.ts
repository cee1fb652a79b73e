import { readFileSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import test from 'ava';
import { MIB } from '../../../formats/disk/disk-file.ts';
import { hostWith } from '../../support/disk-contents.ts';
import { diskHost, linuxInstaller, linuxVariables, serveFiles, sha256, systemImage } from '../../support/disks.ts';
import { runTask } from '../../support/module-harness.ts';

const device = '/dev/sda';

test("the installer gets the boot image's consoles, unless the task names one", async (t) => {
  const host = diskHost(t, undefined, { 'proc/cmdline': 'quiet console=ttyS1,115200 console=tty0 sstk_script=a\n' });
  linuxVariables(host);
  const optionsFor = async (args) => {
    t.like(await runTask('installer', { ...linuxInstaller(host), ...args }, host), { failed: undefined });
    return /^--command-line=(.*)/m.exec(readFileSync(join(host.sysroot, 'argv'), 'utf8'))[1];
  };
  t.is(await optionsFor({}), 'auto=true priority=critical --- console=ttyS1,115200 console=tty0');
  t.is(await optionsFor({ options: 'console=ttyS0' }), 'auto=true priority=critical console=ttyS0');
  const answer_file = host.put('ks.cfg', 'rootpw --lock\n');
  t.is(await optionsFor({ answer_file }), 'inst.ks=file:/ks.cfg console=ttyS1,115200 console=tty0');
});

test('check mode finds wrong boot files, a wrong mirror and missing programs', async (t) => {
  const host = { ...diskHost(t), check: true };
  const args = linuxInstaller(host);
  const messageFor = async (more) => (await runTask('installer', { ...args, ...more }, host)).msg;
  t.regex(await messageFor({ kernel: args.initrd }), /not an x86 Linux kernel/);
  t.regex(await messageFor({ initrd: host.put('404', '<!DOCTYPE html>') }), /not an initrd/);
  const whole = gzipSync('an archive');
  t.regex(await messageFor({ initrd: host.put('half', whole.subarray(0, -9)) }), /initrd is cut short/);
  t.regex(await messageFor({ initrd: host.put('two', Buffer.concat([whole, Buffer.from('070701')])) }), /kexec is not/);
  const mirror = await serveFiles(t, { '/debian/dists/stable/Release': 'Suite' });
  t.regex(await messageFor({ mirror: `${mirror}/debain` }), /debain.*status 404/);
  t.regex(await messageFor({ mirror: `${mirror}/debian` }), /kexec is not installed/);
  t.regex(await messageFor({ method: 'disk' }), /mformat is not installed/);
});

test('check mode asks for the image, and reads its start', async (t) => {
  const image = gzipSync(systemImage(t));
  const server = await serveFiles(t, { '/good': image, '/qcow': Buffer.alloc(MIB, 'QFI\xfb', 'latin1') });
  const host = { ...diskHost(t), check: true };
  const check = (source) => runTask('diskimage', { device, checksum: sha256(image), ...source }, host);
  t.like(await check({ url: `${server}/missing` }), { error_code: 'IMAGE_SOURCE' });
  t.like(await check({ remote_src: join(host.sysroot, 'missing') }), { error_code: 'IMAGE_SOURCE' });
  t.like(await check({ url: `${server}/qcow` }), { error_code: 'IMAGE_FORMAT' });
  t.like(await check({ url: `${server}/good` }), { changed: true, failed: undefined });
  t.true(host.bytes().equals(Buffer.alloc(8 * MIB)));
});

test('a file that is not a whole disk image is refused while the old system is still there', async (t) => {
  const host = hostWith(t, [['volume', 'linux']]);
  const [before, image] = [host.bytes(), systemImage(t)];
  const cut = image.subarray(0, 2.5 * MIB);
  const signed = (offset, magic) => Buffer.alloc(MIB).fill(magic, offset, offset + magic.length);
  const write = (args, check = false) =>
    runTask('diskimage', { device, reinstall: true, allow_data_loss: true, ...args }, { ...host, check });
  for (const [content, message] of [
    ['<!DOCTYPE html>'.padEnd(2000), /is a web page/],
    [signed(32769, 'CD001'), /is a CD image/],
    [signed(0x202, 'HdrS'), /is a Linux kernel/],
    [gzipSync(gzipSync(image)), /compressed twice/],
    [cut, /cut short: it holds 2.5 MiB, and its partitions end at 3 MiB/],
    [before.subarray(0, 2.5 * MIB), /cut short/],
    [gzipSync(cut), /cut short/],
    [gzipSync(image, { level: 0 }).subarray(0, 2.9 * MIB), /unexpected end of file/],
  ]) {
    const { msg, changed } = await write({ src: host.put('image', content) });
    t.regex(msg, message);
    t.false(changed);
  }
  const stale = { remote_src: host.put('image', image), checksum: sha256('older') };
  for (const check of [true, false]) t.like(await write(stale, check), { error_code: 'IMAGE_CHECKSUM' });
  t.true(host.bytes().equals(before));
  t.like(await write({ src: host.put('image', cut), checksum: sha256(cut) }), { changed: true, failed: undefined });
});

for (const [what, offset, text] of [
  ['unknown data behind a lost table', MIB, 'bluestore block device'],
  ["LUKS's second header", 4 * MIB, 'SKUL\xba\xbe'],
  ['the metadata of a Promise RAID', 8 * MIB - 3087 * 512, 'Promise Technology, Inc.'],
]) {
  test(`a disk with only ${what} is not blank until it is wiped`, async (t) => {
    const content = Buffer.alloc(8 * MIB).fill(text, offset, offset + text.length, 'latin1');
    const host = diskHost(t, { sda: { content } });
    t.like(await runTask('partition', { device, partitions: [{}] }, host), { error_code: 'NOT_ALLOWED' });
    const wipe = { device, state: 'absent', allow_data_loss: true };
    t.like(await runTask('partition', wipe, host), { changed: true, failed: undefined });
    t.true(host.bytes().equals(Buffer.alloc(8 * MIB)));
  });
}

test('an image whose partitions were deleted since no longer counts as installed', async (t) => {
  const host = diskHost(t);
  const args = { device, src: host.put('image', systemImage(t)) };
  t.like(await runTask('diskimage', args, host), { changed: true, failed: undefined });
  host.put('dev/sda', host.bytes().fill(0, 446, 510));
  t.like(await runTask('diskimage', args, host), { error_code: 'NOT_ALLOWED' });
});

test('an image with the wrong hash leaves a blank disk blank, so the next try needs no flag', async (t) => {
  const host = diskHost(t);
  const image = systemImage(t);
  const args = { device, remote_src: host.put('image', image) };
  t.like(await runTask('diskimage', { ...args, checksum: sha256('other') }, host), { error_code: 'IMAGE_CHECKSUM' });
  t.like(await runTask('diskimage', { ...args, checksum: sha256(image) }, host), { changed: true, failed: undefined });
});

for (const partitions of [[{}], [{ size: '25%' }, {}], [{}, { size: '2MiB' }]]) {
  test(`partition keeps ${JSON.stringify(partitions)} and its file systems after the disk has grown`, async (t) => {
    const host = diskHost(t);
    const made = await runTask('partition', { device, partitions, allow_data_loss: true }, host);
    t.like(made, { changed: true, failed: undefined });
    const used = host.bytes();
    for (const { start } of made.partitions) used.write('\x53\xef', start + 1080, 'latin1');
    truncateSync(host.put('dev/sda', used), 32 * MIB);
    const formatted = partitions.map((partition) => ({ ...partition, filesystem: 'ext4' }));
    const again = await runTask('partition', { device, partitions: formatted, allow_data_loss: true }, host);
    t.like(again, { changed: false, failed: undefined, partitions: [{ size: made.partitions[0].size }] });
    t.regex(again.warnings[0], /has 24 MiB that its partitions do not use/);
    t.true(host.bytes().subarray(0, used.length).equals(used));
  });
}

test('partition formats a blank partition without the flag, and names what any other holds', async (t) => {
  const host = { ...diskHost(t), check: true };
  await runTask('partition', { device, partitions: [{}] }, { ...host, check: false });
  const format = () => runTask('partition', { device, partitions: [{ filesystem: 'ext4' }] }, host);
  t.like(await format(), { changed: true, failed: undefined });
  host.put('dev/sda', host.bytes().fill('a database', MIB, MIB + 100));
  t.regex((await format()).msg, /refused without allow_data_loss.*unknown data/);
});
