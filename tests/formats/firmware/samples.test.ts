import { readFileSync } from 'node:fs';
import { inventoryByRibcl } from '../../../hardware/firmware/inventory.ts';
import { parseReply } from '../../../hardware/ribcl/reply.ts';
import { sample, testWithSamples } from '../../support/environment.ts';
import { CLASSES, fwpkg, imageBytes, metadataOf, zip } from '../../support/firmware-packages.ts';
import { planWith, readSample, sampleInventory, stateOf, stepsOf } from './support.ts';

const test = testWithSamples();
const [GEN10, AMD, GEN11, GEN12] = [
  'ilo5-dl360-gen10plus',
  'ilo5-dl365-gen10plus-raid',
  'ilo6-dl380a-gen11',
  'ilo7-dl360-gen12',
];
const covered = (plan) =>
  plan.devices.filter(({ state }) => state !== 'not_covered').map(({ id, state }) => `${id}: ${state}`);

/** A package for each component that the real iLO has stored, with its real class, targets and version. */
function storedComponents(name, keep = /./) {
  const stored = Object.values(readSample(`${name}-update-service.json`)).filter(
    (each) => each.Filename && each.Targets,
  );
  const made = ({ Filename, Version, Targets, DeviceClass, Name }) => {
    const wanted = {
      version: Version,
      targets: Targets,
      deviceClass: DeviceClass,
      image: Filename,
      type: 'B',
      product: Name,
    };
    return [`${Filename}.fwpkg`, fwpkg(wanted)];
  };
  return Object.fromEntries(stored.filter(({ Filename }) => keep.test(Filename)).map(made));
}

function packageFor(inventory, name, made) {
  const { targets, device_class = CLASSES.card } = inventory.devices.find((device) => device.name.startsWith(name));
  return fwpkg({ targets: targets.slice(0, 1), deviceClass: device_class, ...made });
}

const AGAINST_OWN_REPOSITORY = {
  [GEN10]: [
    'iLO 5: newer',
    'System ROM: newer',
    'System Programmable Logic Device: current',
    'Innovation Engine (IE) Firmware: current',
    'Server Platform Services (SPS) Firmware: behind',
    'Server Platform Services (SPS) Descriptor: not_comparable',
    'HPE SR416i-a Gen10+ (Storage Slot 12): newer',
  ],
  [AMD]: [
    'iLO 5: newer',
    'System ROM: newer',
    'System Programmable Logic Device: current',
    'HPE SR932i-p Gen10+ (PCI-E Slot 1): newer',
  ],
  [GEN11]: [
    'iLO 6: current',
    'System ROM: not_comparable',
    'System Programmable Logic Device: current',
    'Server Platform Services (SPS) Firmware: current',
  ],
  [GEN12]: ['iLO 7: current', 'System ROM: current', 'System Programmable Logic Device: current'],
};

for (const [name, expected] of Object.entries(AGAINST_OWN_REPOSITORY)) {
  test(`${name}: the devices stand as they should against the iLO's own repository`, async (t) => {
    const inventory = await sampleInventory(name);
    t.is(new Set(inventory.devices.map(({ id }) => id)).size, inventory.devices.length);
    const plan = await planWith(t, inventory, storedComponents(name, /^(?!cp0|SPS.*(?:zip|bin)$|IE.*bin$)/));
    t.deepEqual(covered(plan), expected);
    t.deepEqual(plan.refusals, []);
    t.deepEqual(
      plan.steps.map(({ to }) => to),
      name === GEN10 ? ['04.04.04.702'] : [],
    );
  });

  test(`${name}: a ROM's package fits the ROM alone, and another generation's iLO package fits nothing`, async (t) => {
    const inventory = await sampleInventory(name);
    const { targets } = inventory.devices.find(({ kind }) => kind === 'rom');
    const other = await sampleInventory(name === GEN11 ? GEN10 : GEN11);
    const plan = await planWith(t, inventory, {
      'rom.fwpkg': fwpkg({ version: '9.10_01-02-2026', targets, deviceClass: CLASSES.rom, type: 'B' }),
      'ilo.fwpkg': packageFor(other, 'iLO', { version: '9.99' }),
    });
    t.deepEqual(covered(plan), ['System ROM: behind']);
    t.deepEqual(stepsOf(plan), ['rom.fwpkg direct images server']);
  });
}

test("a package with the ROM's targets and no class is ambiguous", async (t) => {
  const inventory = await sampleInventory(GEN10);
  const { targets } = inventory.devices.find(({ kind }) => kind === 'rom');
  const plan = await planWith(t, inventory, { 'new.fwpkg': fwpkg({ version: '9.10', targets }) });
  t.is(covered(plan).length, 7);
  t.deepEqual(plan.steps, []);
  t.is(plan.refusals[0].code, 'FIRMWARE_AMBIGUOUS');
});

test("SLP firmware, which has the ROM's class and targets, is never taken for the ROM", async (t) => {
  const inventory = await sampleInventory(GEN11);
  const slp = storedComponents(GEN11, /^SLP/);
  const alone = await planWith(t, inventory, slp, { allowDowngrade: true });
  t.deepEqual([covered(alone), alone.steps], [['System ROM: not_comparable'], []]);
  const rom = packageFor(inventory, 'System ROM', { version: 'v2.50 (04/22/2025)', type: 'B' });
  const both = await planWith(t, inventory, { ...slp, 'U58_2.50_04_22_2025.fwpkg': rom });
  t.deepEqual(both.steps, []);
  t.regex(both.refusals[0].message, /System ROM is ambiguous: both SLPZ9921.bin.fwpkg and U58_2.50/);
});

test('identical cards and drives share one flash, and what the iLO cannot update is left', async (t) => {
  const inventory = await sampleInventory(GEN11);
  const plan = await planWith(t, inventory, {
    'drive.fwpkg': packageFor(inventory, '6.40TB', { version: 'HPK6', type: 'BC', v2: true, seconds: 120 }),
    'other-drive.fwpkg': packageFor(inventory, '1.60TB', { version: 'HPS2', type: 'BC' }),
    'gpu.fwpkg': packageFor(inventory, 'NVIDIA', { version: '96.00.B0.00.01' }),
    'video.fwpkg': packageFor(inventory, 'Embedded Video', { version: '2.6' }),
    'mr.fwpkg': packageFor(inventory, 'HPE MR416', { version: '52.30.3-5917', type: 'B', v2: true }),
    'sps.fwpkg': packageFor(inventory, 'Server Platform', { version: '06.01.04.089', type: 'C' }),
    'cpld.fwpkg': packageFor(inventory, 'System Programmable', { version: '1A1A', type: 'B' }),
    'ilo6_170.bin': imageBytes({ version: '1.70' }),
  });
  t.deepEqual(stepsOf(plan), [
    'ilo6_170.bin direct package ilo',
    'cpld.fwpkg direct images power',
    'mr.fwpkg direct package server',
    'drive.fwpkg direct package server',
    'sps.fwpkg queue package server',
  ]);
  t.deepEqual(
    plan.steps.map(({ devices }) => devices.length),
    [1, 1, 2, 5, 1],
  );
  t.like(plan, { restarts: { ilo: 1, server: 1 }, seconds: 360 + 300 + 300 + 120 + 300 + 300 });
  t.deepEqual(
    ['1.60TB', 'NVIDIA', 'Video'].map((name) => stateOf(plan, name)),
    ['not_comparable', 'not_comparable', 'behind'],
  );
});

test("HPE's own metadata is read, in each of its spellings", async (t) => {
  const extracts = {
    '40_48_1000-900-9X81E-00EX-ST0_Ax.pldm': ['40.47.1', 'direct images server'],
    Kioxia_CD8P_KACD8ALEHPK3: ['HPK1', 'direct images server'],
    Kioxia_PM7_KAPM7ALSHPD2: ['HPD1', 'direct images none'],
    'spp-gen10-2026.07-component': ['233.1.135.7', 'direct package server'],
  };
  for (const [name, [version, step]] of Object.entries(extracts)) {
    const path = `package-metadata/${name}.extract.json`;
    const kind = name.startsWith('Kioxia') ? 'drive' : 'other';
    const device = { id: 'd', name: 'd', kind, version, targets: [readSample(path).Devices.Device.at(-1).Target] };
    const files = { 'p.fwpkg': zip({ 'payload.json': readFileSync(sample('firmware', path)) }) };
    t.deepEqual(stepsOf(await planWith(t, { generation: 6, devices: [device] }, files)), [`p.fwpkg ${step}`]);
  }
});

test("a Gen10's fwrepo.json has nothing for a Gen10 Plus, and its minimum of 'null' is none", async (t) => {
  const inventory = await sampleInventory(GEN10);
  const files = { 'fwrepodata/fwrepo.json': JSON.stringify(readSample('package-metadata/fwrepo-gen10.extract.json')) };
  t.deepEqual(covered(await planWith(t, inventory, files)), []);
  const sps = inventory.devices.find(({ kind }) => kind === 'sps');
  Object.assign(sps, { version: '4.1.4.505', targets: ['a6b1a447-382a-5a4f-3c10-86800a000101'] });
  t.deepEqual(stepsOf(await planWith(t, inventory, files)), ['SPSGen10_04.01.04.601.fwpkg queue package server']);
});

const RIBCL = {
  'ilo3-responses/get_embedded_health.raw': ['iLO3', 'ilo3_194.bin ribcl package ilo'],
  'ilo4-responses/get_embedded_health.xml': ['iLO3', 'ilo3_194.bin ribcl package ilo'],
  'hponcfg-output/gen10-embedded-health.xml': [
    'iLO5',
    'ilo5_140.bin direct package ilo',
    'ilo5_311.fwpkg direct images ilo',
  ],
};

for (const [path, [processor, ...steps]] of Object.entries(RIBCL)) {
  test(`${path}: the iLO's image is chosen by its generation`, async (t) => {
    const text = readFileSync(sample('ribcl', path), 'latin1').replace(/\r?\n[\da-f]{3}\r?\n/g, '');
    const inventory = await inventoryByRibcl({
      firmware: { processor, version: '0' },
      send: async () => parseReply(text),
    });
    const kinds = inventory.devices.map(({ kind }) => kind);
    t.deepEqual(
      ['ilo', 'rom', 'spare'].map((wanted) => kinds.filter((kind) => kind === wanted).length),
      [1, 1, 1],
    );
    const made = { version: '3.11', targets: ['c0bcf2b9-1141-49af-aab8-c73791f0349c'], deviceClass: CLASSES.ilo };
    const images = Object.fromEntries(['ilo3_194.bin', 'ilo4_282.bin', 'ilo5_140.bin'].map((name) => [name, 'image']));
    const files = { ...images, 'ilo5_311.fwpkg': fwpkg(made, null), 'ilo5_311.json': JSON.stringify(metadataOf(made)) };
    t.deepEqual(stepsOf(await planWith(t, inventory, files)), steps);
  });
}
