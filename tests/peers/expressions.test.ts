import { readFileSync, writeFileSync } from 'node:fs';
import { cp } from 'node:fs/promises';
import { join } from 'node:path';
import { packagePath } from '../../common/package-root.ts';
import { cases, fixtures, outcomeOf } from '../controller/jinja/cases.ts';
import { ansiblePlaybook } from '../support/ansible.ts';
import { run, sstkPlay } from '../support/commands.ts';
import { scratch, testWithTools } from '../support/environment.ts';

const test = testWithTools('ansible-playbook');

test("each case has the same value, or fails in the same way, in Ansible's templar", async (t) => {
  const script = packagePath('tests/peers/fixtures/render-with-ansible.py');
  const directory = scratch(t);
  const { stdout, stderr } = await run('/usr/bin/python3', ['-B', script, fixtures], {
    input: JSON.stringify(cases),
    env: { ANSIBLE_HOME: directory, LC_ALL: 'C.UTF-8' },
  });
  const outcomes = JSON.parse(stdout.trim().split('\n').at(-1) || '[]');
  t.is(outcomes.length, cases.length, stderr);
  for (const [index, each] of cases.entries()) t.is(outcomeOf(each, directory), outcomes[index], each.text);
});

test('the cases give the same values in a playbook run by both commands', async (t) => {
  const valid = cases.filter(({ expected }) => expected !== 'error' && expected !== 'undefined');
  const texts = (kind) => valid.filter((each) => each.kind === kind).map(({ text }) => text);
  t.true(texts('value').length >= 300);
  const play = async (runner) => {
    const directory = scratch(t);
    await cp(fixtures, directory, { recursive: true });
    const dest = join(directory, 'values.json');
    const tasks = [{ copy: { content: '{{ values | to_json }}', dest } }];
    const playbook = [
      { hosts: 'all', gather_facts: false, vars: { values: texts('value') }, vars_files: ['variables.yml'], tasks },
    ];
    writeFileSync(join(directory, 'site.yml'), JSON.stringify(playbook));
    const args = ['site.yml', '-i', 'node,', '-c', 'local', '-e', 'ansible_python_interpreter=/usr/bin/python3'];
    const env = { ANSIBLE_JINJA2_EXTENSIONS: 'jinja2.ext.do,jinja2.ext.loopcontrols' };
    const { code, stdout, stderr } = await runner(args, { cwd: directory, env });
    t.is(code, 0, stdout + stderr);
    return JSON.parse(readFileSync(dest, 'utf8'));
  };
  const [theirs, ours] = await Promise.all([play((...args) => ansiblePlaybook(t, ...args)), play(sstkPlay)]);
  t.deepEqual(ours, theirs);
});
