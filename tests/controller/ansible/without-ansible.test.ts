import test from 'ava';
import { withAdmittedFacts } from '../../../controller/connection/payload/admitted-facts.ts';
import { play, rehearse } from '../../support/engine.ts';

process.env.PATH = '/nonexistent';

test('without Ansible, a task that needs it is refused before connecting, with what to install', async (t) => {
  for (const [task, message, files] of [
    ['user: name=app', /'user' is not a supported module/],
    ['community.general.ini_file: path=/a', /is not a supported module/],
    ['package: name=vim', /'package' needs Ansible/],
    ['mine:', /a Python module needs Ansible/, { 'library/mine.py': '' }],
  ]) {
    const { error, log } = await rehearse(t, play(`- ping:\n- ${task}`), { files });
    t.regex(error.message, message);
    t.regex(error.hint, /install Ansible, which needs Python.*apt install ansible/);
    t.deepEqual(log, []);
  }
});

test('without Ansible, a misspelt name keeps its suggestion and our own modules run', async (t) => {
  t.regex((await rehearse(t, play('- comand: ls'))).error.hint, /^Did you mean 'command'\?/);
  t.is((await rehearse(t, play('- ping:', 'collections: [hpe.ilo]'))).exitCode, 0);
});

test("through one of ansible-core's modules a host defines only the facts that they gather", (t) => {
  const result = { ansible_facts: { services: {}, getent_passwd: {}, ansible_fqdn: 'a', backup_directory: '/' } };
  const names = (ansible) => Object.keys(withAdmittedFacts(result, { ansible }).ansible_facts);
  t.deepEqual(names('core'), ['services', 'getent_passwd', 'ansible_fqdn']);
  t.true(names('added').includes('backup_directory'));
});
