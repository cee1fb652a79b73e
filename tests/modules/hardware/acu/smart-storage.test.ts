import test from 'ava';
import { Redfish } from '../../../../hardware/redfish/service.ts';
import { settingProperty, settingsOf } from '../../../../hardware/redfish-storage/smart-storage-words.ts';
import { runTask } from '../../../support/module-harness.ts';
import { labWithoutCli, redfishWrites } from './redfish-support.ts';
import { mirror, scriptFile } from './support.ts';

const lastRequest = (lab) => JSON.parse(redfishWrites(lab).at(-1).body);

test("settings go out in the schema's words, and a clone of an SSD array keeps Smart Path", async (t) => {
  const [lab, clone] = await Promise.all([labWithoutCli(t, 'gen10'), labWithoutCli(t, 'gen10')]);
  const task = { settings: { QueueDepth: 16, RebuildPriority: 'MediumHigh' }, arrays: [{ drives: 2 }] };
  await runTask('acu', task, lab);
  t.like(lastRequest(lab), { QueueDepth: 'Queue16', RebuildPriority: 'MediumHigh' });
  await lab.restart();
  t.like(await runTask('acu', task, lab), { changed: false, msg: undefined, reboot_required: false });

  const { content } = await runTask('acu', { state: 'captured' }, lab);
  t.regex(content, /^QueueDepth= 16$/m);
  const src = scriptFile(t, content);
  await runTask('acu', { src }, clone);
  t.like(lastRequest(clone), { LogicalDrives: [{ Accelerator: 'IOBypass' }] });
  await clone.restart();
  t.like(await runTask('acu', { src }, clone), { changed: false, msg: undefined, reboot_required: false });
});

test('a volume that a waiting request deletes fails its task, until the request is withdrawn', async (t) => {
  const lab = await labWithoutCli(t, 'gen10');
  const task = { arrays: [{ drives: 2 }] };
  await runTask('acu', task, lab);
  await lab.restart();
  await runTask('acu', { clear: true, allow_data_loss: true }, lab);
  t.like(await runTask('acu', task, lab), { error_code: 'ACU_PENDING_DELETE' });
  const withdraw = () => runTask('acu', { controller: 'slot 0', discard_pending: true }, lab);
  t.like(await withdraw(), { changed: true, msg: undefined, reboot_required: false });
  t.like(await withdraw(), { changed: false, msg: undefined });
  await lab.restart();
  t.like(await runTask('acu', task, lab), { changed: false, msg: undefined, warnings: [] });
});

test('older firmware has its rebuild priorities read and written with Rapid', (t) => {
  const rapid = { RebuildPriority: 'RapidLow', PowerModeAfterReboot: 'Invalid' };
  t.deepEqual(settingsOf(rapid), { RebuildPriority: 'low' });
  const sent = (config, word) => settingProperty(config, 'RebuildPriority', word).RebuildPriority;
  t.is(sent(rapid, 'high'), 'RapidHigh');
  const old = { '@odata.type': '#SmartStorageConfig.v2_0_0.SmartStorageConfig', RebuildPriority: 'Low' };
  t.deepEqual([sent(old, 'high'), sent(old, 'mediumhigh')], ['High', 'RapidMediumHigh']);
});

test('a request that POST refused fails the next run, and is named by every run until it is replaced', async (t) => {
  const lab = await labWithoutCli(t, 'gen10');
  const src = scriptFile(t, mirror('1I:1:1,1I:1:2', 'ReadCache=15 | WriteCache=85'));
  t.like(await runTask('acu', { src }, lab), { changed: true, reboot_required: true });
  await lab.restart();
  const refused = /at the last restart slot 0 refused its pending configuration/;
  t.regex((await runTask('acu', { src }, lab)).msg, refused);
  t.is(redfishWrites(lab).length, 1);
  t.regex((await runTask('acu', { controller: 'all', clear: true }, lab)).warnings.join(), refused);
  t.regex((await runTask('acu', { src, retry_rejected: true }, lab)).warnings.join(), refused);
});

test("the lab's controller refuses a word that the schema lacks", async (t) => {
  const lab = await labWithoutCli(t, 'gen10');
  const redfish = await Redfish.open(lab.bmc);
  const config = '/redfish/v1/Systems/1/SmartStorageConfig';
  const LogicalDrives = [{ Raid: 'Raid1', DataDrives: ['1I:1:1', '1I:1:2'] }];
  await redfish.put(`${config}/Settings`, { DataGuard: 'Strict', LogicalDrives, QueueDepth: '16' });
  await lab.restart();
  const after = await redfish.get(config);
  await redfish.close();
  lab.takeViolations();
  t.deepEqual(after.LogicalDrives, []);
  t.regex(after['@Redfish.Settings'].Messages[0].MessageId, /PropertyValueNotInList/);
});
