import { relative } from 'node:path';
import test from 'ava';
import { packagePath } from '../../../../common/package-root.ts';
import { runOnHosts } from '../../../support/bmc-run.ts';
import { fwpkg, imageBytes, metadataOf } from '../../../support/firmware-packages.ts';
import { runTask } from '../../../support/module-harness.ts';
import { flashLab } from './flash-support.ts';

const change = (lab, edit) => lab.server.update('firmware', edit);
const fromOutside = (lab) => ({ ...lab, elsewhere: { host: 'node', runsOn: 'the controller' } });

test('an older image under a newer name is not flashed, and is taken out of the repository again', async (t) => {
  const lab = await flashLab(t);
  const before = lab.state().repository;
  const result = await lab.apply(lab.baseline({ 'ilo5_311.bin': imageBytes({ version: '2.10' }) }));
  t.like(result, { changed: false, error_code: 'FIRMWARE_PACKAGE', ansible_facts: undefined });
  t.regex(result.msg, /^ilo5_311.bin .* finds version 2.10 in it, and not 3.11/);
  t.deepEqual([lab.flashes(), lab.state().repository], [[], before]);
});

test('a stored file of the same name and size is not flashed if it holds another version', async (t) => {
  const lab = await flashLab(t);
  const stale = { ...lab.identity('raid'), id: '1', filename: 'raid.bin', size: 4096, version: '1.00', by: ['Bmc'] };
  change(lab, ({ repository }) => repository.push(stale));
  const src = lab.baseline({ 'raid.fwpkg': lab.package('raid', '6.22', { image: 'raid.bin', size: 4096 }) });
  t.like(await lab.apply(src, { timeout: 60 }), { failed: undefined, changed: true });
  t.deepEqual(lab.flashes(), ['raid 6.22']);
});

test('a baseline for another generation is warned of, and what cannot be flashed is unresolved', async (t) => {
  const lab = await flashLab(t);
  const other = await lab.apply(lab.baseline({ 'ilo6_170.bin': 'image' }));
  t.regex(other.warnings[0], /no package of the baseline fits/);
  const held = await lab.apply(lab.baseline({ 'nic.fwpkg': lab.package('nic', '30.0.0') }));
  t.like(held, { changed: false, unresolved: [{ before: '20.24.41', after: '30.0.0' }] });
});

test('a card that needs power is sent nothing while the server is off', async (t) => {
  const lab = await flashLab(t);
  const made = { version: '6.22', ...lab.identity('raid') };
  const metadata = JSON.stringify(metadataOf(made)).replace('"SysPowerON":false', '"SysPowerON":true');
  await lab.server.power.cut();
  const result = await lab.apply(lab.baseline({ 'raid.fwpkg': fwpkg(made, metadata) }));
  t.like(result, { error_code: 'FIRMWARE_BLOCKED' });
  t.regex(result.msg, /only while the server is on/);
  t.deepEqual(lab.uploads(), []);
});

test('the power stays on while a flash is about to be taken up', async (t) => {
  const lab = await flashLab(t);
  const task = { id: '1', name: 'sstk1-0', command: 'ApplyUpdate', filename: 'rom.bin', by: ['Bmc'], state: 'Pending' };
  change(lab, ({ tasks }) => tasks.push(task));
  t.like(await runTask('power', { state: 'off', force: true }, fromOutside(lab)), { error_code: 'ILO_FLASHING' });
});

test("the playbook finds a baseline from the current directory, and the lab takes images by HPE's names", async (t) => {
  const lab = await flashLab(t);
  const src = lab.baseline({ 'ilo5_311.bin': 'image', 'U32_3.42_02_21_2025.signed.flash': 'image' });
  const hosts = `${lab.hosts} baseline=${relative('.', src)} restart=false`;
  const { results } = await runOnHosts(t, hosts, [], { playbooks: [packagePath('playbooks/firmware.yml')] });
  t.deepEqual(
    results.filter(({ failed }) => failed),
    [],
  );
  t.deepEqual(lab.flashes(), ['ilo 3.11', 'rom v3.42 (02/21/2025)']);
});

test('the playbook names a version that did not take, and does not flash it again', async (t) => {
  const lab = await flashLab(t, 'gen10', { fail: 'activate' });
  const src = lab.baseline({ 'raid.fwpkg': lab.package('raid', '6.22', { type: 'B', v2: true }) });
  const hosts = `${lab.hosts} baseline=${src} read_back_delay=0`;
  const { results } = await runOnHosts(t, hosts, [], { playbooks: [packagePath('playbooks/firmware.yml')] });
  t.true(results.at(-1).failed);
  t.regex(results.at(-1).msg, /still behind: HPE Smart Array/);
  t.deepEqual(lab.flashes(), ['raid 6.22']);
});
