import { existsSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { withLines } from '../../../../controller/connection/output-lines.ts';
import { runProgram } from '../../../../hardware/machine/run-program.ts';
import { scratch } from '../../../support/environment.ts';
import { runTask } from '../../../support/module-harness.ts';

const task = (t, name, args, options) => runTask(name, args, { sysroot: scratch(t), ...options });

test('command splits words and expands variables, but is no shell', async (t) => {
  const result = await task(t, 'command', { cmd: `printf '%s|' "a b" $PATH $NOT_SET * > ;` });
  t.like(result, { changed: true, rc: 0, stdout: `a b|${process.env.PATH}|$NOT_SET|*|>|;|`, msg: '' });
  t.deepEqual(result.cmd.slice(0, 4), ['printf', '%s|', 'a b', '$PATH']);
  t.regex(result.start, /^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d\.\d{6}$/);
  t.regex(result.delta, /^0:\d\d:\d\d\.\d{6}$/);
  t.is((await task(t, 'command', { argv: ['echo', '$PATH'], expand_argument_vars: false })).stdout, '$PATH');
});

test('a failure keeps the status and the output', async (t) => {
  const result = await task(t, 'shell', { cmd: 'echo out; echo err >&2; exit 3' });
  t.like(result, { failed: true, changed: true, rc: 3, stdout: 'out', stderr: 'err', msg: 'non-zero return code' });
});

test('what cannot run is not a change', async (t) => {
  const refused = { failed: true, changed: false };
  t.like(await task(t, 'command', { cmd: 'no-such-program' }), {
    ...refused,
    rc: 2,
    msg: "[Errno 2] No such file or directory: 'no-such-program'",
  });
  t.like(await task(t, 'command', { cmd: '/etc/passwd' }), { ...refused, rc: 13 });
  t.like(await task(t, 'command', { cmd: ' ' }), { ...refused, rc: 256 });
  t.like(await task(t, 'command', { cmd: 'true', chdir: '/no/such/place' }), refused);
  t.like(await task(t, 'command', { cmd: 'echo "open' }), { ...refused, error_code: 'UNCLOSED_QUOTE' });
  t.like(await task(t, 'command', { argv: ['echo', 'a\0b'] }), refused);
});

test('creates and removes are globs, relative to chdir', async (t) => {
  const chdir = join(scratch(t, { 'odd[1]/logs/a.log': '' }), 'odd[1]');
  t.like(await task(t, 'command', { cmd: 'false', chdir, creates: '*/*.log' }), {
    changed: false,
    rc: 0,
    stdout: 'skipped, since */*.log exists',
  });
  t.like(await task(t, 'command', { cmd: 'false', chdir, removes: '*.log' }), {
    changed: false,
    msg: "Did not run command since '*.log' does not exist",
  });
  t.like(await task(t, 'command', { cmd: 'pwd', chdir, creates: 'new', removes: 'logs' }), {
    changed: true,
    stdout: realpathSync(chdir),
  });
});

test('check mode runs nothing, and predicts only with creates or removes', async (t) => {
  const file = join(scratch(t), 'made');
  const cmd = `touch ${file}`;
  t.like(await task(t, 'command', { cmd }, { check: true }), { skipped: true, changed: false });
  t.like(await task(t, 'shell', { cmd, creates: file }, { check: true }), { skipped: undefined, changed: true });
  t.false(existsSync(file));
});

test('stdin and line ends', async (t) => {
  t.is((await task(t, 'command', { cmd: 'cat', stdin: 'a', strip_empty_ends: false })).stdout, 'a\n');
  t.is((await task(t, 'command', { cmd: 'wc -c', stdin: 'a', stdin_add_newline: false })).stdout, '1');
  t.is((await task(t, 'command', { cmd: 'cat' })).stdout, '');
  t.deepEqual(withLines({ stdout: 'a\r\n\nb\n', stderr: '' }), {
    stdout: 'a\r\n\nb\n',
    stdout_lines: ['a', '', 'b'],
    stderr: '',
    stderr_lines: [],
  });
});

test('long output is cut with a warning for a command, and is an error for a parser', async (t) => {
  const argv = ['head', '-c', '17000000', '/dev/zero'];
  const { stdout, warnings, rc } = await task(t, 'command', { argv });
  t.deepEqual([rc, stdout.length], [0, 2 ** 24]);
  t.regex(warnings[0], /past the first 16 MiB/);
  await t.throwsAsync(runProgram(argv), { code: 'OUTPUT_TOO_LARGE' });
});

test('a program that runs out of time is stopped', async (t) => {
  await t.throwsAsync(runProgram(['sleep', '600'], { timeoutMs: 20 }), { code: 'PROGRAM_TIMEOUT' });
});
