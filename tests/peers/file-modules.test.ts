import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { argumentsIn, describeTree, stage, steps } from '../modules/system/files/scenario.ts';
import { ansiblePlaybook } from '../support/ansible.ts';
import { sstkPlay } from '../support/commands.ts';
import { testWithTools } from '../support/environment.ts';

const test = testWithTools('ansible-playbook');
const FIELDS = 'checksum content found match_groups match_groupdict md5sum mode owner rc size state stdout'.split(' ');
const VARYING = /^(?:[amc]time|inode|version|attributes|attr_flags)$/;

test("the file modules give Ansible's outcomes, result fields and files", async (t) => {
  const env = { ANSIBLE_PIPELINING: '1', ANSIBLE_PYTHON_INTERPRETER: '/usr/bin/python3' };
  const [theirs, ours] = await Promise.all([
    play(t, (args, cwd) => ansiblePlaybook(t, args, { cwd, env })),
    play(t, (args, cwd) => sstkPlay(args, { cwd })),
  ]);
  const [expected, actual] = [theirs, ours].map(({ results, tree }) => ({
    tree,
    tasks: steps.map(([module, args], index) => {
      const model = theirs.results[index];
      const fields = model.failed ? [] : FIELDS.filter((name) => name in model);
      if (/infile|replace/.test(module) && model.changed) fields.push('msg');
      return { task: `${module} ${JSON.stringify(args)}`, ...summarise(results[index], fields) };
    }),
  }));
  t.deepEqual(actual, expected);
  t.deepEqual(
    expected.tasks.map(({ outcome }) => outcome),
    steps.map(([, , outcome]) => outcome.replace('always', 'changed')),
  );
});

async function play(t, runner) {
  const { directory, root } = stage(t);
  const tasks = steps.map(([module, args], index) => ({
    [module]: argumentsIn(root, args),
    register: `r${index}`,
    ignore_errors: true,
  }));
  const dest = join(directory, 'results.json');
  tasks.push({ copy: { content: `{{ [${tasks.map((task) => task.register)}] | to_json }}`, dest } });
  writeFileSync(join(directory, 'site.yml'), JSON.stringify([{ hosts: 'all', gather_facts: false, tasks }]));
  const { code, stdout, stderr } = await runner(['site.yml', '-i', 'node,', '-c', 'local'], directory);
  t.is(code, 0, stdout + stderr);
  return { results: JSON.parse(readFileSync(dest, 'utf8').replaceAll(root, '@')), tree: describeTree(root) };
}

function summarise(result, fields) {
  return {
    outcome: ['failed', 'skipped', 'changed'].find((flag) => result[flag]) ?? 'ok',
    ...Object.fromEntries(fields.map((name) => [name, result[name] ?? null])),
    stat: Object.fromEntries(Object.entries(result.stat ?? {}).filter(([name]) => !VARYING.test(name))),
  };
}
