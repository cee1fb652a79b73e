import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import test from 'ava';
import fc from 'fast-check';
import { statusFrom } from '../../../../modules/hardware/erase/action-judge.ts';
import { Records } from '../../../../modules/hardware/erase/action-records.ts';
import { bmcVariables, runOnHosts } from '../../../support/bmc-run.ts';
import { scratch } from '../../../support/environment.ts';
import { runTask } from '../../../support/module-harness.ts';
import { eraseLab, recordOf } from './support.ts';

const MIRROR = { controller: 'all', arrays: [{ drives: ['1I:1:1', '1I:1:2'], logical_drives: [{ raid: '1' }] }] };
const statuses = ({ erasures }) => erasures.map(({ status }) => status);

test('the CLI erases each drive by the method for its kind, once, and a private record says so', async (t) => {
  const lab = await eraseLab(t, 'gen9', { inBand: true });
  const task = { drives: ['1i:1:1', '0001S0D001I13'] };
  const checked = await lab.erase(task, { check: true });
  t.like(checked, { changed: true, erased: false });
  t.regex(checked.diff.after, /1I:1:1: erased by erasepattern=block/);
  t.false(existsSync(lab.dest));

  const result = await lab.erase(task);
  t.like(result, { changed: true, erased: true, route: 'ssacli' });
  const record = recordOf(result.erasures[1]);
  t.like(record, { version: 1, serial: '0001S0D001I13', server_serial: 'LAB0000001', status: 'erased' });
  t.is(record.method, 'erasepattern=overwrite unrestricted=off');
  t.true(record.requested_at <= record.seen_ended_at);
  t.is(statSync(result.erasures[1].record).mode & 0o777, 0o600);

  t.like(await lab.erase(task), { changed: false, erased: true });
  t.like(await lab.erase({ ...task, method: 'zero' }), { changed: false, error_code: 'ERASE_UNCONFIRMED' });
  t.deepEqual(lab.writes(), [
    'ctrl slot=0 pd 1I:1:1 modify erase erasepattern=block unrestricted=off forced',
    'ctrl slot=0 pd 1I:1:3 modify erase erasepattern=overwrite unrestricted=off forced',
  ]);
});

test('nothing is erased without the flag, the right serial number, a free drive and a place for the record', async (t) => {
  const lab = await eraseLab(t, 'gen10', { inBand: true });
  t.falsy((await runTask('acu', MIRROR, lab)).failed);
  await lab.restart();
  lab.set('raid', '2I:1:5', 'mounted');
  const before = lab.writes();
  const file = join(scratch(t, { file: '' }), 'file');
  for (const [given, options, code] of [
    [{ allow_data_loss: false }, {}, 'NOT_ALLOWED'],
    [{}, { serial: undefined }, 'ERASE_REFUSED'],
    [{}, { serial: 'OTHER00001' }, 'WRONG_MACHINE'],
    [{ drives: ['1I:1:3', '1I:1:1'] }, {}, 'DISK_IN_USE'],
    [{ drives: ['2I:1:5'] }, {}, 'DISK_IN_USE'],
    [{ drives: 'all' }, {}, 'DISK_IN_USE'],
    [{ drives: ['1I:1:9'] }, {}, 'ERASE_DRIVE'],
    [{ drives: [] }, {}, 'MODULE_ARGUMENTS'],
    [{ dest: file }, {}, 'ERASE_RECORD'],
    [{ route: 'smartstorageconfig', restart: 'forced' }, {}, 'ERASE_REFUSED'],
  ]) {
    const result = await lab.erase({ drives: ['1I:1:3'], ...given }, options);
    t.like(result, { failed: true, changed: false, error_code: code }, JSON.stringify(given));
  }
  t.deepEqual(lab.writes(), before);
});

test('a drive that cannot be sanitized is not overwritten with zeros unasked', async (t) => {
  const lab = await eraseLab(t, 'gen8', { inBand: true });
  const refused = await lab.erase({ drives: ['1I:1:3'] });
  t.like(refused, { failed: true, changed: false, erased: false });
  t.is(lab.writes().length, 1);
  const result = await lab.erase({ drives: ['1I:1:3'], method: 'zero' });
  t.like(result.erasures[0], { status: 'erased', method: 'erasepattern=zero' });
  t.is(recordOf(refused.erasures[0]).status, 'unconfirmed');
});

test('a timeout or an interrupt ends only the watching, and the next run takes it up', async (t) => {
  const lab = await eraseLab(t, 'gen11');
  lab.set('erase', 'seconds', '9999');
  const task = { drives: ['1I:1:3'] };
  const first = await lab.erase({ ...task, timeout: 0.01 });
  t.like(first, { changed: true, erased: false, error_code: 'ERASE_UNFINISHED' });
  t.is(recordOf(first.erasures[0]).status, 'running');

  const interrupt = new AbortController();
  const afterCall = ({ step }) => step === 'watch' && interrupt.abort();
  const second = await lab.erase(task, { signal: interrupt.signal, afterCall });
  t.like(second, { changed: false, erased: false, error_code: 'ERASE_UNFINISHED' });

  const last = await lab.erase(task, { afterCall: () => lab.set('erase', 'seconds', '0') });
  t.like(last, { changed: false, erased: true });
  t.is(last.erasures[0].record, first.erasures[0].record);
  t.deepEqual(lab.writes(), ['POST Drive.SecureErase']);
});

test('an erase that has no record here is watched, and its method is not guessed', async (t) => {
  const lab = await eraseLab(t, 'gen11');
  lab.set('erase', 'seconds', '9999');
  await lab.erase({ drives: ['1I:1:3'], wait: false, dest: scratch(t, {}) });
  const result = await lab.erase({ drives: ['1I:1:3'] }, { afterCall: () => lab.set('erase', 'seconds', '0') });
  t.like(result, { changed: false, erased: false, error_code: 'ERASE_UNCONFIRMED' });
  t.is(result.erasures[0].method, 'unknown');
  t.is(lab.writes().length, 1);
});

test('an old mark, a task that has only just ended and a stopped erase prove nothing', (t) => {
  const accepted = { status: 'accepted', before: { state: 'complete', health: 'OK' } };
  const running = { ...accepted, status: 'running', seen_running_at: '2026-01-01T00:00:00Z' };
  t.is(statusFrom(accepted, { state: 'complete', marksEnd: true }), 'accepted');
  t.is(statusFrom(accepted, { state: 'idle', health: 'OK', taskDone: true }), 'accepted');
  t.is(statusFrom(accepted, { state: 'idle', health: 'OK', taskDone: true }, 60_000), 'erased');
  t.is(statusFrom(running, { state: 'idle', marksEnd: true }), 'unconfirmed');
  t.is(statusFrom(running, { state: 'idle', health: 'Warning' }), 'failed');
});

test('an erased drive is passed over only while it is seen to be blank, and earlier records stay', async (t) => {
  const lab = await eraseLab(t, 'gen11', { inBand: true });
  lab.set('raid', '1I:1:3', 'data');
  const task = { drives: ['1I:1:3'], route: 'redfish' };
  const first = await lab.erase(task);
  const saved = readFileSync(first.erasures[0].record, 'utf8');
  t.like(await lab.erase(task), { changed: false, erased: true });
  lab.set('raid', '1I:1:3', 'data');
  t.like(await lab.erase(task), { changed: true, erased: true });
  t.is(readFileSync(first.erasures[0].record, 'utf8'), saved);
  t.is(readdirSync(dirname(first.erasures[0].record)).length, 2);
});

test('an erase that leaves no mark is not proven by its absence after a restart', async (t) => {
  const lab = await eraseLab(t, 'gen11');
  lab.set('erase', 'seconds', '600');
  const record = recordOf((await lab.erase({ drives: ['1I:1:3'], wait: false })).erasures[0]);
  const gone = { state: 'idle', health: 'OK', startMark: record.before.start_mark };
  t.is(statusFrom(record, gone), 'erased');
  t.is(statusFrom(record, { ...gone, startMark: '2030-01-01T00:00:00Z' }), 'unconfirmed');
});

test('an erase that fails, or is accepted and never seen, is not reported as done', async (t) => {
  const lab = await eraseLab(t, 'gen11');
  lab.set('erase', 'outcome', 'failure');
  const failed = await lab.erase({ drives: ['1I:1:3'] });
  t.like(failed, { erased: false, error_code: 'ERASE_FAILED' });
  t.is(recordOf(failed.erasures[0]).status, 'failed');
  lab.set('erase', 'outcome', 'ignored');
  const unseen = await lab.erase({ drives: ['1I:1:4'], timeout: 0.01 });
  t.like(unseen, { erased: false, failed: true });
  t.is(recordOf(unseen.erasures[0]).status, 'accepted');
  t.like(await lab.erase({ drives: ['1I:1:4'], wait: false }), { changed: false, erased: false });
  t.like(await lab.erase({ drives: ['2I:1:5'], method: 'zero' }), { changed: false, error_code: 'ERASE_REFUSED' });
});

test('on iLO 5 an erase waits for POST, and the server is restarted only when asked', async (t) => {
  const lab = await eraseLab(t, 'gen10');
  const task = { drives: ['1I:1:1', '1I:1:3', '1I:1:4'] };
  t.like(await lab.erase(task), { changed: false, error_code: 'ERASE_REFUSED' });
  const staged = await lab.erase({ ...task, wait: false });
  t.like(staged, { changed: true, erased: false, reboot_required: true });
  t.deepEqual(statuses(staged), ['pending', 'pending', 'pending']);

  const result = await lab.erase({ ...task, restart: 'graceful' });
  t.like(result, { changed: true, erased: true });
  t.is(result.erasures[0].method, 'SanitizeRestrictedBlockErase');
  t.like(await lab.erase({ ...task, restart: 'graceful' }), { changed: false, erased: true });
  t.is(lab.writes().filter((write) => write.startsWith('PATCH')).length, 3);
  t.false(lab.requests().some(({ body }) => /Force/.test(body?.ResetType ?? '')));
});

test('a playbook erases every drive through the BMC alone', async (t) => {
  const lab = await eraseLab(t, 'gen12');
  const host = `node ansible_connection=bmc sstk_serial=${lab.server.serial} ${bmcVariables(lab)}`;
  const { results } = await runOnHosts(t, host, [`erase: { drives: all, allow_data_loss: true, dest: ${lab.dest} }`]);
  t.like(results[0], { changed: true, erased: true });
  t.is(readdirSync(join(lab.dest, 'drives')).length, 8);
});

test('no serial number leads out of the records, and a record of a later version is refused', async (t) => {
  const directory = scratch(t, {});
  const records = new Records(directory);
  const serials = fc.oneof(fc.constantFrom('..', '../../x', '/etc', '', 'a\0b'), fc.string({ maxLength: 300 }));
  for (const serial of fc.sample(serials, { seed: 1, numRuns: 15 })) {
    const { path } = await records.add({ kind: 'drive', serial, status: 'erased' });
    t.regex(relative(directory, path), /^drives\/[\w-]+\/\d{4}-\w{8}\.json$/);
    t.is((await records.latest({ kind: 'drive', serial })).path, path);
  }
  const { path } = await records.add({ kind: 'drive', serial: 'A', status: 'erased' });
  writeFileSync(path, readFileSync(path, 'utf8').replace('"version": 1', '"version": 2'));
  await t.throwsAsync(records.latest({ kind: 'drive', serial: 'A' }), { code: 'ERASE_RECORD' });
});
