import { execSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describeTree } from '../modules/system/files/scenario.ts';
import { ansiblePlaybook } from '../support/ansible.ts';
import { sstkPlay } from '../support/commands.ts';
import { scratch, testWithTools } from '../support/environment.ts';
import { FILE_SHA256, webServer } from '../support/web-server.ts';

const test = testWithTools('ansible-playbook', 'unzip', 'xz');
const FIELDS =
  'checksum_src content cookies finished handler json matched mode rc redirected status status_code stdout x_rack_name'.split(
    ' ',
  );
const STAGE = `mkdir -p root/{d,tgz,xz,zip} app/{bin,doc} && echo run >app/bin/tool && chmod 750 app/bin/tool && echo text >app/doc/a.txt
  ln -s bin/tool app/link && echo hidden >app/.rc && tar czf app.tgz app && tar cJf app.txz app
  /usr/bin/python3 -m zipfile -c app.zip app/doc app/bin`;

const twice = (task) => [task, task];
const tasksFor = (url, root) => [
  ...twice({ get_url: { url: `${url}/file`, dest: `${root}/a`, mode: '0640' } }),
  ...twice({ get_url: { url: `${url}/file`, dest: `${root}/b`, checksum: `sha256:${url}/SUMS` } }),
  { get_url: { url: `${url}/always`, dest: `${root}/b` } },
  { get_url: { url: `${url}/file`, dest: `${root}/c`, checksum: `sha256:${FILE_SHA256.replace(/./, '0')}` } },
  { get_url: { url: `${url}/go?to=/named`, dest: `${root}/d` } },
  { get_url: { url: `${url}/private`, dest: `${root}/e`, username: 'ops', password: 'hunter22' } },
  { get_url: { url: `${url}/missing`, dest: `${root}/f` } },
  { uri: { url: `${url}/echo`, method: 'PUT', body_format: 'json', body: { b: [1, true], a: 'é' } } },
  { uri: { url: `${url}/echo`, method: 'POST', body_format: 'form-urlencoded', body: { a: 'x y', b: [1, 2] } } },
  { uri: { url: `${url}/echo`, method: 'POST', src: 'app/.rc' } },
  { uri: { url: `${url}/go?to=/zipped`, return_content: true } },
  { uri: { url: `${url}/go?to=/echo`, method: 'POST', status_code: '200,302' } },
  { uri: { url: `${url}/private` } },
  { uri: { url: `${url}/always`, dest: `${root}/g` } },
  ...twice({ unarchive: { src: 'app.tgz', dest: `${root}/tgz` } }),
  {
    unarchive: {
      src: `${root}/../app.txz`,
      dest: `${root}/xz`,
      remote_src: true,
      extra_opts: ['--strip-components=1'],
      exclude: ['*.txt'],
    },
  },
  { unarchive: { src: 'app.zip', dest: `${root}/zip`, mode: 'go-rx', list_files: true } },
  { unarchive: { src: 'app.tgz', dest: `${root}/zip`, extra_opts: ['--transform=s/app/other/'] } },
  { find: { paths: `${root}/tgz`, recurse: true } },
  { find: { paths: `${root}/tgz`, recurse: true, depth: 2, file_type: 'any', hidden: true, excludes: 'd*' } },
  {
    find: {
      paths: [`${root}/tgz`, `${root}/none`],
      recurse: true,
      patterns: '[at]',
      use_regex: true,
      contains: 'te',
      size: '-1k',
      age: '-1d',
    },
  },
  { find: { paths: `${root}/d` } },
  { copy: { src: '{{ r24.files[0].path }}', dest: `${root}/found` } },
  { getent: { database: 'passwd', key: 'root' }, async: 60, poll: 1 },
  { assert: { that: 'getent_passwd.root' } },
  { shell: 'echo out; exit 3', async: 60, poll: 1 },
];

test("get_url, uri, unarchive, find and async give Ansible's outcomes, result fields and files", async (t) => {
  const { url } = await webServer(t);
  const play = async (runner) => {
    const cwd = scratch(t);
    const root = join(cwd, 'root');
    execSync(STAGE, { cwd, shell: 'bash' });
    const tasks = tasksFor(url, root).map((task, index) => ({ ...task, register: `r${index}`, ignore_errors: true }));
    const save = { copy: { content: `{{ [${tasks.map((task) => task.register)}] | to_json }}`, dest: 'results.json' } };
    const vars = { ansible_python_interpreter: '/usr/bin/python3', ansible_async_dir: join(cwd, 'jobs') };
    writeFileSync(
      join(cwd, 'site.yml'),
      JSON.stringify([{ hosts: 'all', gather_facts: false, vars, tasks: [...tasks, save] }]),
    );
    const env = { ANSIBLE_PIPELINING: '1', no_proxy: '*' };
    const { code, stdout, stderr } = await runner(['site.yml', '-i', 'node,', '-c', 'local'], { cwd, env });
    t.is(code, 0, stdout + stderr);
    return {
      results: JSON.parse(readFileSync(join(cwd, 'results.json'), 'utf8').replaceAll(root, '@')),
      tree: describeTree(root),
    };
  };
  const [theirs, ours] = await Promise.all([play((...args) => ansiblePlaybook(t, ...args)), play(sstkPlay)]);
  const [expected, actual] = [theirs, ours].map(({ results, tree }) => ({
    tree,
    tasks: results.map((result, index) => ({
      task: JSON.stringify(tasksFor('', '')[index]),
      outcome: ['failed', 'skipped', 'changed'].find((flag) => result[flag]) ?? 'ok',
      files: result.files?.map((file) => file.path ?? file).sort(),
      fields: FIELDS.filter((name) => name in theirs.results[index] && !(result.failed && /^check/.test(name))).map(
        (name) => [name, result[name]],
      ),
    })),
  }));
  t.deepEqual(actual, expected);
  t.is(theirs.results.filter((result) => result.failed).length, 4);
});
