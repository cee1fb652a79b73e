import { existsSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import fc from 'fast-check';
import { checkPath, disarmText } from '../../../controller/jinja/host-paths.ts';
import { play, rehearse } from '../../support/engine.ts';
import { propertySettings } from '../../support/environment.ts';

const PRIVATE = 'kept: for the operator\n';
const files = {
  'private.yml': PRIVATE,
  'models/DL360 G7.yml': '[]\n',
  'vars/DL360 G7.yml': 'model: known\n',
  'note.txt': 'note',
  'including.j2': "{% include 'models/' ~ answer ~ '.yml' %}",
};

/** The host's first result has `answer` as a fact, as its output and in a list. */
function run(t, answer, tasks, { keywords, facts, hosts = 'a chosen=note.txt' } = {}) {
  const respond = ({ module }) =>
    module === 'ping' ? { ansible_facts: { answer, ...facts }, stdout: answer, found: [answer] } : {};
  const inner = { 'inner.yml': '- copy: {src: "models/{{ item }}.yml", dest: /x}' };
  return rehearse(t, play(`- {ping: , register: said}\n${tasks}`, keywords), {
    files: { ...files, ...inner },
    hosts,
    respond,
  });
}

const codesOf = ({ results }) =>
  results.flatMap((result) => [result, ...(result.results ?? [])]).flatMap((each) => each.error_code ?? []);
const copy = (src) => `copy: {src: "${src}", dest: /x}`;
const FILE = 'models/{{ answer }}.yml';

for (const [what, tasks] of Object.entries({
  'an output option': `- fetch: {src: /x, dest: "${FILE}", flat: true}`,
  'a blob option': `- bootextract: {src: "${FILE}"}`,
  copy: `- ${copy(FILE)}`,
  'module defaults': `- {copy: {dest: /x}, module_defaults: {copy: {src: "${FILE}"}}}`,
  template: `- template: {src: "${FILE}", dest: /x}`,
  script: `- script: "'${FILE}' {{ said.stdout }}/x"`,
  include_vars: '- include_vars: "vars/{{ answer }}.yml"',
  include_tasks: `- include_tasks: "${FILE}"`,
  'a lookup': `- debug: {msg: "{{ lookup('file', 'models/' ~ answer ~ '.yml') }}"}`,
  "braces in a lookup's term": `- debug: {msg: "{{ lookup('file', '${FILE}') }}"}`,
  ansible_delegated_vars: `- {${copy('models/{{ ansible_delegated_vars.a.answer }}.yml')}, delegate_to: a}`,
  with_first_found: `- {debug: {var: item}, with_first_found: ["${FILE}", note.txt]}`,
  "a template's include": '- template: {src: including.j2, dest: /x}',
  'a registered result': `- ${copy('models/{{ said.stdout | trim }}.yml')}`,
  ansible_facts: `- ${copy('models/{{ ansible_facts.answer }}.yml')}`,
  hostvars: `- ${copy('models/{{ hostvars.a.answer }}.yml')}`,
  set_fact: `- set_fact: {path: "${FILE}"}\n- set_fact: {again: "{{ path }}"}\n- ${copy('{{ again }}')}`,
  'a loop': `- {${copy('{{ item }}')}, loop: ["${FILE}"]}`,
  "a loop's results": `- {command: x, loop: ["${FILE}"], register: all}\n- {${copy('{{ item.item }}')}, loop: "{{ all.results }}"}`,
  "an include's loop": '- {include_tasks: inner.yml, loop: "{{ said.found }}"}',
})) {
  test(`a host may supply a name but no directory through ${what}`, async (t) => {
    const named = await run(t, 'DL360 G7', tasks);
    t.is(named.error, undefined);
    t.deepEqual(codesOf(named), []);
    t.deepEqual(codesOf(await run(t, '../private', tasks)), ['HOST_CHOSE_PATH']);
  });
}

test('a host chooses no directory for a file option or for vars_files', async (t) => {
  t.deepEqual(codesOf(await run(t, '../private', `- conrep: {src: "${FILE}"}`)), ['HOST_CHOSE_PATH']);
  const { results, error } = await run(t, '../private', '- debug: {var: kept}', {
    keywords: `vars_files: ["${FILE}"]`,
  });
  t.is(error?.code ?? results.at(-1).error_code, 'HOST_CHOSE_PATH');
});

test("a fact does not replace the inventory's variable in a path, as it does elsewhere", async (t) => {
  const tasks = `- ${copy('{{ chosen }}')}\n- debug: {msg: "{{ lookup('file', chosen) }} {{ chosen }}"}`;
  const { requests, results, events } = await run(t, '', tasks, { facts: { chosen: 'private.yml' } });
  t.is(requests[1].args.src, 'note.txt');
  t.is(results[2].msg, 'note private.yml');
  t.regex(events.find(({ type }) => type === 'warning').message, /your variable 'chosen' is used/);
});

test("a fact in place of the inventory's variable reaches no path through set_fact or a loop", async (t) => {
  for (const tasks of [
    `- set_fact: {path: "{{ chosen }}"}\n- ${copy('{{ path }}')}`,
    `- {${copy('{{ item }}')}, loop: ["{{ chosen }}"]}`,
    '- {fetch: {src: /x, dest: "{{ item.to }}/name", flat: true}, loop: [{to: "{{ hostvars.a.chosen }}"}]}',
  ]) {
    t.deepEqual(codesOf(await run(t, '', tasks, { facts: { chosen: 'private.yml' } })), ['HOST_CHOSE_PATH'], tasks);
    t.deepEqual(codesOf(await run(t, '', tasks, { facts: { chosen: 'note.txt' } })), [], tasks);
  }
});

test('first_found passes over a candidate with a blank or n/a fact that names no file', async (t) => {
  const terms = "['vars/Debian-' ~ answer ~ '.yml', answer ~ '.yml', 'note.txt']";
  const tasks = [
    `- {debug: {msg: "{{ item | basename }}"}, with_first_found: "{{ ${terms} }}"}`,
    `- debug: {msg: "{{ lookup('first_found', ${terms}) | basename }}"}`,
  ].join('\n');
  for (const answer of ['n/a', '']) {
    const { results } = await run(t, answer, tasks);
    t.deepEqual([results[1].results[0].msg, results[2].msg], ['note.txt', 'note.txt'], answer);
  }
  t.deepEqual(codesOf(await run(t, 'models/DL360 G7', tasks)), ['HOST_CHOSE_PATH']);
});

test("a comma in a host's answer leads first_found to no other directory or ending", async (t) => {
  const search = (terms) => `- {debug: {msg: "{{ item | basename }}"}, with_first_found: ${terms}}`;
  for (const [answer, terms] of [
    ['x,private', `["${FILE}", note.txt]`],
    ['private.yml,', '["{{ answer }}.txt", note.txt]'],
    ['x:vars', '[{files: [DL360 G7.yml], paths: ["models/{{ answer }}"]}]'],
  ]) {
    t.deepEqual(codesOf(await run(t, answer, search(terms))), ['HOST_CHOSE_PATH'], terms);
  }
  for (const terms of [`["${FILE}", note.txt]`, '["{{ answer }}.txt,note.txt"]']) {
    const { results } = await run(t, 'Standard PC (i440FX + PIIX, 1996)', search(terms));
    t.is(results[1].results[0].msg, 'note.txt');
  }
});

test('a host cannot make a path absolute, hidden, a directory or a home directory', async (t) => {
  for (const [answer, dest] of [
    ['/elsewhere', '{{ answer }}/name'],
    ['', '{{ answer }}/name'],
    ['', 'caps/{{ answer }}'],
    ['~', '{{ answer }}/name'],
    ['.profile', 'caps/{{ answer }}'],
    ['../x', 'caps/{{ answer | dirname }}/name'],
    ['a/b/x', 'caps/{{ answer | dirname }}/name'],
    ['.', 'caps/.{{ answer }}/name'],
    ['/etc/x', "{{ answer if answer.startswith('/') else '/srv/' ~ answer }}"],
  ]) {
    t.deepEqual(codesOf(await run(t, answer, `- fetch: {src: /x, dest: "${dest}"}`)), ['HOST_CHOSE_PATH'], dest);
  }
});

test('names that are cut from a path, and paths on the host or from the controller, are fine', async (t) => {
  const tasks = `
- fetch: {src: "{{ answer }}", dest: "caps/{{ answer | basename }}/{{ answer.split('/')[2] }}.img"}
- fetch: {src: /x, dest: "caps/{{ answer | dirname | basename }}/name"}
- copy: {src: "{{ answer }}", dest: /x, remote_src: true}
- fetch: {src: /x, dest: "{{ 999999 | random }}/{{ answer | basename }}"}
- {ping: , delegate_to: localhost, register: here}
- fetch: {src: /x, dest: "caps{{ here.stdout }}"}
- fetch: {src: /x, dest: "{{ lookup('pipe', 'echo a/b') }}/{{ said.stdout | basename }}"}`;
  const outcome = await run(t, '/dev/sda', tasks);
  t.deepEqual([outcome.results.length, codesOf(outcome)], [8, []]);
});

test('a file that fetch wrote keeps the name in the task, and a later task may read it', async (t) => {
  const respond = async ({ module }, _target, link) =>
    module === 'stat' ? { stat: { path: '/root/.profile' } } : { checksum: '', ...(await link.write('dest', 'text')) };
  const tasks = `
- {fetch: {src: ~/log.txt, dest: logs/, flat: true}, register: got}
- debug: {msg: "{{ lookup('file', got.dest) }}"}`;
  const { directory, results } = await rehearse(t, play(tasks), { hosts: 'a', respond });
  t.true(existsSync(join(directory, 'logs/log.txt')));
  t.is(results[1].msg, 'text');
});

test('property: a path that passes the check stays in its directory', (t) => {
  const answer = fc.string({ unit: fc.constantFrom('/', '.', '~', 'a', ' ') });
  const staysInside = (first, second) => {
    const pathOf = (convert) => `/base/${convert(first)}${convert(second)}/file`;
    try {
      checkPath(pathOf(String), pathOf(disarmText));
    } catch (error) {
      return error.code === 'HOST_CHOSE_PATH';
    }
    return /^\/base\/(?:[^/.][^/]*\/)?file$/.test(join(pathOf(String)));
  };
  t.notThrows(() => fc.assert(fc.property(answer, answer, staysInside), propertySettings(500)));
});

test("braces in a host's text are not rendered in a lookup's term", async (t) => {
  const terms = "query('list', answer, 'x' ~ answer, '{{ answer }}')";
  const condition = "query('list', '{{ answer }}')[0] | length == 11";
  const { results } = await run(t, '{{ 6 * 7 }}', `- debug: {msg: "{{ ${terms} }}"}\n  when: "${condition}"`);
  t.deepEqual(results[1].msg, ['{{ 6 * 7 }}', 'x{{ 6 * 7 }}', '{{ 6 * 7 }}']);
});
