import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { jsonReporter } from '../../cli/reporters/json.ts';
import { packagePath } from '../../common/package-root.ts';
import { run } from '../support/commands.ts';
import { play, rehearse } from '../support/engine.ts';
import { scratch } from '../support/environment.ts';

/** Runs site.yml from a shell line, in which `"$@"` is the command. */
function playFrom(cwd, line, ...flags) {
  const command = [process.execPath, packagePath('dist/sstk-play.js'), 'site.yml', '-i', 'hosts.ini', ...flags];
  return run('sh', ['-c', line, 'sh', ...command], { cwd });
}

const LOUD = {
  'site.yml': play(`- debug: msg={{ 'x' * 200000 }}\n- raw: "true"\n- raw: touch done`),
  'hosts.ini': 'a ansible_connection=local',
};

for (const flags of [[], ['--json']]) {
  test(`a run finishes, and then fails, when its output and its record fill the disk ${flags}`, async (t) => {
    const cwd = scratch(t, LOUD);
    const { code, stderr } = await playFrom(cwd, 'ulimit -f 1; exec "$@" >log', ...flags);
    t.regex(stderr, /the run record cannot be written: EFBIG/);
    t.is(stderr.match(/the output cannot be written.*EFBIG/g).length, 1);
    t.deepEqual([code, existsSync(join(cwd, 'done'))], [1, true]);
  });
}

test('a run finishes when its reader leaves', async (t) => {
  const cwd = scratch(t, LOUD);
  const { stderr } = await playFrom(cwd, '{ "$@"; echo "exit $?" >&2; } | head -n 1');
  t.deepEqual([stderr, existsSync(join(cwd, 'done'))], ['exit 0\n', true]);
});

test('more forks than descriptors finish, although each reads its own file and all share one connection', async (t) => {
  const names = Array.from({ length: 80 }, (_, index) => `n${index}`);
  const cwd = scratch(t, {
    'site.yml': play('- copy: src={{ inventory_hostname }} dest=out/\n  delegate_to: localhost'),
    'hosts.ini': names.join('\n'),
    'out/n0': 'old',
    ...Object.fromEntries(names.map((name) => [`files/${name}`, name.repeat(10_000)])),
  });
  const { code, stdout } = await playFrom(cwd, 'ulimit -n 64; exec "$@"', '-f', '80');
  t.is(code, 0, stdout);
  t.is(readdirSync(join(cwd, 'out')).length, 80);
  t.is(readFileSync(join(cwd, 'out/n79'), 'utf8'), 'n79'.repeat(10_000));
});

test('--json is written a result at a time, since many floods would not fit in one string', async (t) => {
  const pieces = [];
  const stdout = 'é\n'.repeat(10_000);
  const onEvent = jsonReporter((piece) => pieces.push(String(piece)));
  await rehearse(t, play('- ping:'), { hosts: 'n[1:5]', respond: (_, { name }) => ({ name, stdout }), onEvent });
  const text = pieces.join('');
  t.like(JSON.parse(text).plays[0].tasks[0].hosts, { n1: { name: 'n1', stdout }, n5: { name: 'n5', stdout } });
  t.is(text, `${JSON.stringify(JSON.parse(text), null, 2)}\n`);
  t.true(pieces.every((piece) => piece.length < text.length / 4));
});
