import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import fc from 'fast-check';
import { findBootCode } from '../../../../modules/install/bootextract/boot-record.ts';
import { propertySettings, scratch } from '../../../support/environment.ts';
import { runTask } from '../../../support/module-harness.ts';
import { runClassic } from '../../../support/tool-harness.ts';

function sector(fields = {}) {
  const bytes = Buffer.alloc(512);
  for (const [offset, text] of Object.entries({ ...fields, 510: '\x55\xaa' }))
    bytes.write(text, Number(offset), 'latin1');
  return bytes;
}

const first = sector({ 0: '\xeb\x58\x90MSDOS5.0\x00\x02\x08\x20', 82: 'FAT32   ', 368: 'NTLDR' });
const second = sector({ 0: 'second stage' });
const info = sector({ 0: 'RRaA' });
const volume = (stage) =>
  Buffer.concat([
    first,
    info,
    sector(),
    Buffer.alloc(1536),
    first,
    info,
    sector(),
    Buffer.alloc(1536),
    stage,
    Buffer.alloc(4096),
  ]);

test('the second part is sector 12 of a volume, and the third sector of a record inside a program', (t) => {
  const offsets = (...parts) => findBootCode(Buffer.concat(parts), 'source').offsets;
  t.deepEqual(offsets(volume(second)), [0, 6144]);
  t.deepEqual(offsets(Buffer.alloc(63 * 512), volume(second)), [32256, 38400]);
  t.deepEqual(
    offsets(Buffer.alloc(1024, 'MZ FAT32   '), first, info, second, Buffer.alloc(9000, 'code')),
    [1024, 2048],
  );
  t.throws(() => offsets(volume(Buffer.alloc(512)), Buffer.alloc(9000, 'fat')), { message: /no second part/ });
});

test('the module sends both parts to the controller', async (t) => {
  const sysroot = scratch(t, { 'dev/sda1': volume(second) });
  const result = await runTask('bootextract', { remote_src: '/dev/sda1' }, { sysroot });
  t.like(result, { loader: 'NTLDR', dest: 'ntldr.bss', written: { dest: String(first), dest2: String(second) } });
});

test('the command exits 0 with both files, and 1 with neither', async (t) => {
  const sysroot = scratch(t, { volume: volume(second), text: 'hello' });
  const run = (...names) =>
    runClassic(
      'bootextract',
      names.map((name) => join(sysroot, name)),
      { sysroot },
    );
  t.like(await run('text', 'a', 'b'), { code: 1, stdout: '' });
  t.like(await run('missing', 'a', 'b'), { code: 1 });
  t.like(await run('volume', 'a'), { code: 1 });
  t.like(await run('volume', 'a', 'volume'), { code: 1 });
  t.false(existsSync(join(sysroot, 'a')));
  t.like(await run('volume', 'a', 'b'), { code: 0, stderr: '' });
  t.deepEqual([readFileSync(join(sysroot, 'a')), readFileSync(join(sysroot, 'b'))], [first, second]);
});

test('property: a cut or damaged source gives two whole sectors or a clear error', (t) => {
  const damage = fc.array(fc.tuple(fc.nat(100), fc.nat(255)), { maxLength: 5 });
  const property = fc.property(fc.nat(8000), damage, (length, bytes) => {
    const source = volume(second);
    for (const [offset, byte] of bytes) source[offset] = byte;
    let outcome;
    try {
      outcome = findBootCode(source.subarray(0, length), 'source')
        .parts.map((part) => part.length)
        .join();
    } catch (error) {
      outcome = error.code;
    }
    t.regex(outcome, /^(512,512|NO_BOOT_CODE)$/);
  });
  fc.assert(property, propertySettings());
});
