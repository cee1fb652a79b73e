import { readFileSync, rmSync } from 'node:fs';
import test from 'ava';
import { scratch } from '../../../support/environment.ts';
import { labServer, biosWrites as writes } from '../../../support/lab.ts';
import { runTask } from '../../../support/module-harness.ts';

test('only the differences are sent', async (t) => {
  const lab = await labServer(t, 'gen10');
  await runTask('conrep', { settings: { Sriov: 'Enabled', EnabledCoresPerProc: '8' } }, lab);
  t.deepEqual(
    writes(lab).map(({ body }) => JSON.parse(body)),
    [{ Attributes: { EnabledCoresPerProc: 8 } }],
  );
});

test('a run with nothing to do does not fetch the registry', async (t) => {
  const lab = await labServer(t, 'gen10');
  t.like(await runTask('conrep', { settings: { Sriov: 'Enabled' } }, lab), { changed: false, route: 'redfish' });
  t.notRegex(JSON.stringify(lab.requests()), /registr/i);
});

test('a value that the workload profile holds is refused, unless the task frees it', async (t) => {
  const lab = await labServer(t, 'gen10');
  const refused = await runTask('conrep', { settings: { PowerRegulator: 'OsControl' } }, lab);
  t.regex(refused.msg, /held at 'DynamicPowerSavings' while WorkloadProfile is General.*WorkloadProfile: Custom/);
  const settings = { HP_Power_Profile: 'Custom', HP_Power_Regulator: 'OS_Control_Mode' };
  t.true((await runTask('conrep', { settings }, lab)).changed);
  await lab.restart();
  t.like(lab.server.state('bios'), { current: { PowerRegulator: 'OsControl' }, refused: [] });
});

test('what the firmware refused at the last start is reported', async (t) => {
  const lab = await labServer(t, 'gen10');
  lab.server.update('bios', ({ pending }) =>
    Object.assign(pending, { PowerRegulator: 'OsControl', Sriov: 'Disabled' }),
  );
  await lab.restart();
  const result = await runTask('conrep', { settings: { Sriov: 'Disabled' } }, lab);
  t.deepEqual(result.last_apply_errors, ['property not writable [PropertyNotWritable PowerRegulator]']);
  t.regex(result.warnings.join(), /firmware refused.*PowerRegulator/);
});

test('limits, read-only settings and erasing operations are guarded', async (t) => {
  const lab = await labServer(t, 'gen10');
  const refusal = async (settings) => (await runTask('conrep', { settings, skip_unsupported: true }, lab)).msg;
  t.regex(await refusal({ NetworkBootRetryCount: 21 }), /at most 20/);
  t.regex(await refusal({ ServerName: 'x'.repeat(29) }), /at most 28 characters/);
  t.regex(await refusal({ SecureBootStatus: 'Enabled' }), /read-only/);
  t.regex(await refusal({ Tpm2Operation: 'Clear' }), /allow_data_loss/);
  t.regex(
    await refusal({ Hyperthreading: 'Enabled', ProcHyperthreading: 'Disabled' }),
    /same setting as Hyperthreading/,
  );
  t.deepEqual(writes(lab), []);
});

for (const model of ['gen9', 'gen10']) {
  test(`${model}: BIOS passwords are set and used, and appear in no result`, async (t) => {
    const lab = await labServer(t, model);
    const results = [
      await runTask('conrep', { new_password: 'first-secret' }, { ...lab, diff: true }),
      await runTask(
        'conrep',
        { password: 'first-secret', new_password: 'next-secret', settings: { Sriov: 'off' } },
        lab,
      ),
      await runTask('conrep', { password: 'next-secret', new_password: 'next-secret' }, lab),
      await runTask('conrep', { password: 'wrong-secret', new_password: 'third-secret' }, lab),
      await runTask('conrep', { new_power_on_password: 'boot-secret' }, lab),
      await runTask('conrep', { settings: { AdminPassword: 'plain-secret' } }, lab),
    ];
    t.deepEqual(
      results.map(({ changed, error_code }) => error_code ?? changed),
      [true, true, false, 'REDFISH_REFUSED', 'NOT_ALLOWED', 'CONREP_DATA'],
    );
    t.false(results[3].changed);
    t.deepEqual(lab.server.state('bios').passwords, { Administrator: 'next-secret', User: '' });
    t.notRegex(JSON.stringify(results), /-secret/);
  });
}

test("HP's conrep gets only the differences, and its refusals are explained", async (t) => {
  const lab = await labServer(t, 'g7');
  const real = lab.server.devices.find(({ name }) => name === 'bios').tools(lab.server).conrep;
  const loaded = [];
  lab.server.installTool('conrep', (call) => {
    if (call.args[0] === '-l') loaded.push(readFileSync(call.args.at(-1), 'utf8'));
    call.print('ASM values not set! aborting');
    return real(call);
  });
  // On and Off are labels here, and "10 Minutes" is a label with a space.
  const settings = { NumLock: 'On', ASR_Timeout: '10 Minutes', IMD_AdminName: { Line0: 'A & B' } };
  t.like(await runTask('conrep', { settings }, lab), { changed: true, settings: { NumLock: 'On' } });
  t.deepEqual(loaded[0].match(/<Section.*/g), [
    '<Section name="NumLock">On</Section>',
    '<Section name="IMD_AdminName"><Line0>A &amp; B</Line0></Section>',
  ]);
  t.like(await runTask('conrep', { settings }, lab), { changed: false });

  lab.server.update('bios', (state) => Object.assign(state, { adminPassword: 'set' }));
  const locked = await runTask('conrep', { settings: { NumLock: 'Off' } }, lab);
  t.like(locked, { failed: true, changed: false, reboot_required: undefined, rc: 4 });
  t.regex(locked.msg, /administrator password is set/);
});

test('a load that the tool accepts and the ROM ignores is a failure', async (t) => {
  const lab = await labServer(t, 'g7');
  const definition = new URL('fixtures/definition.xml', import.meta.url).pathname;
  const result = await runTask('conrep', { definition, settings: { Watchdog: 'Enabled' } }, lab);
  t.like(result, { failed: true, changed: false, error_code: 'READ_BACK' });
});

test('with no route, each one says what would enable it', async (t) => {
  const { msg, routes_tried } = await runTask('conrep', { settings: { ASR: 'Disabled' } }, { sysroot: scratch(t) });
  t.deepEqual(
    routes_tried.map(({ route }) => route),
    ['redfish', 'conrep', 'firmware-attributes', 'rom'],
  );
  t.regex(msg, /sstk_bmc_url[\s\S]*sstk_tools[\s\S]*definition/);
});

test('with no definition at all, the captured values show how others are spelt', async (t) => {
  const lab = await labServer(t, 'g7');
  rmSync(lab.server.path('/opt'), { recursive: true });
  t.regex((await runTask('conrep', { settings: { ASR: 'Disabeld' } }, lab)).msg, /Did you mean 'Disabled'/);
  const settings = { asr: 'no', ThermalConfig: 'MaxCooling', ASR_Timeout: '10_minutes' };
  const { changes } = await runTask('conrep', { settings }, lab);
  t.deepEqual(
    changes.map(({ after }) => after),
    ['Disabled', 'Maximum_Cooling'],
  );
});
