import test from 'ava';
import fc from 'fast-check';
import { planFirmware } from '../../../formats/firmware/plan.ts';
import { compareVersions } from '../../../formats/firmware/versions.ts';
import { propertySettings } from '../../support/environment.ts';
import { CLASSES, fwpkg, scexe } from '../../support/firmware-packages.ts';
import { planWith, stateOf, stepsOf } from './support.ts';

const device = (id, version, more) => ({ id, name: id, version, kind: 'other', targets: ['card'], ...more });
const ilo = (generation, version) => device('iLO', version, { kind: 'ilo', family: `ilo${generation}`, targets: [] });
const server = (generation, ...devices) => ({ generation, devices });
const card = (version, more) => fwpkg({ version, targets: ['card'], deviceClass: CLASSES.card, type: 'B', ...more });
const images = (...names) => Object.fromEntries(names.map((name) => [name, 'image']));

test('versions compare in the way of their kind, or not at all', (t) => {
  const cases = [
    ['ilo', '1.66 Dec 13 2024', '1.66', 'same'],
    ['ilo', '1.14.00 May 28 2025', '1.9.00', 'newer'],
    ['ilo', '1.82 Pass 4 Jan 15 2015', '1.94', 'older'],
    ['rom', 'U58 v2.44 (01/17/2025)', 'v2.44 (01/17/2025)', 'same'],
    ['rom', 'U32 v1.40 (06/15/2018)', '3.42_02-21-2025', 'older'],
    ['rom', 'U32 v1.40 (06/15/2018)', 'U30 v2.00 (02/02/2019)', undefined],
    ['rom', 'P70 12/20/2013', '2014.02.10', 'older'],
    ['rom', '07/01/2013', '2.76', undefined],
    ['sps', '6.1.4.75.0', '06.01.04.075', 'same'],
    ['sps', '4.4.4.300', '04.04.04.062', 'newer'],
    ['cpld', '0x30', '3030', 'same'],
    ['cpld', '0x1A', '19', 'newer'],
    ['cpld', '0x30', '3031', undefined],
    ['cpld', 'ProLiant ML110 G7 PAL version 0x0C', '0D', 'older'],
    ['drive', 'HPD9', 'HPDA', 'older'],
    ['drive', 'HPG3', 'HPK5', undefined],
    ['other', '52.28.3-5681', '52.28.3-10000', 'older'],
    ['other', '237.1.148.0', '237.1.148000', 'same'],
    ['other', '13.3.0 Build 37', '13.3.0', undefined],
    ['other', 'N/A', '1.0', undefined],
    ['other', '', '', undefined],
  ];
  for (const [kind, a, b, order] of cases) t.is(compareVersions(kind, a, b), order, `${kind}: ${a} against ${b}`);
});

test('version order follows the numbers, however they are padded', (t) => {
  const parts = fc.array(fc.nat(12), { minLength: 4, maxLength: 4 });
  const weightOf = (numbers) => numbers.reduce((total, each) => total * 100 + each, 0);
  const padded = (numbers) => numbers.map((each) => String(each).padStart(2, '0')).join('.');
  const property = fc.property(parts, parts, (a, b) => {
    const expected = ['older', 'same', 'newer'][Math.sign(weightOf(a) - weightOf(b)) + 1];
    return compareVersions('sps', `${a.join('.')}.0`, padded(b)) === expected;
  });
  t.notThrows(() => fc.assert(property, propertySettings()));
});

test('version order is the reverse when read backwards, and has no cycle', (t) => {
  const kind = fc.constantFrom('ilo', 'rom', 'cpld', 'drive', 'other');
  const words = ['1', '2', '10', '0', '.', '.', '-', 'v', '0x', 'HPD', 'A', 'U32 ', ' (01/17/2025)', ' (02/01/2019)'];
  const version = fc.array(fc.constantFrom(...words), { minLength: 1, maxLength: 4 }).map((each) => each.join(''));
  const property = fc.property(kind, fc.array(version, { minLength: 8 }), (each, versions) => {
    const order = (a, b) => compareVersions(each, a, b);
    const pairs = versions.flatMap((a) => versions.map((b) => [a, b]));
    const isCycle = ([a, b]) =>
      order(a, b) === 'older' && versions.some((c) => order(b, c) === 'older' && order(c, a) === 'older');
    const reverse = { older: 'newer', newer: 'older', same: 'same' };
    return pairs.every(([a, b]) => order(b, a) === reverse[order(a, b)]) && !pairs.some(isCycle);
  });
  t.notThrows(() => fc.assert(property, propertySettings()));
});

test('a plan downgrades nothing unasked, keeps every minimum, and leaves nothing for a second run', (t) => {
  const version = fc.integer({ min: 1, max: 6 }).map((number) => `${number}.0`);
  const target = fc.constantFrom('a', 'b', 'c');
  const devices = fc.array(fc.record({ version, target }), { maxLength: 5 });
  const packages = fc.array(
    fc.record({
      version,
      targets: fc.uniqueArray(target, { minLength: 1 }),
      minimum: fc.option(version, { nil: undefined, freq: 2 }),
      direct: fc.boolean(),
    }),
    { maxLength: 5 },
  );
  const property = fc.property(devices, packages, fc.boolean(), (listed, offered, allowDowngrade) => {
    const inventory = server(
      6,
      ...listed.map((each, index) => device(`d${index}`, each.version, { targets: [each.target] })),
    );
    const baseline = offered.map(({ version, targets, minimum, direct }, index) => ({
      name: `card${index}.fwpkg`,
      format: 'fwpkg',
      updatableBy: [],
      minimumVersion: minimum,
      offers: targets.map((target) => ({ target, version, images: [{ directFlash: direct, uefiFlashable: true }] })),
    }));
    const plan = planFirmware(inventory, baseline, { allowDowngrade });
    if (plan.refusals.length > 0) return;
    for (const { package: flashed, devices: meant, to } of plan.steps) {
      for (const each of meant) t.false(each.version < (flashed.minimumVersion ?? ''));
      for (const each of inventory.devices.filter(({ targets }) =>
        flashed.offers.some(({ target }) => target === targets[0]),
      )) {
        t.true(allowDowngrade || each.version <= to);
        each.version = to;
      }
    }
    t.deepEqual(planFirmware(inventory, baseline, { allowDowngrade }).steps, []);
  });
  fc.assert(property, propertySettings(3000));
});

test('a newer device is flashed only with allow_downgrade, even where it shares a package with an older one', async (t) => {
  const cards = server(6, device('old', '1.0'), device('new', '3.0'));
  const plan = await planWith(t, cards, { 'card.fwpkg': card('2.0') });
  t.deepEqual([stateOf(plan, 'old'), stateOf(plan, 'new'), plan.steps], ['behind', 'newer', []]);
  t.is(plan.devices[0].reason, 'the same flash could downgrade new');
  const allowed = await planWith(t, cards, { 'card.fwpkg': card('2.0') }, { allowDowngrade: true });
  t.deepEqual(
    allowed.steps.map(({ devices }) => devices.length),
    [2],
  );
});

test("an iLO's stepping stone is planned, skipped when it is not needed, and named when it is absent", async (t) => {
  const plan = (generation, version, ...names) =>
    planWith(t, server(generation, ilo(generation, version)), images(...names));
  const both = await plan(5, '1.39 Dec 01 2018', 'ilo5_218.bin', 'ilo5_140.bin', 'ilo5_147.bin');
  t.like(both.steps, [
    { from: '1.39 Dec 01 2018', to: '1.40', isSteppingStone: true },
    { from: '1.40', to: '2.18', isSteppingStone: false },
  ]);
  t.deepEqual(both.restarts, { ilo: 2, server: 0 });
  t.deepEqual(stepsOf(await plan(5, '1.40', 'ilo5_218.bin', 'ilo5_140.bin')), ['ilo5_218.bin direct package ilo']);
  t.is((await plan(3, '1.10', 'ilo3_194.bin', 'ilo3_128.bin')).steps.length, 2);
  t.like(await plan(5, '1.39', 'ilo5_218.bin'), {
    steps: [],
    refusals: [{ message: 'iLO is at 1.39, and must run 1.40 before ilo5_218.bin' }],
  });
  t.regex((await plan(3, '1.10', 'ilo3_194.bin')).refusals[0].message, /must run 1.20/);
});

test('minimum versions make a chain, with a restart for each link', async (t) => {
  const files = { 'nic3.fwpkg': card('3.0', { minimum: '2.0' }), 'nic2.fwpkg': card('2.1', { minimum: '1.5' }) };
  const host = server(6, device('nic', '1.0'));
  t.regex((await planWith(t, host, files)).refusals[0].message, /must run 1.5/);
  const plan = await planWith(t, host, { ...files, 'nic1.fwpkg': card('1.5'), 'nic0.fwpkg': card('1.2') });
  t.deepEqual([plan.steps.map(({ to }) => to), plan.restarts.server], [['1.5', '2.1', '3.0'], 3]);
});

test('a minimum that only fwrepo.json gives is kept', async (t) => {
  const listed = { 'nic.fwpkg': { version: '3.0', target: 'card', minimum_active_version: '2.0' } };
  const files = { 'nic.fwpkg': card('3.0'), 'fwrepo.json': JSON.stringify(listed) };
  t.regex((await planWith(t, server(6, device('nic', '1.0')), files)).refusals[0].message, /must run 2.0/);
});

test('what an iLO 5 is sent, and whether it takes the Innovation Engine, follows its version by then', async (t) => {
  const host = server(
    5,
    ilo(5, '1.20'),
    device('IE', '0.1.5.2', { kind: 'ie', targets: ['ie'] }),
    device('nic', '1.0'),
  );
  const files = {
    'ie.fwpkg': fwpkg({ version: '0.2.3.0', targets: ['ie'], deviceClass: CLASSES.ie, type: 'C' }),
    'nic.fwpkg': card('2.0', { v2: true }),
  };
  const old = await planWith(t, host, files);
  t.like(old, { steps: [{ sends: 'images' }], refusals: [{ code: 'FIRMWARE_STEPPING_STONE' }] });
  const updated = await planWith(t, host, { ...files, ...images('ilo5_140.bin', 'ilo5_311.bin') });
  t.deepEqual([updated.refusals, updated.steps[2].sends], [[], 'package']);
});

test('a drive that the iLO cannot update is left to UEFI, and a package for an agent to nobody', async (t) => {
  const host = server(6, device('a', '1.0', { updateable: true }), device('b', '1.0', { updateable: false }));
  const plan = await planWith(t, host, { 'p.fwpkg': card('2.0', { type: 'BC' }) });
  t.deepEqual(stepsOf(plan), ['p.fwpkg direct images server', 'p.fwpkg queue package server']);
  const byUefi = await planWith(t, host, { 'p.fwpkg': card('2.0', { type: 'C' }) });
  t.deepEqual([stepsOf(byUefi), byUefi.steps[0].devices.length], [['p.fwpkg queue package server'], 2]);
  const agent = await planWith(t, host, { 'p.fwpkg': card('2.0', { type: 'D' }) }, { runsComponents: true });
  t.deepEqual([agent.steps, agent.devices[0].reason], [[], 'its package needs an agent in the operating system']);
});

test('two products for one device are refused, and two versions of one are not', async (t) => {
  const host = server(6, device('nic', '1.0'));
  const rivals = await planWith(t, host, { 'a.fwpkg': card('2.0'), 'b.fwpkg': card('2.0', { product: 'Boot code' }) });
  t.like(rivals, { steps: [], refusals: [{ code: 'FIRMWARE_AMBIGUOUS' }] });
  t.is(rivals.steps.length, 0);
  const versions = await planWith(t, host, { 'a.fwpkg': card('10.0'), 'b.fwpkg': card('9.0') });
  t.deepEqual(stepsOf(versions), ['a.fwpkg direct images server']);
});

test("a Smart Component is run only on a booted host, but an iLO's image is taken out of one", async (t) => {
  const payload = '<Devices><Device><Target>CARD</Target><Version>2.0</Version></Device></Devices>';
  const files = {
    'CP000001.scexe': scexe({ 'CP000001.xml': `<cpq_package><payload>${payload}</payload></cpq_package>` }),
    'CP000002.scexe': scexe({ 'ilo5_311.bin': 'image', flash_ilo5: '' }),
  };
  const host = server(5, ilo(5, '3.00'), device('nic', '1.0'));
  const image = 'CP000002.scexe direct images ilo';
  t.deepEqual(stepsOf(await planWith(t, host, files, { runsComponents: true })), [
    image,
    'CP000001.scexe component package server',
  ]);
  const remote = await planWith(t, host, files);
  t.deepEqual([stepsOf(remote), remote.devices[1].reason], [[image], 'its package must run on the booted host']);
});
