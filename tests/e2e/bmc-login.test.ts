import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { sstkPlay } from '../support/commands.ts';
import { play } from '../support/engine.ts';
import { scratch } from '../support/environment.ts';
import { startSshd, testWithSshd } from '../support/sshd.ts';

const test = testWithSshd();

const BMC = {
  sstk_bmc_url: 'https://127.0.0.1:1',
  sstk_bmc_user: 'rack-operator',
  sstk_bmc_password: 'one-for-the-whole-rack',
};

const libraryModule = (traits) => `
exports.schema = { ${traits} };
exports.body = { run: async (_, { machine }) => ({ user: machine.bmc.user ?? 'nobody' }) };`;

test("only a module that uses the BMC leaves its login in sudo's input log", async (t) => {
  const logs = join(scratch(t), 'sudo-io');
  const sudoers = `Defaults !fqdn, log_input, !compress_io, iolog_flush, iolog_dir=${logs}\nadmin ALL=(ALL) NOPASSWD: ALL\n`;
  const sshd = await startSshd(t, { etc: { sudoers }, seed: ['root', 'admin'] });
  const inventory = sshd.inventory(1, { ansible_user: 'admin', sstk_sysroot: scratch(t), ...BMC });
  const library = { 'library/older.js': libraryModule(''), 'library/without.js': libraryModule('usesBmc: false') };

  /** Runs a play, and gives its results and what sudo kept of it. */
  async function logged(playbook) {
    mkdirSync(logs, { recursive: true });
    const inputs = () => readdirSync(logs, { recursive: true }).filter((path) => path.endsWith('/stdin'));
    const earlier = inputs();
    const cwd = scratch(t, { 'site.yml': playbook, ...library });
    const { code, stdout, stderr } = await sstkPlay(['site.yml', '-i', inventory, '-b', '--json'], { cwd });
    t.is(code, 0, stdout + stderr);
    const input = inputs()
      .filter((path) => !earlier.includes(path))
      .map((path) => readFileSync(join(logs, path), 'latin1'))
      .join('');
    const results = JSON.parse(stdout).plays[0].tasks.map((task) => task.hosts.h1);
    return { input, results, kept: Object.keys(BMC).filter((name) => input.includes(BMC[name])) };
  }

  const tasks = '- shell: echo this-task-was-logged\n- hpdiscovery:\n  ignore_errors: true\n- without:';
  const plain = await logged(play(tasks).replace('gather_facts: false', 'gather_facts: true'));
  t.true(plain.input.includes('this-task-was-logged'));
  t.truthy(plain.results[0].ansible_facts.module_setup);
  t.deepEqual(plain.kept, []);
  t.is(plain.results.at(-1).user, 'nobody');

  t.deepEqual((await logged(play('- setbootorder:\n  ignore_errors: true'))).kept, Object.keys(BMC));
  t.is((await logged(play('- older:'))).results[0].user, BMC.sstk_bmc_user);
});
