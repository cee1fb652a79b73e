import test from 'ava';
import { writePackages } from '../../../../lab/devices/firmware/packages.ts';
import { scratch } from '../../../support/environment.ts';
import { imageBytes } from '../../../support/firmware-packages.ts';
import { runTask } from '../../../support/module-harness.ts';
import { flashLab } from './flash-support.ts';

const ROM = 'v3.00 (01/15/2026)';
const namesOf = (list) => list.map(({ name }) => name.replace(/ \(.*/, ''));
const romBaseline = (lab) => lab.baseline({ 'U32_3.00.fwpkg': lab.package('rom', ROM, { type: 'B' }) });

test('the iLO is flashed first, the rest is staged once, and one restart makes it all active', async (t) => {
  const lab = await flashLab(t);
  const src = scratch(t);
  writePackages(src);
  const before = lab.state().repository;

  const rehearsed = await lab.apply(src, {}, { check: true });
  t.like(rehearsed, { changed: true, reboot_required: true });
  t.deepEqual(
    lab.requests().filter(({ method }) => method !== 'GET'),
    [],
  );

  const first = await lab.apply(src);
  t.like(first, { failed: undefined, changed: true, reboot_required: true, changes: rehearsed.changes }, first.msg);
  t.deepEqual(lab.flashes(), ['ilo 2.98', 'rom v2.92 (01/15/2026)', 'raid 6.22']);
  t.is(first.staged.length, 3);
  t.regex(first.firmware[0].version, /^2\.98 /);

  for (const options of [{ check: true }, {}]) {
    t.like(await lab.apply(src, {}, options), { changed: false, reboot_required: true, staged: first.staged });
  }
  t.is(lab.uploads().length, 4);

  await lab.restart();
  const last = await lab.apply(src);
  t.like(last, { failed: undefined, changed: false, reboot_required: false });
  t.is(last.firmware.filter(({ state }) => state === 'current').length, 4);
  t.is(lab.flashes().length, 4);
  t.deepEqual([lab.state().tasks, lab.state().repository, lab.openSessions()], [[], before, 0]);
});

for (const [model, file, version] of [
  ['g7', 'ilo3_196.bin', '1.96'],
  ['gen9', 'ilo4_284.bin', '2.84'],
]) {
  test(`${model}: the iLO takes an image by RIBCL, and a TPM is overridden only when the task says so`, async (t) => {
    const lab = await flashLab(t, model, { tpm: 'on' });
    const src = lab.baseline({ [file]: imageBytes({ version, size: 200_000 }) });
    t.like(await lab.apply(src), { changed: false, error_code: 'FIRMWARE_TPM' });
    t.deepEqual(lab.uploads(), []);
    t.like(await lab.apply(src, { override_tpm: true }), { failed: undefined, changed: true, reboot_required: false });
    t.true(lab.versionOf('ilo').startsWith(version));
    t.deepEqual(lab.flashes(), [`ilo ${version}`]);
  });
}

test("an iLO 4's System ROM is staged once", async (t) => {
  const lab = await flashLab(t, 'gen9');
  const src = lab.baseline({
    'P89_3.00_01_15_2026.signed.flash': imageBytes({ version: ROM, ...lab.identity('rom') }),
  });
  t.like(await lab.apply(src), { failed: undefined, changed: true, reboot_required: true });
  t.like(await lab.apply(src), { failed: undefined, changed: false, reboot_required: true });
  t.deepEqual(lab.flashes(), [`rom ${ROM}`]);
  t.notRegex(JSON.stringify(lab.requests()), /TPM_ENABLED/);
});

test('with a TPM, nothing is uploaded until the task overrides it', async (t) => {
  const lab = await flashLab(t, 'gen11', { tpm: 'on' });
  const src = lab.baseline({ 'nic.fwpkg': lab.package('nic', '20.30.1', { v2: true }) });
  t.like(await lab.apply(src), { changed: false, error_code: 'FIRMWARE_TPM' });
  t.deepEqual(lab.uploads(), []);
  t.like(await lab.apply(src, { override_tpm: true }), { failed: undefined, changed: true, reboot_required: false });
  t.is(lab.versionOf('nic'), '20.30.1');
});

test("somebody else's task is left alone, and named if it is in the way", async (t) => {
  const lab = await flashLab(t, 'gen10', { other_task: 'failed' });
  const src = lab.baseline({ 'raid.fwpkg': lab.package('raid', '6.22') });
  const refused = await lab.apply(src);
  t.like(refused, { changed: false, error_code: 'FIRMWARE_BLOCKED' });
  t.regex(refused.msg, /'Update by another tool' \(Exception\)/);
  t.deepEqual(lab.uploads(), []);
  lab.set({ other_task: 'done' });
  t.like(await lab.apply(src), { failed: undefined, changed: true });
  t.deepEqual(namesOf(lab.state().tasks), ['Update by another tool']);
});

test('a file of the recovery set is never replaced', async (t) => {
  const lab = await flashLab(t);
  const before = lab.state().repository;
  const src = lab.baseline({ 'U32_3.00.fwpkg': lab.package('rom', ROM, { type: 'B', image: 'recovery_rom.bin' }) });
  t.like(await lab.apply(src), { changed: false, error_code: 'FIRMWARE_UPLOAD' });
  t.deepEqual([lab.uploads(), lab.state().repository], [[], before]);
});

// https://github.com/HewlettPackard/python-redfish-utility/issues/77
test("a refusal with no body is reported with its status, the file and the service's state", async (t) => {
  const lab = await flashLab(t, 'gen10', { fail: 'upload' });
  const result = await lab.apply(romBaseline(lab));
  t.like(result, { changed: false, error_code: 'FIRMWARE_UPLOAD' });
  t.regex(result.msg, /^rom_\w+\.bin was not uploaded: .*HTTP 400.*state is Idle/);
  t.is(lab.openSessions(), 0);
});

// https://github.com/HewlettPackard/python-ilorest-library/issues/57
for (const [fail, error_code, reason] of [
  ['verify', 'FIRMWARE_UPLOAD', /UpdateSignatureValidationFailed/],
  ['flash', 'FIRMWARE_FAILED', /ended as Exception.*InternalError/],
]) {
  test(`an accepted upload whose ${fail} fails is a failure with the iLO's reason, and blocks no later try`, async (t) => {
    const lab = await flashLab(t, 'gen10', { fail });
    const src = romBaseline(lab);
    const result = await lab.apply(src);
    t.like(result, { changed: false, reboot_required: false, error_code });
    t.regex(result.msg, reason);
    lab.set({ fail: 'none' });
    t.like(await lab.apply(src), { failed: undefined, changed: true });
  });
}

test('a flash that ends well and changes nothing is no success, and is not repeated', async (t) => {
  const lab = await flashLab(t, 'gen10', { fail: 'activate' });
  const src = romBaseline(lab);
  await lab.apply(src);
  await lab.restart();
  const result = await lab.apply(src, { timeout: 0.2 });
  t.like(result, { failed: true, changed: false, reboot_required: false });
  t.regex(result.msg, /is not in the inventory/);
  t.is(lab.flashes().length, 1);
});

test('a flash that fails in POST is reported, and those queued behind it are withdrawn', async (t) => {
  const lab = await flashLab(t);
  const queued = (kind, version) => lab.package(kind, version, { type: 'C' });
  const src = lab.baseline({ 'sps.fwpkg': queued('sps', '04.01.04.804'), 'raid.fwpkg': queued('raid', '6.22') });
  t.is((await lab.apply(src)).staged.length, 2);
  lab.set({ fail: 'flash' });
  await lab.restart();
  t.like(await lab.apply(src), { changed: false, error_code: 'FIRMWARE_FAILED' });
  t.deepEqual([lab.flashes(), lab.state().tasks], [['sps 04.01.04.804'], []]);
});

// https://github.com/seveas/python-hpilo/issues/240
test('an old iLO 5 goes through its stepping stone, and is sent nothing without it', async (t) => {
  const lab = await flashLab(t, 'gen10', { ilo: '1.39' });
  const newest = { 'ilo5_218.fwpkg': lab.package('ilo', '2.18') };
  const refused = await lab.apply(lab.baseline(newest));
  t.regex(refused.msg, /1\.40/);
  t.deepEqual(lab.uploads(), []);
  const result = await lab.apply(lab.baseline({ ...newest, 'ilo5_140.fwpkg': lab.package('ilo', '1.40') }));
  t.like(result.changes[0], { before: '1.39 Aug 17 2023', after: '2.18' }, result.msg);
  t.deepEqual([lab.flashes(), lab.state().tasks], [['ilo 1.40', 'ilo 2.18'], []]);
});

test('a step that needs a staged version waits for the restart', async (t) => {
  const lab = await flashLab(t);
  const src = lab.baseline({
    'raid_6.fwpkg': lab.package('raid', '6.00', { type: 'B', v2: true }),
    'raid_7.fwpkg': lab.package('raid', '7.00', { type: 'B', v2: true, minimum: '6.00' }),
  });
  t.like(await lab.apply(src), {
    reboot_required: true,
    staged: [{ version: '6.00' }],
    deferred: [{ version: '7.00' }],
  });
  await lab.restart();
  t.like(await lab.apply(src), { reboot_required: true, staged: [{ version: '7.00' }] });
  t.deepEqual(lab.flashes(), ['raid 6.00', 'raid 7.00']);
  t.is(lab.state().tasks.length, 1);
});

// https://github.com/HewlettPackard/POSH-HPEOneView/issues/667
test("a newer iLO is downgraded only when that is allowed, and never by another generation's package", async (t) => {
  const lab = await flashLab(t, 'gen10', { ilo: '2.99' });
  const src = lab.baseline({
    'ilo5_296.fwpkg': lab.package('ilo', '2.96'),
    'ilo6_151.fwpkg': lab.package('ilo', '1.51', { targets: ['4c414230-5353-4b54-0001-000000000006'] }),
  });
  t.like((await lab.apply(src)).firmware[0], { state: 'newer', baseline: '2.96' });
  t.deepEqual(lab.uploads(), []);
  await lab.apply(src, { allow_downgrade: true });
  t.deepEqual(lab.flashes(), ['ilo 2.96']);
});

test('Ctrl-C and the timeout stop only the watching, restarts are refused, and the next run picks the flash up', async (t) => {
  const lab = await flashLab(t, 'gen10', { hold: 'on' });
  const src = romBaseline(lab);
  const interruption = new AbortController();
  const interrupted = lab.apply(src, {}, { signal: interruption.signal });
  await lab.until(({ writing }) => writing);
  interruption.abort();
  await interrupted;
  t.like(await lab.apply(src, { timeout: 0.1 }), { changed: false, error_code: 'FIRMWARE_TIMEOUT' });

  const outside = { ...lab, elsewhere: { host: 'node', runsOn: 'the controller' } };
  const attempts = [
    ['power', { state: 'off', force: true }, outside],
    ['power', { state: 'cycled', force: true, route: 'ribcl' }, outside],
    ['reboot', { force: true }, outside],
    ['reboot', {}, lab],
    ['hponcfg', { reset: 'restart' }, lab],
  ];
  for (const [name, args, from] of attempts)
    t.like(await runTask(name, args, from), { error_code: 'ILO_FLASHING' }, name);

  const resumed = lab.apply(src);
  lab.set({ hold: 'off' });
  t.like(await resumed, { failed: undefined, reboot_required: true });
  t.deepEqual([lab.flashes(), lab.state().interrupted], [[`rom ${ROM}`], []]);
});

test('power is refused while UEFI flashes in POST, and the lab notes a cut that is made all the same', async (t) => {
  const lab = await flashLab(t, 'gen12', { hold: 'on' });
  await lab.apply(lab.baseline({ 'sps.fwpkg': lab.package('sps', '04.01.04.804', { type: 'C' }) }));
  void lab.restart();
  await lab.until(({ writing }) => writing);
  const outside = { ...lab, elsewhere: { host: 'node', runsOn: 'the controller' } };
  t.like(await runTask('power', { state: 'off', force: true }, outside), { error_code: 'ILO_FLASHING' });
  await lab.server.power.cut();
  await lab.until(({ interrupted }) => interrupted.length === 1);
});
