import { chmodSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Vault } from '../../common/data/vault.ts';
import { parseYaml } from '../../common/data/yaml.ts';
import { run, sstk } from '../support/commands.ts';
import { scratch, testWithTools } from '../support/environment.ts';

const test = testWithTools('ansible-vault');
const BYTES = Buffer.from([...Array(256).keys()]);

function project(t) {
  const cwd = scratch(t);
  const path = (name) => join(cwd, name);
  mkdirSync(path('run'), { mode: 0o700 });
  writeFileSync(path('old'), 'pässword\n');
  writeFileSync(path('new'), 'other\n');
  const env = { XDG_RUNTIME_DIR: path('run'), ANSIBLE_HOME: path('home'), LC_ALL: 'C.UTF-8' };
  return {
    path,
    ours: (line, more = {}) => sstk(['vault', ...line.split(' ')], { cwd, ...more, env: { ...env, ...more.env } }),
    // Ansible refuses the non-blocking sockets that Node gives a child for its output.
    theirs: (line) => run('bash', ['-c', `set -o pipefail; ansible-vault ${line} </dev/null 2>&1 | cat`], { cwd, env }),
  };
}

test("each tool opens the other's files, with and without a label", async (t) => {
  const { path, ours, theirs } = project(t);
  for (const name of ['a', 'b']) writeFileSync(path(name), BYTES);
  await Promise.all([ours('encrypt a --vault-password-file new'), theirs('encrypt b --vault-id prod@old')]);
  t.is((await ours('rekey b --vault-id x@new --vault-id prod@old --new-vault-id lab@new')).code, 0);
  t.regex(readFileSync(path('a'), 'utf8'), /^\$ANSIBLE_VAULT;1\.1;AES256\n/);
  t.regex(readFileSync(path('b'), 'utf8'), /^\$ANSIBLE_VAULT;1\.2;AES256;lab\n/);
  await ours('decrypt a --vault-id new --output c');
  t.is(statSync(path('c')).mode & 0o777, 0o600);
  await theirs('decrypt a b --vault-id lab@new');
  for (const name of ['a', 'b', 'c']) t.deepEqual(readFileSync(path(name)), BYTES);
});

test('encrypt_string prints YAML whose values are the texts', async (t) => {
  const { ours } = project(t);
  const { stdout } = await ours('encrypt_string --vault-id old -n one first --stdin-name on', { input: 'piped\n' });
  const values = parseYaml({ name: 'vars', text: stdout }, new Vault(['pässword']));
  const opened = Object.fromEntries(Array.from(values, ([name, value]) => [name, value.decrypt()]));
  t.deepEqual(opened, { on: 'piped\n', one: 'first' });
});

test('an edit keeps the label and mode, a failure keeps the files, and no plain text stays behind', async (t) => {
  const { path, ours } = project(t);
  const editor = (script) => ({ env: { EDITOR: `sh -c 'cp "$0" "$0~"; ${script}'` } });
  await ours('create a --vault-id prod@old', editor('echo one >"$0"'));
  chmodSync(path('a'), 0o640);
  await ours('edit a --vault-password-file old', editor('stat -c %a "$0" "$(dirname "$0")" >>"$0"'));
  const sealed = readFileSync(path('a'), 'utf8');
  t.regex(sealed, /^\$ANSIBLE_VAULT;1\.2;AES256;prod\n/);
  t.is(statSync(path('a')).mode & 0o777, 0o640);
  const failures = await Promise.all([
    ours('edit a --vault-id old', editor('echo lost >"$0"; kill -TERM $PPID; exec sleep 60')),
    ours('decrypt a new --vault-id old'),
    ours('rekey a --vault-id new --new-vault-id old'),
    ours('encrypt a --vault-id old'),
    ours('create a --vault-id old'),
  ]);
  t.deepEqual(
    failures.map(({ code }) => code),
    [1, 1, 1, 1, 1],
  );
  t.is(readFileSync(path('a'), 'utf8'), sealed);
  t.is((await ours('view a', { input: 'pässword\n' })).stdout, 'one\n600\n700\n');
  t.deepEqual(readdirSync(path('run')), []);
  t.deepEqual(readdirSync(path('.')).sort(), ['a', 'new', 'old', 'run']);
});
