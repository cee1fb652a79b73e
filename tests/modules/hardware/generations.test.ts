import { join } from 'node:path';
import test from 'ava';
import { scratch } from '../../support/environment.ts';
import { labServer, biosWrites as writes } from '../../support/lab.ts';
import { runTask } from '../../support/module-harness.ts';

/** Lists of `model route`. The everyday suite takes the first, and the e2e tier the second. */
const cases = (everyday, slow) =>
  (process.env.SSTK_SUITE === 'e2e' ? slow : everyday).split(', ').map((each) => each.split(' '));
const history = (lab) => lab.server.state('boot').history;
const fileOf = (t, text) => join(scratch(t, { 'conrep.dat': text }), 'conrep.dat');
const outcome = ({ changed, reboot_required, msg }) => ({ changed, reboot_required, ...(msg && { msg }) });

for (const [model, route] of cases('g7 conrep, gen10 redfish', 'gen8 conrep, gen9 redfish, gen12 redfish')) {
  test(`${model}: one task in either vocabulary is checked, written once, pending, and then in effect`, async (t) => {
    const lab = await labServer(t, model);
    const settings = { Intel_Hyperthreading: 'disabled', ThermalConfig: 'MaxCooling', BIOS_Baud_Rate: 19200 };
    const checked = await runTask('conrep', { settings }, { ...lab, check: true });
    t.like(checked, { changed: true, route, reboot_required: true });
    t.is(checked.changes.length, 3);
    t.deepEqual(writes(lab), []);

    t.deepEqual(outcome(await runTask('conrep', { settings }, lab)), { changed: true, reboot_required: true });
    // Restarting the iLO instead of the server is a common mistake, and applies nothing.
    t.deepEqual(outcome(await runTask('conrep', { settings }, lab)), { changed: false, reboot_required: true });
    await lab.restart();
    t.deepEqual(outcome(await runTask('conrep', { settings }, lab)), { changed: false, reboot_required: false });
    t.is(writes(lab).length, 1);
    const { current } = lab.server.state('bios');
    t.is(current.ProcHyperthreading ?? current.Intel_Hyperthreading, 'Disabled');
  });
}

for (const [model] of cases('gen11', 'g7, gen9')) {
  test(`${model}: a capture changes nothing on its own host, and is cloned without its identity`, async (t) => {
    const [golden, clone] = await Promise.all([labServer(t, model), labServer(t, model, { number: 2 })]);
    const settings = { IMD_ServerName: 'R&D <golden>', CPU_Virtualization: 'Disabled' };
    t.like(await runTask('conrep', { settings }, golden), { changed: true });
    const src = fileOf(t, (await runTask('conrep', { state: 'captured', dest: 'x' }, golden)).written.dest);
    t.like(await runTask('conrep', { src }, golden), { changed: false, failed: undefined });

    const cloned = await runTask('conrep', { src }, clone);
    t.regex(cloned.changes.map(({ name }) => name).join(), /^(?:CPU_|Proc)Virtualization$/);
    t.regex(cloned.warnings.join(), /identity.*ServerName/);
    const asked = await runTask('conrep', { src, include_identity: true }, clone);
    t.regex(JSON.stringify(asked.changes), /R&D <golden>/);
  });

  test(`${model}: going back to the value in effect cancels what was pending`, async (t) => {
    const lab = await labServer(t, model);
    await runTask('conrep', { settings: { System_WOL: 'Disabled' } }, lab);
    const undone = await runTask('conrep', { settings: { System_WOL: true } }, lab);
    t.like(undone, { changed: true, reboot_required: false });
    t.deepEqual(undone.pending, {});
  });

  test(`${model}: every bad name and value is reported with its nearest, before any write`, async (t) => {
    const lab = await labServer(t, model);
    const src = fileOf(
      t,
      '<Conrep>\n<Section name="HW_Prefetch">Disabled</Section>\n<Section name="Intel_Hyperthreding">Enabled</Section>\n' +
        '<Section name="Thermal_Shutdown">Disabeld</Section></Conrep>',
    );
    const { failed, msg } = await runTask('conrep', { src }, lab);
    t.true(failed);
    t.regex(msg, /conrep\.dat:3: Intel_Hyperthreding .*Did you mean 'Intel_Hyperthreading'/);
    t.regex(msg, /conrep\.dat:4: Thermal_Shutdown .*Did you mean 'Disabled'/);
    t.deepEqual(writes(lab), []);
  });
}

for (const [model] of cases('gen10', 'g7, gen9, gen11')) {
  test(`rbsureset on ${model}: asked once, pending until the restart, and then in effect`, async (t) => {
    const lab = await labServer(t, model);
    const settings = { System_WOL: 'Disabled' };
    await runTask('conrep', { settings }, lab);
    await lab.restart();
    t.like(await runTask('rbsureset', {}, { ...lab, check: true }), { changed: true });
    t.false(lab.server.state('bios').defaultsRequested);
    t.like(await runTask('rbsureset', {}, lab), { changed: true, reboot_required: true });
    t.like(await runTask('rbsureset', {}, lab), { changed: false, reboot_required: true });
    await lab.restart();
    t.true((await runTask('conrep', { settings }, { ...lab, check: true })).changed);
    if (model !== 'g7') t.like(await runTask('rbsureset', {}, lab), { changed: false, reboot_required: false });
  });
}

for (const [model, route] of cases(
  'gen10 efivarfs, g7 ribcl',
  'gen9 redfish, gen12 redfish, gen9 ribcl, gen8 setbootorder',
)) {
  test(`${route} on ${model}: a partial order goes first, the rest keep theirs, and default undoes it`, async (t) => {
    const lab = await labServer(t, model);
    const run = (args, options) => runTask('setbootorder', { route, ...args }, { ...lab, ...options });
    const factory = (await run({})).order;
    t.true((await run({ order: 'PXE hd' }, { check: true })).changed);
    const expected = ['pxe', 'hd', ...factory.filter((device) => !['pxe', 'hd'].includes(device))];
    t.like(await run({ order: ['pxe', 'hd'] }), { changed: true, route, order: expected });
    t.like(await run({ order: ['pxe', 'hd'] }), { changed: false, reboot_required: route === 'redfish' });
    await lab.restart();
    t.deepEqual(history(lab), ['NETWORK']);
    t.like(await run({ order: ['pxe', 'hd'] }), { changed: false, reboot_required: false });
    t.like(await run({ order: 'default' }), { changed: true, order: factory });
    t.like(await run({ order: 'default' }), { changed: false, failed: undefined });
  });
}

for (const [model, route] of cases('gen10 efivarfs', 'gen10 redfish, gen8 redfish, g7 ribcl, g7 ipmitool')) {
  test(`${route} on ${model}: a one-time boot is written once, obeyed once, and can be cancelled`, async (t) => {
    const lab = await labServer(t, model);
    const once = (target) => runTask('setbootorder', { route, once: target }, lab);
    t.like(await once('PXE'), { changed: true, once: 'pxe' });
    t.like(await once('pxe'), { changed: false, once: 'pxe' });
    await lab.restart();
    t.like(await once('rbsu'), { changed: true, once: 'rbsu' });
    await lab.restart();
    t.like(await once('C:'), { changed: true, once: 'hd' });
    t.like(await once('none'), { changed: true, once: 'none' });
    await lab.restart();
    t.deepEqual(history(lab), ['NETWORK', 'RBSU', 'CDROM']);
  });
}
