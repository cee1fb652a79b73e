import { existsSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { packagePath } from '../../common/package-root.ts';
import { poll } from '../../common/poll.ts';
import { findProcess } from '../../hardware/machine/processes.ts';
import { sstkPlay } from '../support/commands.ts';
import { play } from '../support/engine.ts';
import { scratch, testWithTools } from '../support/environment.ts';

const test = testWithTools('ansible-playbook');
const PROBE = readFileSync(packagePath('tests/peers/fixtures/probe.py'), 'utf8');
const eventually = (isDone) => poll(isDone, { timeoutMs: 120_000, firstMs: 50, longestMs: 200 });

function start(t, tasks, { files, hosts = 'a,' } = {}) {
  const cwd = scratch(t, { 'site.yml': play(tasks, 'ignore_errors: true'), 'library/probe.py': PROBE, ...files });
  symlinkSync('/usr/bin/python3', join(cwd, 'python3'));
  const env = { HOME: cwd, XDG_CACHE_HOME: join(cwd, 'cache') };
  const running = sstkPlay(['site.yml', '-i', hosts, '-c', 'local', '--json'], { cwd, env });
  const results = async () => JSON.parse((await running).stdout).plays[0].tasks.map(({ hosts }) => hosts.a);
  return { cwd, running, results };
}

test('tasks are forks of one Python, with their own types, modes and environment', async (t) => {
  const { results, running } = start(
    t,
    `
- probe: { value: [2.0, 0644, 12345678901234567890, yes, ~, "7", { é: b }] }
- probe: { value: on-no-command-line }
  check_mode: true
  diff: true
- probe:
  environment: { GREETING: hello }
- probe: { crash: it broke }
- probe:
- shell: ulimit -Sn
- debug: { var: probed }`,
  );
  const [first, second, greeted, crashed, last, limit, fact] = await results();
  t.like(first, { check: false, warnings: ['mind the step'], open_files: Number(limit.stdout) });
  t.is(first.python_value, "[2.0, 420, 12345678901234567890, True, None, '7', {'é': 'b'}]");
  t.like(second, { check: true, diff: { prepared: 'asked for' }, parent: first.parent });
  t.not(second.pid, first.pid);
  t.false(existsSync(first.temporary));
  t.notRegex(second.command_line, /on-no-command-line/);
  t.deepEqual([greeted.greeting, last.greeting, last.parent], ['hello', null, first.parent]);
  t.like(crashed, { failed: true, msg: 'MODULE FAILURE: the module gave no result: RuntimeError: it broke' });
  t.is(fact.probed, '{{ 6 * 7 }}');
  t.is((await running).code, 0);
});

test("a module's files are private, are sent once, come back if a task removes them, and go with the run", async (t) => {
  const { results } = start(
    t,
    `
- { probe: , register: first }
- probe:
- file: { path: "{{ first.file }}", state: absent }
- probe:`,
  );
  const [first, second, , third] = await results();
  t.like(second, { file: first.file, file_inode: first.file_inode, file_mode: '0o700' });
  t.falsy(third.failed);
  t.true(await eventually(() => !existsSync(third.file) && [first, third].every(({ parent }) => !findProcess(parent))));
});

test('no_log values are masked in every output', async (t) => {
  const { running, results } = start(
    t,
    `
- probe: { token: "{{ item }}" }
  loop: [found-by-running]
- probe: { password: "{{ item }}" }
  loop: [found-by-reading]
  when: false
- debug: { msg: found-by-running found-by-reading }`,
  );
  t.is((await results())[2].msg, '******** ********');
  t.notRegex(JSON.stringify(await running), /found-by/);
});

test('a timeout or Ctrl-C ends the module and what it started', async (t) => {
  const { cwd, running, results } = start(
    t,
    `
- probe:
- probe: { run: "trap '' TERM; echo $$ > timed; exec sleep 600" }
  timeout: 5
- probe: { run: "echo $$ > stopped; exec sleep 600" }`,
  );
  const pidIn = (name) => (existsSync(join(cwd, name)) ? Number(readFileSync(join(cwd, name), 'utf8')) : 0);
  t.true(await eventually(() => pidIn('stopped') > 0));
  running.child.kill('SIGINT');
  t.deepEqual(
    (await results()).map(({ error_code }) => error_code),
    [undefined, 'TIMEOUT', 'INTERRUPTED'],
  );
  t.true(await eventually(() => !findProcess(pidIn('timed')) && !findProcess(pidIn('stopped'))));
});

test('ansible_python_interpreter chooses the Python and its facts, and a missing one is explained', async (t) => {
  const { cwd, results } = start(
    t,
    `
- vars: { ansible_python_interpreter: "{{ playbook_dir }}/python3" }
  block: [{ probe: }, { setup: { filter: ansible_python* } }]
- probe:
  vars: { ansible_python_interpreter: /nonexistent/python }
- probe:
  vars: { ansible_python_interpreter: /bin/false }`,
  );
  const [chosen, { ansible_facts: facts }, absent, broken] = await results();
  t.is(chosen.executable, join(cwd, 'python3'));
  t.like(facts.ansible_python, { executable: chosen.executable, version: { major: 3, releaselevel: 'final' } });
  t.is(facts.ansible_python_version, facts.ansible_python.version_info.slice(0, 3).join('.'));
  t.deepEqual([absent.error_code, broken.error_code], ['PYTHON_MISSING', 'PYTHON_MISSING']);
  t.regex(`${absent.msg} ${absent.hint}`, /no \/nonexistent\/python was found.*install -y python3/);
});

test('delegated tasks run side by side, and a module may be any program', async (t) => {
  const files = { 'library/echo': `#!/bin/sh\n. "$1"\nprintf '{"said": "%s"}' "$text"\n` };
  const meet = 'touch {{ inventory_hostname }}; until [ -e a ] && [ -e b ]; do sleep 0.1; done';
  const tasks = `- probe: { run: "${meet}" }\n  delegate_to: localhost\n  timeout: 120\n- echo: { text: "$(id) isn't run" }`;
  const [met, echoed] = await start(t, tasks, { files, hosts: 'a,b' }).results();
  t.falsy(met.failed);
  t.is(echoed.said, "$(id) isn't run");
});
