import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import test from 'ava';
import ssh2 from 'ssh2';
import { runConsole } from '../../cli/console/session.ts';
import { RunState } from '../../controller/run-state.ts';
import { startBmcSsh } from '../../lab/bmc/ssh.ts';
import { makeKeyPair } from '../../lab/host/ssh-server.ts';
import { listen } from '../../lab/listen.ts';
import { bmcVariables } from '../support/bmc-run.ts';
import { scratch } from '../support/environment.ts';
import { labServer } from '../support/lab.ts';

async function ilo(t, { model = 'gen10', algorithms, more = '' } = {}) {
  const lab = await labServer(t, model);
  const ssh = await startBmcSsh(lab.server, algorithms);
  t.teardown(ssh.close);
  const directory = scratch(t, { 'hosts.ini': `node ${bmcVariables(lab)} sstk_bmc_ssh_port=${ssh.port}\n${more}` });
  const knownHosts = join(directory, 'known_hosts');
  const options = { inventory: [join(directory, 'hosts.ini')], connection: { knownHosts, sshArgs: '-F /dev/null' } };

  /** Starts a console on a stand-in for a terminal. `modes` records each change of its raw mode. */
  function open({ takeOver, ...variables } = {}) {
    const modes = [];
    const input = Object.assign(new PassThrough(), { isTTY: true, setRawMode: (raw) => modes.push(raw) });
    const output = new PassThrough();
    let screen = '';
    output.on('data', (text) => (screen += text));
    const done = RunState.open({ ...options, variables }, []).then((run) =>
      runConsole(run, 'node', { input, output, takeOver, tell: () => {} }),
    );
    const shows = async (pattern) => {
      while (!pattern.test(screen)) await Promise.race([once(output, 'data'), done]);
    };
    const leave = () => {
      input.write('\x1d');
      return done;
    };
    return { input, modes, done, shows, leave };
  }
  return { lab, ssh, knownHosts, open, commands: () => lab.requests().map(({ path }) => path) };
}

test('keys reach the server, and Ctrl-] frees the port and restores the terminal', async (t) => {
  const { open, lab, knownHosts, ssh } = await ilo(t);
  const first = open({ sstk_serial: lab.server.serial });
  first.input.write('\rroot');
  await first.shows(/node01 login: root/);
  await first.leave();
  t.deepEqual(first.modes, [true, false]);
  t.true(readFileSync(knownHosts, 'utf8').includes(ssh.publicKey.split(' ')[1].trim()));
  await t.notThrowsAsync(open().leave());
});

for (const model of ['gen10', 'gen11']) {
  test(`another session on a ${model} is ended only on request`, async (t) => {
    const { open, commands } = await ilo(t, { model });
    const first = open();
    await first.shows(/Active/);
    await t.throwsAsync(open().done, { code: 'CONSOLE_IN_USE' });
    await t.throwsAsync(open({ takeOver: true, sstk_serial: 'OTHER' }).done, { code: 'WRONG_MACHINE' });
    t.deepEqual(commands(), ['vsp', 'vsp', 'show /system1']);
    await open({ takeOver: true }).leave();
    await first.shows(/hpiLO->/);
    await first.leave();
  });
}

test('the terminal is restored when the connection is lost', async (t) => {
  const { open, ssh } = await ilo(t);
  const session = open();
  await session.shows(/Active/);
  ssh.cut();
  await t.throwsAsync(session.done, { code: 'CONNECTION_LOST' });
  t.deepEqual(session.modes, [true, false]);
});

test('a wrong password, an unknown key under strict checking and a changed key are refused', async (t) => {
  const { open, knownHosts, ssh, commands } = await ilo(t);
  await t.throwsAsync(open({ sstk_host_key_checking: 'strict' }).done, { code: 'HOST_KEY_UNKNOWN' });
  await t.throwsAsync(open({ ansible_ssh_common_args: '-o StrictHostKeyChecking=yes' }).done, {
    code: 'HOST_KEY_UNKNOWN',
  });
  const refused = await t.throwsAsync(open({ sstk_bmc_password: 'wrong' }).done, { code: 'LOGIN_REFUSED' });
  t.regex(refused.hint, /sstk_bmc_password/);
  writeFileSync(knownHosts, `[127.0.0.1]:${ssh.port} ${makeKeyPair().public}\n`);
  await t.throwsAsync(open().done, { code: 'HOST_KEY_CHANGED' });
  t.deepEqual(commands(), []);
});

test("iLO 2's algorithms are offered only on request", async (t) => {
  const { open } = await ilo(t, { algorithms: { kex: ['diffie-hellman-group1-sha1'], cipher: ['aes128-cbc'] } });
  t.regex((await t.throwsAsync(open().done)).hint, /sstk_ssh_legacy_algorithms/);
  await t.notThrowsAsync(open({ sstk_ssh_legacy_algorithms: true }).leave());
});

test('sstk_bmc_via carries the connection', async (t) => {
  const forwarded = [];
  const site = new ssh2.Server({ hostKeys: [makeKeyPair().private] }, (client) => {
    client.on('error', () => {}).on('authentication', (attempt) => attempt.accept());
    client.on('tcpip', (accept, _, { destPort }) => {
      forwarded.push(destPort);
      const socket = connect(ssh.port, '127.0.0.1').on('error', () => {});
      socket.pipe(accept()).pipe(socket);
    });
  });
  const listener = await listen(
    createServer((socket) => site.injectSocket(socket)),
    () => true,
  );
  t.teardown(listener.close);
  const { open, ssh } = await ilo(t, {
    more: `site ansible_host=127.0.0.1 ansible_port=${listener.port} ansible_password=pw`,
  });
  await open({ sstk_bmc_via: 'site' }).leave();
  t.deepEqual(forwarded, [ssh.port]);
});
