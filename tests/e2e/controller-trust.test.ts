import {
  chmodSync,
  chownSync,
  existsSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import ava from 'ava';
import { sstk, sstkPlay } from '../support/commands.ts';
import { play } from '../support/engine.ts';
import { scratch } from '../support/environment.ts';
import { labRack } from '../support/lab.ts';
import { sharedSshd, testWithSshd, USERS } from '../support/sshd.ts';
import { encrypted } from '../support/vault.ts';

const test = testWithSshd().serial;
const sshd = await sharedSshd(ava);

const hostLine = (more) =>
  `h1 ${Object.entries(sshd.variables(more))
    .map(([name, value]) => `${name}="${value}"`)
    .join(' ')}\n`;

test('values from an encrypted INI inventory or data file are masked', async (t) => {
  const tasks = `
- {command: "false {{ ilo_password }} {{ site }} {{ pw }}", ignore_errors: true}
- copy: {src: ilo.xml, dest: "{{ playbook_dir }}/sent"}
- shell: cut -d '"' -f 2 {{ playbook_dir }}/sent`;
  const cwd = scratch(t, {
    'hosts.ini': encrypted(`${hostLine({ ilo_password: 'inline-ZQ' })}[all:vars]\nsite=northZQ\npw=a-ZQ\n`, 'opens'),
    'ilo.xml': encrypted('<PASSWORD value="inFileZQ"/>\n', 'opens'),
    password: 'opens',
    'site.yml': play(tasks),
  });
  const flags = '-i hosts.ini --vault-password-file password -v --diff --record run.jsonl'.split(' ');
  const { code, stdout, stderr } = await sstkPlay(['site.yml', ...flags], { cwd });
  t.is(code, 0, stdout + stderr);
  t.is(readFileSync(join(cwd, 'sent'), 'utf8'), '<PASSWORD value="inFileZQ"/>\n');
  const shown = [stdout, stderr, readFileSync(join(cwd, 'run.jsonl'))].join('\n');
  t.notRegex(shown, /(?:inline-|north|a-|inFile)ZQ/);
});

test("a host's facts neither replace the operator's paths nor supply a directory", async (t) => {
  const outside = scratch(t, { private: 'for the operator' });
  const facts = { capture_dir: outside, bios_file: join(outside, 'private'), profiles: outside, model: 'DL360' };
  const tasks = `
- report:
- fetch: {src: "{{ playbook_dir }}/note.txt", dest: "{{ capture_dir }}/{{ model }}.txt", flat: true}
- copy: {src: "{{ bios_file }}", dest: "{{ playbook_dir }}/got"}
- fetch: {src: "{{ playbook_dir }}/note.txt", dest: "{{ profiles | default('here') }}/DL360.txt", flat: true}`;
  const cwd = scratch(t, {
    'hosts.ini': hostLine({ capture_dir: 'caps', bios_file: 'note.txt' }),
    'library/report.js': `exports.schema = {options: {}}; exports.body = {run: async () => ({ansible_facts: ${JSON.stringify(facts)}})};`,
    'note.txt': 'note',
    'site.yml': play(tasks),
  });
  const { code, stdout } = await sstkPlay(['site.yml', '-i', 'hosts.ini'], { cwd });
  t.false(existsSync(join(outside, 'DL360.txt')));
  t.deepEqual(
    ['caps/DL360.txt', 'got'].map((name) => readFileSync(join(cwd, name), 'utf8')),
    ['note', 'note'],
  );
  t.is(code, 2);
  t.regex(stdout, /a host's answer would choose the directory/);
});

test("a host's plain names neither redirect a fetch nor choose another file to send", async (t) => {
  const tasks = `
- report:
- fetch: {src: "{{ playbook_dir }}/note.txt", dest: "{{ capture_dir }}/name", flat: true}
- copy: {src: "{{ bios_file }}", dest: "{{ playbook_dir }}/got"}
- {copy: {src: "{{ item }}", dest: "{{ playbook_dir }}/got"}, loop: ["{{ bios_file }}"]}`;
  const cwd = scratch(t, {
    'hosts.ini': hostLine({ capture_dir: 'caps', bios_file: 'note.txt' }),
    'library/report.js': `exports.schema = {options: {}};
      exports.body = {run: async () => ({ansible_facts: {capture_dir: 'elsewhere', bios_file: 'password'}})};`,
    'note.txt': 'note',
    password: 'opens',
    'site.yml': play(tasks),
  });
  const { stdout } = await sstkPlay(['site.yml', '-i', 'hosts.ini'], { cwd });
  t.false(existsSync(join(cwd, 'elsewhere')));
  t.deepEqual(
    ['caps/name', 'got'].map((name) => readFileSync(join(cwd, name), 'utf8')),
    ['note', 'note'],
  );
  t.regex(stdout, /HOST_CHOSE_PATH/);
});

test("fetch keeps the task's name for a file that is a link in the home directory", async (t) => {
  const home = sshd.home('root');
  writeFileSync(join(home, 'other-name'), 'text');
  symlinkSync('other-name', join(home, 'log.txt'));
  const tasks = '- fetch: {src: ~/log.txt, dest: flat/, flat: true}\n- fetch: {src: ~/log.txt, dest: tree}';
  const cwd = scratch(t, { 'hosts.ini': hostLine(), 'site.yml': play(tasks) });
  await sstkPlay(['site.yml', '-i', 'hosts.ini'], { cwd });
  for (const directory of ['flat', join('tree/h1', home)]) t.deepEqual(readdirSync(join(cwd, directory)), ['log.txt']);
});

test('reports, records and listings are private, even where they replace a public file', async (t) => {
  const cwd = scratch(t, { 'hosts.ini': hostLine(), 'site.yml': play('- ping:') });
  for (const name of ['run.xml', 'run.jsonl', 'list.json']) {
    writeFileSync(join(cwd, name), '');
    chmodSync(join(cwd, name), 0o644);
  }
  await sstkPlay('site.yml -i hosts.ini --report run.html --junit run.xml --record run.jsonl'.split(' '), { cwd });
  await sstk('facts -i hosts.ini --html facts.html'.split(' '), { cwd });
  await sstk('inventory -i hosts.ini --list --output list.json'.split(' '), { cwd });
  for (const name of ['run.html', 'run.xml', 'run.jsonl', 'facts.html', 'list.json']) {
    const { mode, size } = statSync(join(cwd, name));
    t.deepEqual([name, mode & 0o777, size > 0], [name, 0o600, true]);
  }
});

test('every file of a captured project is private', async (t) => {
  const [lab, out] = [await labRack(t, { hosts: 1, models: ['gen9'] }), scratch(t, { 'site.yml': '' })];
  chmodSync(join(out, 'site.yml'), 0o644);
  const { code, stderr } = await sstk(['capture', 'node01', '-i', lab.inventory, '--out', out, '--force']);
  t.is(code, 0, stderr);
  const files = readdirSync(out, { recursive: true })
    .map((name) => statSync(join(out, name)))
    .filter((status) => status.isFile());
  t.true(files.length > 1);
  t.deepEqual(new Set(files.map(({ mode }) => mode & 0o777)), new Set([0o600]));
});

const { uid } = USERS.plain;
for (const [name, setting, spoil] of [
  ['sstk.config.yml', 'vault_password_file: SCRIPT', (file) => chownSync(file, uid, 0)],
  ['ansible.cfg', '[defaults]\nvault_password_file = SCRIPT', (file) => chmodSync(file, 0o666)],
  ['.config/sstkrc', 'vault_password_file: SCRIPT', (file) => chmodSync(join(file, '..'), 0o777)],
  ['sstk/config.yml', 'vault_password_file: SCRIPT', (file) => chownSync(join(file, '..'), uid, 0)],
]) {
  test(`${name} is not read once another user could have changed it`, async (t) => {
    const cwd = scratch(t, { [name]: setting.replace('SCRIPT', join(scratch(t), 'password.sh')) });
    const script = /\/\S+/.exec(readFileSync(join(cwd, name), 'utf8'))[0];
    writeFileSync(script, '#!/bin/sh\necho ran >> "$0.log"; echo opens', { mode: 0o700 });
    const debug = () => sstk('run a -i a, -m debug'.split(' '), { cwd, env: { XDG_CONFIG_HOME: cwd, SUDO_UID: '' } });
    await debug();
    spoil(join(cwd, name));
    t.regex((await debug()).stderr, /is not read, because/);
    t.is(readFileSync(`${script}.log`, 'utf8'), 'ran\n');
  });
}

test("a link does not make another user's configuration trusted, but sudo by that user does", async (t) => {
  const theirs = scratch(t, { 'config.yml': 'frks: 1' });
  chownSync(theirs, uid, 0);
  const cwd = scratch(t);
  symlinkSync(join(theirs, 'config.yml'), join(cwd, 'sstk.config.yml'));
  const debug = (SUDO_UID) => sstk('run a -i a, -m debug'.split(' '), { cwd, env: { SUDO_UID } });
  t.regex((await debug('')).stderr, /is not read, because/);
  t.regex((await debug(String(uid))).stderr, /Did you mean 'forks'/);
});
