import { spawn } from 'node:child_process';
import { chmodSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { poll } from '../../common/poll.ts';
import { run } from '../support/commands.ts';
import { scratch, testWithTools } from '../support/environment.ts';
import { runTask } from '../support/module-harness.ts';
import { freePort } from '../support/relay.ts';

const PASSWORD = 'lan-secret-41';

/** What ipmi_sim runs to read and change the power. */
const CHASSIS = `#!/bin/sh
[ "$1" = get ] && echo "power:$(cat power)" && exit
echo "$2 $3" >> orders
case "$2" in power) echo "$3" > power ;; shutdown) echo 0 > power ;; esac
`;

/** OpenIPMI's simulator on loopback, and the real ipmitool behind a script that notes its arguments. */
async function startBmc(t) {
  const port = await freePort();
  const real = (await run('sh', ['-c', 'command -v ipmitool'])).stdout.trim();
  const directory = scratch(t, {
    'lan.conf': `name "node"
set_working_mc 0x20
startlan 1
addr 127.0.0.1 ${port}
priv_limit admin
allowed_auths_admin none md5
guid 0123456789abcdef0123456789abcdef
endlan
chassis_control "./chassis"
user 2 true "admin" "${PASSWORD}" admin 10 none md5
`,
    'bmc.emu': 'mc_setbmc 0x20\nmc_add 0x20 0 no-device-sdrs 0x23 9 8 0x9f 0x1291 0xf02 persist_sdr\nmc_enable 0x20\n',
    chassis: CHASSIS,
    power: '0',
  });
  writeFileSync(join(directory, 'ipmitool'), `#!/bin/sh\necho "$@" >> ${directory}/calls\nexec ${real} "$@"\n`);
  for (const name of ['chassis', 'ipmitool']) chmodSync(join(directory, name), 0o755);
  const simulator = spawn('ipmi_sim', ['-n', '-c', 'lan.conf', '-f', 'bmc.emu', '-s', '.'], {
    cwd: directory,
    stdio: 'ignore',
  });
  t.teardown(() => simulator.kill('SIGKILL'));
  const address = `0100007F:${port.toString(16).toUpperCase().padStart(4, '0')}`;
  const isListening = async () => readFileSync('/proc/net/udp', 'utf8').includes(address);
  await poll(isListening, { timeoutMs: 30_000, firstMs: 20, longestMs: 200 });
  return {
    host: { sysroot: scratch(t), toolsPath: [directory], outOfBand: true },
    bmc: { url: `ipmi://127.0.0.1:${port}`, user: 'admin', password: PASSWORD },
    lines: (name) => readFileSync(join(directory, name), 'utf8').trim().split('\n'),
  };
}

const test = testWithTools('ipmi_sim', 'ipmitool');

test('power works over LAN with the real ipmitool, and the password is on no command line', async (t) => {
  const { host, bmc, lines } = await startBmc(t);
  const power = (args) => runTask('power', args, { ...host, bmc });
  t.like(await power({ state: 'on' }), { changed: true, power: 'on', route: 'lanplus', msg: undefined });
  t.like(await power({ state: 'on' }), { changed: false });
  t.like(await power({ state: 'restarted' }), { changed: true, confirmed: true });
  t.like(await power({ state: 'off', force: true }), { changed: true, power: 'off' });
  t.deepEqual(lines('orders'), ['power 1', 'shutdown 1', 'power 1', 'power 0']);
  t.false(lines('calls').join().includes(PASSWORD));
});

test('a refused password fails the task, and is not shown', async (t) => {
  const { host, bmc, lines } = await startBmc(t);
  const result = await runTask('power', { state: 'on' }, { ...host, bmc: { ...bmc, password: 'mistyped' } });
  t.like(result, { failed: true, error_code: 'IPMI_UNREACHABLE' });
  t.false(`${JSON.stringify(result)}${lines('calls')}`.includes('mistyped'));
});
