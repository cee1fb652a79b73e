import { mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { packagePath } from '../../common/package-root.ts';
import { sstk, sstkPlay } from '../support/commands.ts';
import { scratch } from '../support/environment.ts';
import { labRack } from '../support/lab.ts';

/** Runs a shipped playbook on the lab. */
function player(lab, profiles) {
  return async (name, limit, variables = {}) => {
    const extra = JSON.stringify({ profiles, profile: 'web', ...variables });
    const { code, stdout } = await sstkPlay([
      packagePath('playbooks', name),
      '-i',
      lab.inventory,
      '-l',
      limit,
      '-e',
      extra,
      '--json',
    ]);
    const results = JSON.parse(stdout).plays[0].tasks.flatMap(({ hosts }) => Object.values(hosts));
    const failures = results.filter(({ failed, unreachable }) => failed || unreachable).map(({ msg }) => msg);
    return {
      code,
      failure: failures[0],
      changed: results
        .filter(({ changed }) => changed)
        .map(({ action }) => action)
        .join(),
      results,
    };
  };
}

test('a profile is captured, deployed to another server, and reset away', async (t) => {
  const lab = await labRack(t, { hosts: 2, models: ['gen9'] });
  const profiles = scratch(t);
  const play = player(lab, profiles);
  const mirror = JSON.stringify({ arrays: [{ drives: 2, raid: 1 }] });
  t.like(await sstk(['run', 'node01', '-i', lab.inventory, '-m', 'acu', '-a', mirror]), { code: 0, stderr: '' });
  await lab.host('node01').set('bios', 'ProcHyperthreading', 'Disabled');

  t.regex((await play('capture.yml', 'all')).failure, /Choose one with -l/);
  const capture = await play('capture.yml', 'node01');
  t.like(capture, { failure: undefined, code: 0 });
  t.deepEqual(readdirSync(join(profiles, 'web')).sort(), ['array.ini', 'conrep.dat', 'hpdiscovery.xml', 'ilo.xml']);
  const { variables, secret_variables } = capture.results.at(-1);
  const ilo = {
    ilo_values: variables,
    ilo_secrets: Object.fromEntries(secret_variables.map((name) => [name, 'a-new-password'])),
  };
  t.like(await play('deploy.yml', 'node01', ilo), { failure: undefined, changed: '' });

  t.like(await play('deploy.yml', 'node02', { restart: 'false' }), { failure: undefined, changed: 'conrep,acu' });
  t.like(await play('deploy.yml', 'node02'), { failure: undefined, changed: 'reboot' });
  t.like(await play('deploy.yml', 'node02'), { failure: undefined, changed: '' });

  t.like(await play('factory-reset.yml', 'node02'), { code: 2, changed: '' });
  const confirmed = { allow_data_loss: true };
  const later = await play('factory-reset.yml', 'node02', { ...confirmed, restart: 'false' });
  t.like(later, { failure: undefined, changed: 'acu,rbsureset' });
  t.true(later.results.some(({ msg }) => /not done until the server restarts/.test(msg)));
  t.like(await play('factory-reset.yml', 'node02', confirmed), { failure: undefined, changed: 'reboot' });
  t.like(await play('factory-reset.yml', 'node02', confirmed), { failure: undefined, changed: '' });
});

test('a MegaRAID volume is captured, and deleted by a factory reset', async (t) => {
  const lab = await labRack(t, { hosts: 1, models: ['gen12'] });
  const profiles = scratch(t);
  const play = player(lab, profiles);
  const acu = async (args) => {
    const { stdout } = await sstk([
      'run',
      'node01',
      '-i',
      lab.inventory,
      '-m',
      'acu',
      '-a',
      JSON.stringify(args),
      '--json',
    ]);
    return JSON.parse(stdout).plays[0].tasks[0].hosts.node01.controllers.flatMap(({ arrays }) => arrays).length;
  };
  t.is(await acu({ arrays: [{ drives: 2, raid: 1 }] }), 1);
  t.like(await play('capture.yml', 'node01'), { failure: undefined });
  t.true(readdirSync(join(profiles, 'web')).includes('array.ini'));
  t.like(await play('factory-reset.yml', 'node01', { allow_data_loss: true }), { failure: undefined, code: 0 });
  t.is(await acu({ state: 'captured' }), 0);
});

test('a deployment fails if the controller refuses its array during the restart', async (t) => {
  const lab = await labRack(t, { hosts: 1, models: ['gen10'] });
  const { server } = lab.host('node01');
  rmSync(join(server.toolsDirectory, 'ssacli'));
  const profiles = scratch(t);
  mkdirSync(join(profiles, 'web'));
  writeFileSync(join(profiles, 'web/conrep.dat'), '<Conrep><Section name="ProcTurbo">Enabled</Section></Conrep>');
  const script = ['Action= Configure', 'Method= Custom', 'Controller= SLOT 0', 'ReadCache= 15', 'WriteCache= 85'];
  const array = ['Array= A', 'Drive= 1I:1:1, 1I:1:2', 'LogicalDrive= 1', 'RAID= 1'];
  writeFileSync(join(profiles, 'web/array.ini'), [...script, ...array].join('\n'));
  const { code, results } = await player(lab, profiles)('deploy.yml', 'node01');
  t.true(results.some(({ rebooted }) => rebooted));
  t.like(results.at(-1), { action: 'acu', failed: true });
  t.is(code, 2);

  writeFileSync(join(profiles, 'web/array.ini'), [...script.slice(0, 3), ...array].join('\n'));
  const corrected = await player(lab, profiles)('deploy.yml', 'node01', { retry_rejected: true });
  t.like(corrected, { failure: undefined, changed: 'acu,reboot' });
});
