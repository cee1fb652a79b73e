import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import test from 'ava';
import { eraseLab, recordOf } from './support.ts';

const TASK = { server: true, restart: 'forced', allow_lockout: true, external_storage_disconnected: true };

/** Holds the erase in POST until the restart has been seen and the task watches it. */
function untilWatched(lab) {
  lab.set('erase', 'seconds', '9999');
  return { afterCall: ({ step }) => step === 'watch' && lab.set('erase', 'seconds', '0') };
}

function driveRecords({ dest }) {
  const folders = readdirSync(join(dest, 'drives')).map((serial) => join(dest, 'drives', serial));
  return folders.flatMap((folder) => readdirSync(folder).map((name) => recordOf({ record: join(folder, name) })));
}

test('every unmet precondition is named before anything is sent', async (t) => {
  const lab = await eraseLab(t, 'gen10');
  lab.set('erase', 'recovery_privilege', 'off');
  const refused = await lab.erase({ ...TASK, external_storage_disconnected: false });
  t.regex(refused.msg, /Advanced licence; Administrator lacks SystemRecoveryConfigPriv; external_storage_disconnected/);
  lab.set('erase', 'recovery_privilege', 'on');
  lab.license();
  t.like(await lab.erase({ ...TASK, allow_lockout: false }), { error_code: 'NOT_ALLOWED', changed: false });
  t.like(await lab.erase({ ...TASK, restart: 'never' }), { error_code: 'ERASE_REFUSED', changed: false });
  t.like(await lab.erase(TASK, { check: true }), { changed: true, erased: false });
  t.deepEqual(lab.writes(), []);
  t.regex((await (await eraseLab(t, 'gen9')).erase(TASK)).msg, /Gen10 or later/);
});

test('a server is erased once, after its facts are saved, and each drive gets a record', async (t) => {
  const lab = await eraseLab(t, 'gen11');
  lab.license();
  const staged = await lab.erase({ ...TASK, restart: 'never', wait: false });
  t.like(staged, { changed: true, erased: false, reboot_required: true });
  const { facts } = recordOf(staged.erasures[0]);
  t.is(facts.ilo_network[0].MACAddress, lab.server.mac(0));

  t.like(await lab.erase(TASK, untilWatched(lab)), { changed: true, erased: true });
  const records = driveRecords(lab);
  t.is(records.filter(({ status, method }) => status === 'erased' && method === 'SecureSystemErase Purge').length, 8);
  t.like(await lab.erase(TASK), { changed: false, erased: true });
  t.deepEqual(lab.writes(), ['POST HpeComputerSystemExt.SecureSystemErase', 'POST ComputerSystem.Reset']);

  await lab.restart();
  await lab.server.power.cut();
  t.like(await lab.erase(TASK), { erased: false, error_code: 'ERASE_REFUSED' });
});

test('a drive that the report calls failed fails the task, and its record says so', async (t) => {
  const lab = await eraseLab(t, 'gen10');
  lab.license();
  lab.set('erase', 'outcome', 'failure');
  t.like(await lab.erase(TASK, untilWatched(lab)), { changed: true, erased: false, error_code: 'ERASE_FAILED' });
  t.is(driveRecords(lab).filter(({ status }) => status === 'failed').length, 1);
});

test('an erase that ended unwatched completes its records in the next run', async (t) => {
  const lab = await eraseLab(t, 'gen11');
  lab.license();
  await lab.erase({ ...TASK, restart: 'never', wait: false });
  await lab.restart();
  // The iLO restarts after the erase, and turns the first calls away.
  let result = await lab.erase(TASK);
  for (let tries = 0; !result.erasures && tries < 20; tries++) result = await sleep(200).then(() => lab.erase(TASK));
  t.like(result, { changed: false, erased: true });
  t.is(driveRecords(lab).length, 8);
  t.is(lab.writes().length, 1);
});
