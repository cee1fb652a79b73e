import { rmSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { inventoryByRibcl } from '../../../../hardware/firmware/inventory.ts';
import { parseReply } from '../../../../hardware/ribcl/reply.ts';
import { factoryParts } from '../../../../lab/devices/firmware/parts.ts';
import { planHost } from '../../../../modules/hardware/firmware/action-plan.ts';
import { bmcVariables, runOnHosts } from '../../../support/bmc-run.ts';
import { scratch } from '../../../support/environment.ts';
import { fwpkg, writeFiles } from '../../../support/firmware-packages.ts';
import { labServer } from '../../../support/lab.ts';
import { runTask } from '../../../support/module-harness.ts';
import { serveTree } from '../../../support/redfish-tree.ts';

const hostOf = (lab) => `node ansible_connection=bmc ${bmcVariables(lab)}`;

for (const [model, generation] of Object.entries({ g7: 3, gen9: 4, gen10: 5, gen12: 7 })) {
  test(`${model}: the firmware is a fact and a result, and check mode plans the iLO's image without a write`, async (t) => {
    const lab = await labServer(t, model);
    const src = writeFiles(scratch(t), { [`ilo${generation}_990.bin`]: 'image', 'ilo2_233.bin': 'image' });
    const tasks = ['setup: {}', 'debug: { var: ansible_facts.firmware }', 'firmware: {}', `firmware: { src: ${src} }`];
    const [, fact, listed, planned] = (await runOnHosts(t, hostOf(lab), tasks, { check: true })).results;
    t.like(listed, { changed: false, ilo_generation: generation, firmware: [{ kind: 'ilo' }, { kind: 'rom' }] });
    t.deepEqual(fact['ansible_facts.firmware'], listed.firmware);
    const [{ id, version }] = listed.firmware;
    t.deepEqual(planned.changes, [{ name: id, before: version, after: '9.90' }]);
    t.like(planned, { changed: true, reboot_required: false, plan: { restarts: { ilo: 1, server: 0 } } });
    t.deepEqual(
      lab.requests().filter(({ method, body }) => method !== 'GET' && !/MODE="read"/.test(body)),
      [],
    );
  });
}

test('one damaged package stops the host before anything is sent', async (t) => {
  const lab = await labServer(t);
  const { targets, deviceClass } = factoryParts(lab.server.model).find(({ kind }) => kind === 'rom');
  const rom = fwpkg({ version: '9.00', targets, deviceClass, type: 'B' });
  rom[rom.indexOf('PK\x01\x02') - 4] ^= 0x10;
  const src = writeFiles(scratch(t), { 'ilo5_990.bin': 'image', 'rom.fwpkg': rom });
  const [result] = (await runOnHosts(t, hostOf(lab), [`firmware: { src: ${src} }`])).results;
  t.like(result, { failed: true, changed: false, error_code: 'FIRMWARE_PACKAGE' });
  t.regex(result.msg, /^rom.fwpkg cannot be used/);
  t.deepEqual(
    lab.requests().filter(({ method }) => method !== 'GET'),
    [],
  );
});

test('a baseline is read once in a run, and again in the next', async (t) => {
  const src = writeFiles(scratch(t), { 'below/p.fwpkg': fwpkg({ version: '1', targets: ['a'] }) });
  const run = () => ({
    connections: {},
    target: { variable() {}, keywords: {} },
    findFile: () => src,
    runModule: async () => ({ firmware: [] }),
  });
  const [args, first] = [{ src, exclude: [] }, run()];
  await planHost(args, first);
  rmSync(join(src, 'below/p.fwpkg'));
  t.like((await planHost(args, first)).result, { changed: false });
  await t.throwsAsync(planHost(args, run()), { code: 'FIRMWARE_BASELINE' });
});

test('a member that cannot be read fails the list, so that no device is missed', async (t) => {
  const link = (path) => ({ '@odata.id': `/redfish/v1/${path}` });
  const host = await serveTree(t, {
    '/redfish/v1': { Systems: link('Systems'), UpdateService: link('Update') },
    '/redfish/v1/Systems': { Members: [link('Systems/1')] },
    '/redfish/v1/Systems/1': {},
    '/redfish/v1/Update': { FirmwareInventory: link('List') },
    '/redfish/v1/List': { Members: [link('List/1'), link('List/2')] },
    '/redfish/v1/List/1': { Name: 'BIOS', Version: '1.2', Oem: { Hpe: { Targets: null } } },
  });
  t.true((await runTask('firmware', {}, host)).failed);
  host.tree['/redfish/v1/list/2'] = { Name: 'BIOS', Version: null };
  t.like((await runTask('firmware', {}, host)).firmware, [
    { id: 'BIOS', version: '1.2' },
    { id: 'BIOS #2', version: '' },
  ]);
});

test("an iLO 2 lists no firmware, so its own version and the ROM's SMBIOS record are taken", async (t) => {
  const fields = '<FIELD NAME="Family" VALUE="P58"/><FIELD NAME="Date" VALUE="05/02/2011"/>';
  const replies = [
    '<GET_EMBEDDED_HEALTH_DATA/>',
    `<GET_HOST_DATA><SMBIOS_RECORD TYPE="0">${fields}</SMBIOS_RECORD></GET_HOST_DATA>`,
  ];
  const ribcl = { firmware: { processor: 'iLO2', version: '2.29' }, send: async () => parseReply(replies.shift()) };
  t.like(await inventoryByRibcl(ribcl), {
    generation: 2,
    devices: [
      { name: 'iLO 2', version: '2.29', family: 'ilo2' },
      { version: 'P58 05/02/2011', family: 'P58' },
    ],
  });
});
