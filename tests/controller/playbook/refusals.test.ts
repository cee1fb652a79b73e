import test from 'ava';
import fc from 'fast-check';
import { toJson } from '../../../common/data/value.ts';
import { SstkError } from '../../../common/errors.ts';
import { parseKeyValues } from '../../../controller/playbook/key-value.ts';
import { play, rehearse } from '../../support/engine.ts';
import { propertySettings } from '../../support/environment.ts';

const files = {
  'loop.yml': '- import_tasks: loop.yml',
  'typo.yml': '- ping:\n- pnig:',
  'bad.j2': 'fine\n{{ name | nofilter }}',
  'raid.ini': 'Action = Configure\nMethod = Custom\nController = Slot 0\nArray = A\nRAID = 1\n',
};

// Each faulty task is on line 5, after one that would reach a host.
const refusals = [
  ['- comand: ls', 'site.yml:5', /not a supported module.*'command'/],
  ['- ansible.builtin.zzz: name=vim', 'site.yml:5', /sstk doc/],
  ['- ping:\n  wehn: true', 'site.yml:6', /Did you mean 'when'/],
  ['- conrep: {state: captured}\n  async: 10', 'site.yml:6', /works on hardware.*strategy: free/],
  ['- copy: {content: a, dest: /b}\n  async: 10', 'site.yml:6', /needs the controller/],
  ['- include: typo.yml', 'typo.yml:2', /'ping'/],
  [`- debug: {msg: "{{ lookup('env', '{{ a | nofilter }}') }}"}`, 'site.yml:5', /nofilter/],
  ['- ping:\n  debug:', 'site.yml:6', /both 'ping' and 'debug'/],
  ['- name: nothing', 'site.yml:5', /names no module/],
  ['- ping:\n    dta: "{{ x }}"', 'site.yml:6', /Did you mean 'data'/],
  ['- debug: verbosity=loud msg={{ x }}', 'site.yml:5', /whole number/],
  ['- ping: stray words', 'site.yml:5', /key=value/],
  ['- shell: echo "open', 'site.yml:5', /closing "/],
  ['- debug: msg="{{ 1 + }}"', 'site.yml:5', /./],
  ['- ping:\n  when: x | nofilter', 'site.yml:6', /nofilter/],
  ['- ping:\n  become: maybe', 'site.yml:6', /true or false/],
  ['- ping:\n  loop: names', 'site.yml:6', /needs a list/],
  ['- ping:\n  with_itmes: [1]', 'site.yml:6', /with_items/],
  ['- ping:\n  register: a-b', 'site.yml:6', /variable name/],
  ['- ping:\n  notify: restart', 'site.yml:5', /no handler is named 'restart'/],
  ['- ping:\n  module_defaults: { comand: {} }', 'site.yml:5', /module_defaults.*'command'/],
  ['- meta: refresh_inventory', 'site.yml:5', /flush_handlers/],
  ['- rescue: []', 'site.yml:5', /need a 'block'/],
  ['- import_tasks: loop.yml', 'loop.yml:1', /imports itself/],
  ['- import_tasks: "{{ inventory_hostname }}.yml"', 'site.yml:5', /include_tasks/],
  ['- import_tasks: typo.yml\n  loop: [1]', 'site.yml:6', /include_tasks/],
  ['- include_tasks: typo.yml', 'typo.yml:2', /'ping'/],
  ['- include_tasks: typo.yml\n  become: true', 'site.yml:6', /apply/],
  ['- import_role: name=nobody', 'site.yml:5', /could not find the role/],
  ['- template: src=bad.j2 dest={{ x }}', 'bad.j2:2', /nofilter/],
  ['- copy: src=absent dest=/etc/absent', 'site.yml:5', /could not find 'absent'/],
  ['- acu: src=riad.ini', 'site.yml:5', /Did you mean 'raid.ini'/],
  ['- acu: src={{ playbook_dir }}/raid.ini allow_data_loss={{ wipe }}', 'raid.ini:5', /not an Array command/],
];

for (const [task, place, message] of refusals) {
  test(`refuses ${JSON.stringify(task)} before connecting`, async (t) => {
    const { error, log } = await rehearse(t, play(`- ping:\n${task}`), { files });
    t.true(error instanceof SstkError, String(error));
    t.true(`${error.at.file}:${error.at.line}`.endsWith(`/${place}`), JSON.stringify(error.at));
    t.regex(`${error.message} ${error.hint}`, message);
    t.deepEqual(log, []);
  });
}

for (const [playbook, options, message] of [
  ['', {}, /empty/],
  ['hosts: all', {}, /list of plays/],
  ['- ping:', {}, /no 'hosts'/],
  ['- hosts: all\n  task: []', {}, /'tasks'/],
  ['- hosts: all\n  strategy: debug', {}, /linear, free/],
  ['- hosts: all\n- hosts: all:!c', {}, /no host or group matches 'c'/],
  ['- hosts: all\n  vars_files: [absent.yml]', {}, /could not find 'absent.yml'/],
  ['- hosts: all', { limit: ',' }, /--limit is empty/],
  ['- hosts: all', { limit: 'a:&b' }, /leaves no hosts/],
  ['- hosts: all', { startAtTask: 'nothing' }, /no task is named/],
]) {
  test(`refuses ${JSON.stringify([playbook, options])}`, async (t) => {
    const { error, log } = await rehearse(t, playbook, options);
    t.regex(`${error.message} ${error.hint}`, message);
    t.deepEqual(log, []);
  });
}

test('a missing file is left to the run if its task may be skipped or an earlier task may write it', async (t) => {
  const respond = async ({ args }, _, link) =>
    args.dest ? link.write('dest', 'Action = Configure\nMethod = Custom\nController = Slot 0\n') : {};
  const tasks = '- acu: src=absent.ini\n  when: false\n- acu: state=captured dest=saved.ini\n- acu: src=saved.ini';
  const { exitCode, requests } = await rehearse(t, play(tasks), { respond, hosts: 'a' });
  t.is(exitCode, 0);
  t.regex(requests[1].args.src.text, /Slot 0/);
});

test("a data file that one host's variables name is checked too, unless a task may change them", async (t) => {
  const options = {
    files: { ...files, 'good.ini': 'Action = Configure\nMethod = Custom\nController = Slot 0\n' },
    hosts: 'a layout=good\nb layout=raid',
  };
  const task = '- acu: src={{ layout }}.ini';
  const refused = await rehearse(t, play(`- ping:\n${task}`), options);
  t.regex(refused.error.at.file, /raid.ini$/);
  t.deepEqual(refused.log, []);
  for (const before of ['- set_fact: layout=good', "- meta: end_host\n  when: layout == 'raid'"]) {
    t.is((await rehearse(t, play(`${before}\n${task}`), options)).exitCode, 0);
  }
});

test('a broken file behind a computed include ends the run with an error', async (t) => {
  const { exitCode, events, log } = await rehearse(t, play('- include_tasks: "{{ \'typo\' }}.yml"\n- ping:'), {
    files,
  });
  t.is(exitCode, 1);
  t.regex(events.find(({ type }) => type === 'error').message, /typo.yml:2/);
  t.deepEqual(log, ['close']);
});

test('imports that multiply and includes that never end are refused', async (t) => {
  const levels = Array.from({ length: 6 }, (_, n) => [`${n}.yml`, `- import_tasks: ${n + 1}.yml\n`.repeat(9)]);
  const multiplied = await rehearse(t, play('- import_tasks: 0.yml'), {
    files: { ...Object.fromEntries(levels), '6.yml': '[]' },
  });
  t.regex(multiplied.error.message, /more than \d+ tasks/);
  const endless = await rehearse(t, play('- include_tasks: again.yml'), {
    files: { 'again.yml': '- include_tasks: again.yml' },
    hosts: 'a',
  });
  t.regex(endless.events.find(({ type }) => type === 'error').message, /nested deeper/);
});

test('property: quoted key=value pairs read back as they were written', (t) => {
  const text = fc.string().filter((each) => !/\{[{%#]|\\$/.test(each));
  fc.assert(
    fc.property(fc.dictionary(fc.stringMatching(/^[a-z]\w{0,8}$/), text, { noNullPrototype: true }), (pairs) => {
      const line = Object.entries(pairs).map(([key, value]) => `${key}="${value.replace(/["\\]/g, '\\$&')}"`);
      t.deepEqual(toJson(parseKeyValues(line.join(' ')).pairs), pairs);
    }),
    propertySettings(),
  );
});

test('property: any argument line is read or refused, and never crashes', (t) => {
  const pieces = fc.constantFrom('a', '=', ' ', '\n', '"', "'", '\\', '{{', '}}', '{%', '%}', '\\x41', '\\U000fffff');
  fc.assert(
    fc.property(fc.array(pieces), (parts) => {
      try {
        return parseKeyValues(parts.join('')).rest.length <= parts.join('').length;
      } catch (error) {
        return error instanceof SstkError;
      }
    }),
    propertySettings(300),
  );
  t.pass();
});

test('a fault in a file that a templated include could name is a warning before the first task', async (t) => {
  const files = { 'os/Debian.yml': '- pnig:', 'os/RedHat.yml': '- ping:', 'os/vars.yml': 'a: 1' };
  const playbook = play('- ping:\n- include_tasks: "os/{{ family }}.yml"');
  const { events, exitCode } = await rehearse(t, playbook, { files, hosts: 'a family=RedHat' });
  t.is(exitCode, 0);
  t.is(events.filter(({ type }) => type === 'warning').length, 1);
  t.regex(events[0].message, /includes Debian.yml: .*Debian.yml:1.*pnig/);
});
