import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { statSync, symlinkSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import test from 'ava';
import { readBaseline } from '../../../formats/firmware/baseline.ts';
import { planFirmware } from '../../../formats/firmware/plan.ts';
import { uploadsOf } from '../../../formats/firmware/uploads.ts';
import { scratch, testWithTools } from '../../support/environment.ts';
import { CLASSES, compsig, fwpkg, imageBytes, metadataOf, rpm, scexe, zip } from '../../support/firmware-packages.ts';
import { directoryOf } from './support.ts';

const CARD = {
  version: '2.0',
  targets: ['card'],
  deviceClass: CLASSES.card,
  type: 'B',
  image: 'card.signed',
  size: 5000,
};
const JSON_OF_CARD = JSON.stringify(metadataOf(CARD));
const DEVICES = [
  { id: 'iLO', name: 'iLO', version: '2.50', kind: 'ilo', family: 'ilo5', targets: ['ilo'] },
  { id: 'card', name: 'card', version: '1.0', kind: 'other', targets: ['card'] },
];

/** What a host would be sent, by name. */
async function sent(path) {
  const { steps } = planFirmware({ generation: 5, devices: DEVICES }, (await readBaseline(path)).packages, {
    runsComponents: true,
  });
  const files = {};
  for (const step of steps) {
    for (const { content, signatures } of await uploadsOf(step)) {
      for (const each of [content, ...signatures]) files[each.name] = await buffer(each.stream());
    }
  }
  return files;
}

function flipped(bytes, at) {
  const copy = Buffer.from(bytes);
  copy[at < 0 ? copy.length + at : at] ^= 0xff;
  return copy;
}

test('metadata is read inside or beside a package, in any case and encoding', async (t) => {
  const shouted = JSON_OF_CARD.replace(/"\w+":/g, (key) => key.toUpperCase()).replace('"card"', '"CARD"');
  const utf16 = Buffer.from(`\ufeff${shouted}\r\n`, 'utf16le');
  const stale = JSON.stringify(metadataOf({ ...CARD, version: '0.5' }));
  for (const files of [
    { 'p.fwpkg': fwpkg(CARD) },
    { 'p.fwpkg': fwpkg(CARD, utf16) },
    { 'p.fwpkg': zip({ 'PAYLOAD.JSON': `\ufeff${JSON_OF_CARD}`, 'card.signed': imageBytes(CARD) }, { stored: true }) },
    { 'p.fwpkg': fwpkg(CARD, stale), 'P.JSON': utf16, '._p.fwpkg': 'left by macOS' },
  ]) {
    const directory = directoryOf(t, files);
    for (const path of [directory, join(directory, 'p.fwpkg')])
      t.deepEqual(await sent(path), { 'card.signed': imageBytes(CARD) });
  }
});

test('each kind of package sends the file that its iLO takes', async (t) => {
  const [whole, queued, image] = [
    fwpkg({ ...CARD, v2: true }),
    fwpkg({ ...CARD, type: 'C' }),
    Buffer.alloc(200_000, 'x'),
  ];
  const [component, linux] = [zip({ a: 'b' }), rpm('payload')];
  const cases = [
    [{ 'p.fwpkg': whole }, { 'p.fwpkg': whole }],
    [{ 'p.fwpkg': queued }, { 'p.zip': queued }],
    [{ 'CP1.scexe': scexe({ readme: 'text', './ilo5_311.bin': image, last: 'text' }) }, { 'ilo5_311.bin': image }],
    [{ 'firmware-ilo5-3.11-1.1.x86_64.rpm': linux }, { 'firmware-ilo5-3.11-1.1.x86_64.rpm': linux }],
    [
      {
        'cp1.zip': component,
        'cp1.json': JSON.stringify(metadataOf({ ...CARD, type: 'C' })),
        'cp1.compsig': compsig('cp1'),
      },
      { 'cp1.zip': component, 'cp1.compsig': compsig('cp1') },
    ],
  ];
  for (const [files, expected] of cases) t.deepEqual(await sent(directoryOf(t, files)), expected);
});

test('a damaged, cut or incomplete package is refused by its name', async (t) => {
  const stored = zip({ 'payload.json': JSON_OF_CARD, 'card.signed': imageBytes(CARD) }, { stored: true });
  const component = scexe({ 'ilo5_311.bin': imageBytes(CARD) });
  const listed = JSON.stringify({ 'bad.fwpkg': { version: '2.0', target: 'card', updatableBy: ['Bmc'] } });
  const cases = [
    [{ 'bad.fwpkg': flipped(stored, 3000) }, /card.signed fails its checksum/],
    [{ 'bad.fwpkg': stored.subarray(0, -30) }, /damaged or cut short/],
    [{ 'bad.fwpkg': stored.subarray(0, 3000), 'bad.json': JSON_OF_CARD }, /damaged or cut short/],
    [{ 'bad.fwpkg': '', 'bad.json': JSON_OF_CARD }, /empty/],
    [{ 'bad.fwpkg': fwpkg(CARD, '{"Devices":') }, /not JSON/],
    [{ 'bad.fwpkg': fwpkg(CARD, null) }, /no metadata/],
    [{ 'bad.fwpkg': zip({ 'payload.json': JSON_OF_CARD }) }, /lacks the image 'card.signed'/],
    [{ 'bad.scexe': component.subarray(0, -10) }, /damaged or cut short/],
    [{ 'bad.scexe': flipped(component, -6) }, /damaged or cut short/],
    [{ 'bad.scexe': '#!/bin/sh\n_SKIP=99\n' }, /no archive/],
    [{ 'bad.rpm': rpm('payload').subarray(0, -1), 'bad.json': JSON_OF_CARD }, /fails its checksum/],
    [{ 'bad.zip': zip({ a: 'b' }), 'bad.json': JSON_OF_CARD }, /only with its signature/],
    [{ 'ilo5_311.bad.bin': '<!DOCTYPE html><title>Sign in</title>' }, /web page/],
    [{ 'fwrepo.json': listed }, /fwrepo.json lists it, but it is not there/],
  ];
  for (const [files, cause] of cases) {
    const error = await t.throwsAsync(sent(directoryOf(t, files)), { code: 'FIRMWARE_PACKAGE', message: cause });
    t.regex(error.message, /bad\.\w+ cannot be used/);
  }
});

test('a ZIP with other bytes round it is read, and one that ends inside a ZIP of its own is cut short', async (t) => {
  const wrapped = Buffer.concat([Buffer.alloc(2048, 'head'), fwpkg(CARD), Buffer.alloc(512, 'tail')]);
  t.deepEqual(await sent(directoryOf(t, { 'p.fwpkg': wrapped })), { 'card.signed': imageBytes(CARD) });
  const outer = zip({ 'inner.zip': fwpkg(CARD), 'more.bin': 'image' }, { stored: true });
  const cut = outer.subarray(0, outer.indexOf('more.bin'));
  await t.throwsAsync(sent(directoryOf(t, { 'p.fwpkg': cut })), { message: /^p.fwpkg .* cut short/ });
});

test('a package that is no ZIP is sent only if the metadata beside it has its digest', async (t) => {
  const bytes = Buffer.alloc(5000, 'opaque');
  const Files = [{ Name: 'p.fwpkg', SHA256Sum: createHash('sha256').update(bytes).digest('hex').toUpperCase() }];
  const beside = (more) => JSON.stringify({ ...metadataOf({ ...CARD, v2: true }), ...more });
  const files = { 'p.fwpkg': bytes, 'p.json': beside({ Package: { Files } }) };
  t.deepEqual(await sent(directoryOf(t, files)), { 'p.fwpkg': bytes });
  for (const fault of [{ 'p.fwpkg': bytes.subarray(1) }, { 'p.json': beside() }]) {
    await t.throwsAsync(sent(directoryOf(t, { ...files, ...fault })), { message: /^p.fwpkg .* is not a ZIP/ });
  }
});

test("an iLO's image is held against its own header", async (t) => {
  const image = (product, version, chipBytes) => {
    const header = Buffer.alloc(0x4b8);
    header.write('HPIMAGE');
    header.write(version, 0x40);
    header.write(product, 0x60);
    const head = Buffer.concat([Buffer.from('--=</Begin HP Signed File Fingerprint\\>=--\n'), header]);
    const path = join(directoryOf(t, { 'ilo5_311.bin': head }), 'ilo5_311.bin');
    truncateSync(path, head.length + chipBytes);
    return path;
  };
  const whole = 32 * 2 ** 20;
  t.deepEqual(Object.keys(await sent(image('iLO 5', '3.11', whole))), ['ilo5_311.bin']);
  await t.throwsAsync(sent(image('iLO 5', '3.11', whole - 4096)), { message: /^ilo5_311.bin .* cut short/ });
  await t.throwsAsync(sent(image('iLO 5', '2.10', whole)), { message: /holds version 2.10 for iLO 5/ });
  await t.throwsAsync(sent(image('iLO 6', '3.11', whole)), { message: /holds version 3.11 for iLO 6/ });
});

test('what is too large is refused without being read', async (t) => {
  for (const name of ['big.fwpkg', 'ilo5_311.bin']) {
    const path = join(directoryOf(t, { [name]: 'x' }), name);
    truncateSync(path, 2 ** 30 + 1);
    await t.throwsAsync(sent(path), { message: `${name} cannot be used: it is larger than 1024 MiB` });
  }
  const bomb = fwpkg(CARD);
  bomb.writeUInt32LE(0xf0000000, bomb.lastIndexOf('PK\x01\x02') + 24);
  await t.throwsAsync(sent(directoryOf(t, { 'bomb.fwpkg': bomb })), { message: /bomb.fwpkg .* unpacks to more than/ });
});

test('firmware that does not say what it is for is named, and alone it is no baseline', async (t) => {
  const directory = directoryOf(t, {
    'a/p.fwpkg': fwpkg(CARD),
    'b/renamed.bin': 'x',
    'driver.rpm': 'x',
    'SLP1.fwpkg': 'x',
  });
  symlinkSync('..', join(directory, 'a/loop'));
  const { packages, unidentified } = await readBaseline(directory, ['slp*']);
  t.deepEqual([packages.length, unidentified], [1, ['renamed.bin']]);
  for (const path of ['b', 'b/renamed.bin', 'absent']) {
    await t.throwsAsync(readBaseline(join(directory, path)), { code: 'FIRMWARE_BASELINE' });
  }
});

const NAMINGS = { 'Rock Ridge': ['-rockridge', 'on'], Joliet: ['-rockridge', 'off', '-joliet', 'on'] };

for (const [naming, flags] of Object.entries(NAMINGS)) {
  testWithTools('xorriso')(`an SPP is read in place by ${naming} names, and refused if it is cut short`, async (t) => {
    const name = `Card_${'long.'.repeat(naming === 'Joliet' ? 8 : 40)}rpm`;
    const described = { ...metadataOf({ ...CARD, type: 'D' }), package: { files: [{ name }] } };
    const driver = {
      ...metadataOf({ ...CARD, version: '9.0' }),
      Type: 'Software',
      package: { files: [{ name: 'd.rpm' }] },
    };
    const ilo = { version: '3.11', targets: ['ilo'], deviceClass: CLASSES.ilo, image: 'ilo5_311.bin' };
    const filler = Array.from({ length: 60 }, (_, index) => [`packages/cp0${index}.exe`, 'x']);
    const tree = directoryOf(t, {
      ...Object.fromEntries(filler),
      'manifest/metadata.json': JSON.stringify({ Components: [{ Versions: [described, driver] }] }),
      [`packages/${name}`]: rpm('card'),
      'packages/d.rpm': rpm('driver'),
      'packages/ilo5_311.fwpkg': fwpkg(ilo),
      'boot/ilo5_999.bin': 'not a component',
    });
    const iso = join(scratch(t), 'spp.iso');
    execFileSync('xorriso', ['-outdev', iso, '-padding', '0', ...flags, '-map', tree, '/'], { stdio: 'ignore' });
    const expected = { 'ilo5_311.bin': imageBytes(ilo), [name]: rpm('card') };
    t.deepEqual(await sent(iso), expected);
    t.deepEqual(await sent(tree), expected);
    truncateSync(iso, statSync(iso).size / 2);
    await t.throwsAsync(sent(iso), { code: 'FIRMWARE_BASELINE', message: /cut short/ });
  });
}
