import { chmodSync, readdirSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import test from 'ava';
import { Machine } from '../../../../hardware/machine/machine.ts';
import { hasInitSystem } from '../../../../modules/hardware/reboot/method.ts';
import { body as reboot } from '../../../../modules/hardware/reboot/module.ts';
import { powerCycleRoutes } from '../../../../modules/hardware/reboot/power-cycle.ts';
import { chooseRoute } from '../../../../modules/kit/routes.ts';
import { sample, scratch, testWithSamples } from '../../../support/environment.ts';
import { labServer } from '../../../support/lab.ts';
import { runTask } from '../../../support/module-harness.ts';
import { readTree, serveTree } from '../../../support/redfish-tree.ts';
import { runClassic } from '../../../support/tool-harness.ts';

async function bootsOf(lab, count) {
  while (lab.server.state('boot').history.length < count) await sleep(20);
  return lab.server.state('boot').history;
}

for (const [model, route] of Object.entries({ g7: 'statemgr', gen10: 'efivarfs' })) {
  test(`statemgr on ${model}: a value survives a restart, in any letter case, until it is cleared`, async (t) => {
    const lab = await labServer(t, model);
    const run = (args, check) => runTask('statemgr', { name: 'Phase', ...args }, { ...lab, check });
    t.like(await run({ value: 3 }, true), { changed: true, route, value: 0 });
    t.like(await run({ value: 3 }), { changed: true, value: 3 });
    await lab.restart();
    t.like(await run({ name: 'phase' }), { changed: false, value: 3 });
    t.like(await run({ value: 3 }), { changed: false, value: 3 });
    t.like(await run({ state: 'absent' }), { changed: true, value: 0 });
    t.like(await run({ state: 'absent' }), { changed: false, value: 0 });
  });

  test(`statemgr command on ${model}: the status is the value, and 255 is failure`, async (t) => {
    const lab = await labServer(t, model);
    const status = async (line) => (await runClassic('statemgr', line.split(' '), lab)).code;
    const expected = [
      ['/R PHASE', 0],
      ['/W PHASE 254', 0],
      ['-r phase', 254],
      ['-W PHASE 255', 255],
      ['-W NINECHARS 1', 255],
      ['-W ../x 1', 255],
      ['-R PHASE -W PHASE', 255],
      ['-W PHASE', 0],
      ['-R PHASE', 0],
    ];
    for (const [line, code] of expected) t.is(await status(line), code, line);
  });
}

test('statemgr does not wear the flash with an unchanged value', async (t) => {
  const sysroot = scratch(t, { 'sys/firmware/efi/efivars/.keep': '' });
  const directory = join(sysroot, 'sys/firmware/efi/efivars');
  await runTask('statemgr', { name: 'phase', value: 1 }, { sysroot });
  const file = join(
    directory,
    readdirSync(directory).find((name) => name.startsWith('PHASE-')),
  );
  utimesSync(file, 1, 1);
  await runTask('statemgr', { name: 'phase', value: 1 }, { sysroot });
  t.is(statSync(file).mtimeMs, 1000);
});

testWithSamples()("rbsureset tells real servers' settings from their status", async (t) => {
  const reset = async (name) => runTask('rbsureset', {}, await serveTree(t, readTree(sample('redfish', name))));
  t.like(await reset('ilo5-dl360-gen10plus'), { changed: false, reboot_required: false });
  t.like(await reset('ilo7-dl360-gen12'), { changed: false, reboot_required: false });
  const { changes } = await reset('ilo5-dl365-gen10plus-raid');
  t.deepEqual(
    changes.map(({ name }) => name),
    ['EmbeddedSerialPort', 'VirtualSerialPort'],
  );
});

test('a reset asked of one iLO is not taken for one asked of another, or of the same before a restart', async (t) => {
  const tree = {
    '/redfish/v1': { Systems: { '@odata.id': '/systems' } },
    '/systems': { Members: [{ '@odata.id': '/one' }] },
    '/one': { Bios: { '@odata.id': '/bios' } },
    '/bios': { Attributes: {}, Actions: { '#Bios.ResetBios': { target: '/reset' } } },
  };
  const [first, second] = [await serveTree(t, tree), await serveTree(t, tree)];
  const sysroot = scratch(t, { 'proc/sys/kernel/random/boot_id': 'the jump host' });
  const reset = async (host, outOfBand) => (await runTask('rbsureset', {}, { ...host, sysroot, outOfBand })).changed;
  t.deepEqual([await reset(first), await reset(first), await reset(second)], [true, false, true]);
  t.true(await reset(first, true));
});

test('rbsureset and setbootorder commands: output and statuses', async (t) => {
  const lab = await labServer(t, 'g7');
  const nothing = { sysroot: scratch(t) };
  t.like(await runClassic('rbsureset', ['-reset'], lab), { code: 0 });
  t.true(lab.server.state('bios').defaultsRequested);
  t.like(await runClassic('rbsureset', [], nothing), { code: 1 });
  t.like(await runClassic('setbootorder', ['CDROM', 'hd', 'pxe'], lab), { code: 0 });
  t.like(await runClassic('setbootorder', [], lab), {
    code: 0,
    stdout: 'Current Boot Order: cdrom hd pxe floppy usb\n',
  });
  t.like(await runClassic('setbootorder', ['tape'], lab), { code: 1 });
  t.regex((await runClassic('setbootorder', ['/?'], nothing)).stdout, /^Usage/);
});

test('reboot command: goes once to the device named as the toolkit names it', async (t) => {
  const lab = await labServer(t, 'g7');
  t.like(await runClassic('reboot', ['Z:'], lab), { code: 1 });
  t.like(await runClassic('reboot', ['a:'], lab), { code: 0 });
  t.deepEqual(await bootsOf(lab, 1), ['FLOPPY']);
});

test('under a sysroot only a stand-in restarts, and no one-time boot is left behind without a restart', async (t) => {
  const lab = await labServer(t, 'gen10');
  const armed = async () => (await runTask('setbootorder', {}, lab)).once;
  for (const args of [{}, { cold: true }, { force: true }, { reboot_command: 'true' }]) {
    const result = await runTask('reboot', { to: 'pxe', ...args }, { ...lab, toolsPath: [] });
    t.like(result, { failed: true, error_code: 'SYSROOT_CONFINED' });
  }
  t.is(await armed(), 'none');
  lab.server.installTool('reboot', ({ printError }) => printError('not permitted') ?? 1);
  t.regex((await runTask('reboot', { to: 'pxe' }, lab)).msg, /reboot exited with 1: not permitted/);
  t.is(await armed(), 'none');
});

for (const [model, route] of Object.entries({ gen10: 'redfish', g7: 'ribcl', gen8: 'ipmitool' })) {
  test(`a simulated ${model} is power-cycled through ${route}`, async (t) => {
    const lab = await labServer(t, model);
    const context = { machine: new Machine(lab), defer: t.teardown, warn() {} };
    await (await chooseRoute(powerCycleRoutes, context, route)).driver();
    t.is((await bootsOf(lab, 1)).length, 1);
  });
}

test('reboot_command is a shell line, and msg goes through shutdown or is said to be lost', async (t) => {
  const root = scratch(t, { 'run/systemd/system/.keep': '', shutdown: '', reboot: '' });
  for (const name of ['shutdown', 'reboot']) chmodSync(join(root, name), 0o755);
  // Not a Machine: it has no addon and starts no program, so nothing here can restart anything.
  const restart = async (args, rc = 0) => {
    const said = [];
    const run = async (argv) => said.push(argv.join(' ').replaceAll(root, '')) && { rc, stdout: '', stderr: '' };
    const context = { machine: { path: (path) => join(root, path), run, bmc: {} }, warn: (text) => said.push(text) };
    const { failed } = await reboot.run({ search_paths: [root], ...args }, context);
    return failed ? 'failed' : said.join('|');
  };
  t.is(await restart({}), '/reboot');
  t.is(await restart({ msg: 'back soon' }), '/shutdown -r now back soon');
  t.is(
    await restart({ reboot_command: 'shutdown -k now; reboot >log' }, 143),
    '/bin/sh -c /shutdown -k now; reboot >log',
  );
  t.regex(
    await restart({ reboot_command: "'/my tools/kexec' -e", msg: 'x' }),
    /^msg is not shown.*kexec\|.*'\/my tools\/kexec' -e$/,
  );
  t.is(await restart({ reboot_command: 'reboot' }, 1), 'failed');
});

test('an init that is only a script does not count as an init system', (t) => {
  const withFirstProcess = (cmdline) =>
    hasInitSystem(new Machine({ sysroot: scratch(t, { 'proc/1/cmdline': cmdline }) }));
  t.true(withFirstProcess('/sbin/init\0splash\0'));
  t.true(withFirstProcess('/usr/lib/systemd/systemd\0--system\0'));
  t.false(withFirstProcess('/bin/sh\0/init\0'));
});
