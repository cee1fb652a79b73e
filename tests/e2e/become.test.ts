import { appendFileSync, chmodSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ava from 'ava';
import { connect } from '../support/connections.ts';
import { testWithTools } from '../support/environment.ts';
import { PASSWORD, sharedSshd, testWithSshd } from '../support/sshd.ts';

const test = testWithSshd().serial;
const sshd = await sharedSshd(ava, {
  seed: ['root', 'admin', 'plain', 'cshuser', 'fishuser', 'chatty'],
  etc: { 'doas.conf': 'permit nopass admin\npermit careful\n' },
  setup: 'ulimit -Sn 777',
});

async function userOf(session, variables, keywords = { become: true }) {
  return (await session.run(sshd.host(variables, keywords), 'command', { cmd: 'id -un' })).stdout;
}

test('become switches from task to task on one connection', async (t) => {
  const session = connect(t);
  chmodSync(sshd.home('admin'), 0o700);
  const logins = () => sshd.log().split('Accepted publickey').length;
  const before = logins();
  const users = [];
  for (const keywords of [{}, { become: true }, { become: true, becomeUser: 'plain' }, { become: false }]) {
    users.push(await userOf(session, { ansible_user: 'admin' }, keywords));
  }
  t.deepEqual(users, ['admin', 'root', 'plain', 'admin']);
  t.is(logins(), before + 1);
});

test('a task sees a group that its become user has joined, and other changes restart nothing', async (t) => {
  const session = connect(t);
  const target = sshd.host({ ansible_user: 'admin' }, { become: true, becomeUser: 'plain' });
  const ask = async () => (await session.run(target, 'shell', { cmd: 'echo $PPID $(id -Gn)' })).stdout;
  const first = await ask();
  appendFileSync(join(sshd.directory, 'etc/group'), 'others:x:4241:cshuser\n');
  t.is(await ask(), first);
  appendFileSync(join(sshd.directory, 'etc/group'), 'tape2:x:4242:plain\n');
  t.regex(await ask(), /^\d+ plain tape2$/);
});

test("commands get the login's limit on open files", async (t) => {
  const { stdout } = await connect(t).run(sshd.host(), 'shell', { cmd: 'echo $(ulimit -Sn) $SSTK_OPEN_FILES' });
  t.is(stdout, '777');
});

test("a user can touch another's file that all may write", async (t) => {
  const path = join(sshd.home('plain'), 'roots');
  writeFileSync(path, '');
  chmodSync(path, 0o666);
  t.like(await connect(t).run(sshd.host({ ansible_user: 'plain' }), 'file', { path, state: 'touch' }), {
    changed: true,
    failed: undefined,
  });
});

test('a password that sudo does not ask for reaches no shell', async (t) => {
  t.is(await userOf(connect(t), { ansible_user: 'admin', ansible_become_password: 'exit 1' }), 'root');
});

for (const [ansible_user, more] of [
  ['careful', {}],
  ['careful', { ansible_connection: 'openssh' }],
  ['careful', { ansible_become_flags: '-H -S -n -i' }],
  ['plain', { ansible_become_method: 'su' }],
  ['cshuser', {}],
  ['fishuser', {}],
]) {
  test(`${ansible_user} becomes root with a password ${JSON.stringify(more)}`, async (t) => {
    const [session, variables] = [connect(t), { ansible_user, ansible_become_password: PASSWORD, ...more }];
    t.is(await userOf(session, variables), 'root');
    const raw = await session.connections.raw(
      sshd.host(variables, { become: true }),
      'cat; echo "$(id -un)\'s"; exit 4',
    );
    t.deepEqual(raw, { rc: 4, stdout: "root's\n", stderr: '' });
  });
}

test('a wrapper of sudo may put its own prompt in the place of ours', async (t) => {
  const ansible_become_exe = join(sshd.directory, 'wrapper');
  writeFileSync(ansible_become_exe, '#!/bin/sh\nshift 4; exec sudo -k -H -S "$@"', { mode: 0o755 });
  const variables = { ansible_user: 'careful', ansible_become_exe, ansible_become_password: PASSWORD };
  t.is(await userOf(connect(t), variables), 'root');
});

test("su's prompt may be in Chinese, and an error that comes in pieces is no prompt", async (t) => {
  const withSu = (name, script, more) => {
    const ansible_become_exe = join(sshd.directory, name);
    writeFileSync(ansible_become_exe, `#!/bin/sh\n${script}`, { mode: 0o755 });
    return userOf(connect(t), { ansible_user: 'plain', ansible_become_method: 'su', ansible_become_exe, ...more });
  };
  t.is(
    await withSu('chinese', 'printf 密码： >&2; exec su "$@" 2>/dev/null', { ansible_become_password: PASSWORD }),
    'root',
  );
  await t.throwsAsync(withSu('slow', 'printf "su: " >&2; sleep 0.2; echo user x does not exist >&2'), {
    code: 'BECOME_UNKNOWN_USER',
  });
});

test('su may be reached through sudo', async (t) => {
  const variables = { ansible_user: 'admin', ansible_become_method: 'su', ansible_become_exe: 'sudo su -' };
  t.is(await userOf(connect(t), variables), 'root');
  t.is(await userOf(connect(t), { ...variables, ansible_become_user: 'plain' }), 'plain');
});

(sshd ? testWithTools('doas').serial : test)('doas works with nopass, and says why not otherwise', async (t) => {
  const doas = (ansible_user, more) =>
    userOf(connect(t), { ansible_user, ansible_become_method: 'community.general.doas', ...more });
  t.is(await doas('admin'), 'root');
  t.is(await doas('admin', { ansible_become_user: 'plain' }), 'plain');
  await t.throwsAsync(doas('admin', { ansible_become_user: 'no one' }), { code: 'BECOME_UNKNOWN_USER' });
  await t.throwsAsync(doas('plain'), { code: 'BECOME_NOT_PERMITTED' });
  await t.throwsAsync(doas('careful', { ansible_become_password: PASSWORD }), { code: 'BECOME_NEEDS_TERMINAL' });
});

test('a login script may print anything, even a password prompt', async (t) => {
  const noise = String.raw`head -c 100000 /dev/urandom; printf '\033[2J[sudo] password for chatty: ' | tee /dev/stderr`;
  writeFileSync(join(sshd.home('chatty'), '.bashrc'), noise);
  const [session, variables] = [connect(t), { ansible_user: 'chatty', ansible_become_password: PASSWORD }];
  t.is(await userOf(session, variables, {}), 'chatty');
  t.is(await userOf(session, variables), 'root');
});

for (const [code, variables] of [
  ['BECOME_NO_PASSWORD', { ansible_user: 'careful' }],
  ['BECOME_WRONG_PASSWORD', { ansible_user: 'careful', ansible_become_password: 'wrong' }],
  ['BECOME_WRONG_PASSWORD', { ansible_user: 'plain', ansible_become_password: 'wrong', ansible_become_method: 'su' }],
  ['BECOME_NOT_PERMITTED', { ansible_user: 'plain', ansible_become_password: PASSWORD }],
  ['BECOME_NEEDS_TERMINAL', { ansible_user: 'needstty' }],
  ['BECOME_UNKNOWN_USER', { ansible_user: 'admin', ansible_become_user: 'no one' }],
  ['BECOME_NOT_INSTALLED', { ansible_user: 'admin', ansible_become_exe: 'no-sudo-here' }],
]) {
  test(`${code} for ${JSON.stringify(variables)}`, async (t) => {
    const error = await t.throwsAsync(userOf(connect(t), variables), { code });
    t.notRegex(error.message, /sstk-[0-9a-f]{24}/);
  });
}
