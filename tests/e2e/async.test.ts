import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { findProcess } from '../../hardware/machine/processes.ts';
import { sstkPlay } from '../support/commands.ts';
import { scratch } from '../support/environment.ts';
import { startSshd, testWithSshd } from '../support/sshd.ts';

async function play(t, cwd, tasks) {
  const vars = { ansible_async_dir: join(cwd, 'jobs') };
  writeFileSync(join(cwd, 'site.yml'), JSON.stringify([{ hosts: 'all', gather_facts: false, vars, tasks }]));
  const { code, stdout, stderr } = await sstkPlay(['site.yml', '-i', 'node,', '-c', 'local'], { cwd });
  t.is(code, 0, stdout + stderr);
}

test('a job with poll: 0 outlives its run, and a later run reads its private result', async (t) => {
  const cwd = scratch(t);
  await play(t, cwd, [{ shell: 'until [ -e go ]; do sleep 0.1; done; echo done', async: 120, poll: 0 }]);
  const [jid] = readdirSync(join(cwd, 'jobs'));
  await play(t, cwd, [
    { async_status: { jid }, register: 'job', failed_when: 'job is finished or job is not started' },
    { file: { path: 'go', state: 'touch' } },
    { async_status: { jid }, register: 'job', until: 'job is finished', retries: 600, delay: 0.1 },
    { assert: { that: ["job.stdout_lines == ['done']", 'job is changed'] } },
  ]);
  t.deepEqual(
    ['', jid].map((name) => statSync(join(cwd, 'jobs', name)).mode & 0o777),
    [0o700, 0o600],
  );
});

test('a job is killed with its children at its limit, and one that dies is not waited for', async (t) => {
  const cwd = scratch(t);
  await play(t, cwd, [
    { shell: 'sleep 600 & echo $! >child; wait', async: 3, register: 'slow', ignore_errors: true },
    { shell: 'kill -KILL $PPID', async: 600, register: 'lost', ignore_errors: true },
    { async_status: { jid: '../site.yml', mode: 'cleanup' }, register: 'outside', ignore_errors: true },
    {
      assert: { that: "[slow, lost, outside] | map(attribute='error_code') == ['TIMEOUT', 'ASYNC_JOB', 'ASYNC_JOB']" },
    },
  ]);
  t.is(findProcess(Number(readFileSync(join(cwd, 'child'), 'utf8'))), undefined);
  t.deepEqual(readdirSync(join(cwd, 'jobs')), []);
  t.true(existsSync(join(cwd, 'site.yml')));
});

testWithSshd()('a job under sudo outlives its SSH connection', async (t) => {
  const cwd = scratch(t);
  const server = await startSshd(t);
  const tasks = [
    { shell: `until [ -e ${cwd}/go ]; do sleep 0.1; done; id -un`, async: 120, poll: 0, register: 'started' },
    { meta: 'reset_connection' },
    { file: { path: `${cwd}/go`, state: 'touch' } },
    {
      async_status: { jid: '{{ started.ansible_job_id }}' },
      register: 'job',
      until: 'job.finished',
      retries: 600,
      delay: 0.1,
    },
    { assert: { that: "job.stdout == 'root'" } },
  ];
  const vars = { ...server.variables({ ansible_user: 'admin' }), ansible_async_dir: join(cwd, 'jobs') };
  writeFileSync(
    join(cwd, 'site.yml'),
    JSON.stringify([{ hosts: 'all', gather_facts: false, become: true, vars, tasks }]),
  );
  const { code, stdout, stderr } = await sstkPlay(['site.yml', '-i', 'node,'], { cwd });
  t.is(code, 0, stdout + stderr);
});
