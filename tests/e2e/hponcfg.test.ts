import { connect, createServer } from 'node:net';
import { dirname } from 'node:path';
import { pipeline } from 'node:stream';
import test from 'ava';
import { findUser, iloState } from '../../lab/devices/ilo/state.ts';
import { sstkPlay } from '../support/commands.ts';
import { labRack, labServer } from '../support/lab.ts';
import { runTask } from '../support/module-harness.ts';
import { fileOf, scriptOf, writing } from '../support/ribcl.ts';
import { runClassic } from '../support/tool-harness.ts';

const KEY = 'AAAAA-BBBBB-CCCCC-DDDDD-EEEEE';
const PASSWORD = 'p&ss<"word>';
const OPS = { login: 'ops', password: PASSWORD, privileges: { remote_cons: true } };
const names = (result) => result.changes.map(({ name }) => name);
const hponcfg = (args, lab) => runTask('hponcfg', args, lab);

/** The network comes first, where an iLO would lose all that follows it. */
const SITE_SCRIPT = scriptOf(
  [
    writing(
      'RIB_INFO',
      '<MOD_NETWORK_SETTINGS><DNS_NAME value="%host%-ilo"/><DHCP_ENABLE value="No"/></MOD_NETWORK_SETTINGS>',
    ),
    writing('RIB_INFO', `<LICENSE><ACTIVATE KEY="${KEY}"/></LICENSE>`),
    writing(
      'RIB_INFO',
      '<mod_global_settings><SERIAL_CLI_SPEED VALUE = "5"/><F8_PROMPT_ENABLED VALUE="true"/></mod_global_settings>',
    ),
    writing(
      'RIB_INFO',
      '<MOD_SNMP_IM_SETTINGS><SNMP_ADDRESS_1_ROCOMMUNITY VALUE="s3cret-community"/><SNMP_SYS_LOCATION VALUE="R&amp;D 50&#37;off%"/></MOD_SNMP_IM_SETTINGS>',
    ),
    writing(
      'USER_INFO',
      '<ADD_USER USER_NAME="Ops" USER_LOGIN="ops" PASSWORD="%user_password%"><ADMIN_PRIV value="Yes"/></ADD_USER>',
    ),
  ].join('\n'),
);

for (const [route, model] of [
  ['hponcfg', 'gen8'],
  ['ribcl', 'gen9'],
  ['redfish', 'gen9'],
  ['redfish', 'gen12'],
]) {
  test(`${route} on ${model}: a script converges, and its capture changes nothing`, async (t) => {
    const lab = await labServer(t, model);
    const task = {
      route,
      src: fileOf(t, SITE_SCRIPT),
      substitute: { host: 'web1' },
      secrets: { user_password: PASSWORD },
    };
    const before = iloState(lab.server);
    const rehearsed = await hponcfg(task, { ...lab, check: true, diff: true });
    t.deepEqual(iloState(lab.server), before);

    const applied = await hponcfg(task, lab);
    t.like(applied, {
      changed: true,
      route,
      ilo_restarted: true,
      verified: true,
      changes: rehearsed.changes,
      failed: undefined,
    });
    t.deepEqual(names(applied), [
      'license',
      // iLO 7 has no other speed.
      ...(model === 'gen12' ? [] : ['global_settings SERIAL_CLI_SPEED']),
      'snmp SNMP_ADDRESS_1_ROCOMMUNITY',
      'snmp SNMP_SYS_LOCATION',
      'user ops',
      'network DNS_NAME',
    ]);
    t.like(iloState(lab.server), {
      licenseKey: KEY,
      restarts: 1,
      network: { DNS_NAME: 'web1-ilo' },
      global: { SERIAL_CLI_SPEED: '115200' },
      snmp: { SNMP_SYS_LOCATION: 'R&D 50%off%' },
    });
    t.like(findUser(iloState(lab.server), 'ops'), { name: 'Ops', password: PASSWORD, privileges: ['ADMIN_PRIV'] });
    t.like(await hponcfg(task, lab), { changed: false, failed: undefined });

    const captured = await hponcfg({ route, state: 'captured' }, lab);
    t.deepEqual(captured.secret_variables, ['license_key', 'snmp_address_1_rocommunity', 'user_password']);
    t.notRegex(JSON.stringify([rehearsed, applied, captured, lab.toolCalls()]), /ss<|EEEEE|s3cret/);
    t.like(await hponcfg({ route, src: fileOf(t, captured.content) }, lab), {
      changed: false,
      failed: undefined,
      warnings: undefined,
    });
    t.is(lab.openSessions(), 0);
  });
}

test('a portable capture clones an iLO without its identity', async (t) => {
  const [golden, target] = await Promise.all([1, 2].map((number) => labServer(t, 'g7', { number })));
  await hponcfg({ users: [OPS], global_settings: { session_timeout: 60 } }, golden);
  const [source, own] = await Promise.all(
    [golden, target].map((lab) => hponcfg({ state: 'captured', placeholders: true }, lab)),
  );
  t.notRegex(source.content, /192\.0\.2\.|LAB0|node01/);
  const task = { src: fileOf(t, source.content), substitute: own.variables };
  t.like(await hponcfg(task, target), { error_code: 'RIBCL_VARIABLE', changed: false });
  const cloned = await hponcfg({ ...task, secrets: { ilo_password_ops: PASSWORD } }, target);
  t.deepEqual(names(cloned), ['global_settings SESSION_TIMEOUT', 'user ops']);
});

for (const route of ['ribcl', 'redfish']) {
  test(`${route}: the task follows its own new password, and says when it shut itself out`, async (t) => {
    const lab = await labServer(t, 'gen10');
    const permitted = { route, allow_lockout: true, update_password: 'always' };
    const users = [{ login: 'Administrator', password: 'a new password' }];
    t.like(await hponcfg({ ...permitted, users, network: { dns_name: 'moved' } }, lab), {
      changed: true,
      verified: true,
      failed: undefined,
    });
    lab.bmc.password = 'a new password';
    t.like(await hponcfg({ ...permitted, users }, lab), { changed: false, failed: undefined });

    const handOver = [
      { login: 'Administrator', state: 'absent' },
      { ...OPS, privileges: { admin: true, config_ilo: true } },
    ];
    t.like(await hponcfg({ ...permitted, users: handOver }, lab), {
      changed: true,
      verified: false,
      failed: undefined,
    });
    t.deepEqual(
      iloState(lab.server).users.map(({ login }) => login),
      ['ops'],
    );

    const asOps = { ...lab, bmc: { ...lab.bmc, user: 'ops', password: PASSWORD } };
    t.like(await hponcfg({ ...permitted, reset: 'factory_defaults' }, asOps), {
      changed: true,
      verified: false,
      failed: undefined,
    });
    t.is(iloState(lab.server).network.DNS_NAME, 'ILOLAB0000001');
  });
}

test('the task follows the iLO to a new HTTPS port', async (t) => {
  const lab = await labServer(t, 'g7');
  const newPort = Number(new URL(lab.bmc.url).port);
  const old = createServer((client) => pipeline(client, connect(newPort, '127.0.0.1'), client, () => {}));
  await new Promise((resolve) => old.listen(0, '127.0.0.1', resolve));
  const { port } = old.address();
  lab.server.update('ilo', ({ global }) => Object.assign(global, { HTTPS_PORT: String(port) }));
  lab.server.once('bmc-reset', () => old.close());
  const task = { route: 'ribcl', global_settings: { https_port: newPort }, allow_lockout: true };
  const result = await hponcfg(task, { ...lab, bmc: { ...lab.bmc, url: `https://127.0.0.1:${port}` } });
  t.like(result, {
    changed: true,
    verified: true,
    warnings: [`the iLO is now at ${lab.bmc.url}: update sstk_bmc_url`],
  });
});

test("a script's addresses give way to the DHCP that it asks for", async (t) => {
  const lab = await labServer(t, 'g7');
  const result = await hponcfg({ network: { dhcp_enable: true, ip_address: '192.0.2.200' }, allow_lockout: true }, lab);
  t.deepEqual(names(result), ['network DHCP_ENABLE']);
  t.regex(result.warnings[0], /IP_ADDRESS was left as it is/);
});

test('a refusal half way reports only what was changed', async (t) => {
  const lab = await labServer(t, 'g7');
  const users = Array.from({ length: 12 }, (_, index) => ({ ...OPS, login: `user${index}` }));
  const result = await hponcfg({ route: 'ribcl', users }, lab);
  t.like(result, { failed: true, changed: true, error_code: 'RIBCL_REFUSED', unapplied: [{ name: 'user user11' }] });
  t.is(result.changes.length, 11);
});

test('an iLO that does not come back fails the task, with the outcome unknown', async (t) => {
  const lab = await labServer(t, 'g7');
  lab.server.once('bmc-reset', () => lab.server.resetBmc(60_000));
  const result = await hponcfg(
    { route: 'ribcl', reset: 'restart', global_settings: { ssh_port: 2222 }, restart_timeout: 1 },
    lab,
  );
  t.like(result, { failed: true, error_code: 'ILO_RESTART', outcome: 'unknown' });
});

test('classic: capture, a script with -s and -l, -g and -m', async (t) => {
  const lab = await labServer(t, 'gen9');
  const [saved, log] = ['saved.xml', 'log.txt'].map((name) => fileOf(t, '', name));
  const run = (...argv) => runClassic('hponcfg', argv, lab);
  const applied = await run('/F', fileOf(t, SITE_SCRIPT), '/l', log, '-s', 'host=web1,user_password=with,comma');
  t.like(applied, {
    code: 0,
    stdout: 'Firmware Revision = 2.82 Device type = iLO 4 Driver name = hponcfg\nScript succeeded\n',
  });
  t.is(findUser(iloState(lab.server), 'ops').password, 'with,comma');
  t.is((await run('-a', `-w${saved}`)).code, 0);
  t.regex((await run('-v', '-m', '2.10', '--file', saved)).stdout, /STATUS="0x0000".*Script succeeded/s);
  t.regex((await run('-g')).stdout, /Server Name: node01\n\tServer Number: LAB0000001/);
  t.is((await run('-r')).code, 0);
  t.is(findUser(iloState(lab.server), 'ops'), undefined);
});

test('through SSH and the payload, each module captures a host and then changes nothing on it', async (t) => {
  const lab = await labRack(t, { hosts: 2, models: ['g7', 'gen12'], cold: 0 });
  const modules = { hponcfg: 'all', lo100cfg: 'node01', hpqlarep: 'node01', hplpcfg: 'node02' };
  const plays = Object.entries(modules).map(([name, hosts]) => {
    const path = `{{ playbook_dir }}/{{ inventory_hostname }}.${name}`;
    return {
      hosts,
      gather_facts: false,
      tasks: [{ [name]: { state: 'captured', dest: path } }, { [name]: { src: path } }],
    };
  });
  const playbook = fileOf(t, JSON.stringify(plays), 'clone.yml');
  const { code, stdout } = await sstkPlay([playbook, '-i', lab.inventory, '--json'], { cwd: dirname(playbook) });
  t.is(code, 0, stdout);
  const applied = JSON.parse(stdout).plays.flatMap(({ tasks }) => Object.values(tasks[1].hosts));
  t.deepEqual(applied.map(({ route, changed }) => `${route} ${changed}`).sort(), [
    'hponcfg false',
    'ipmitool false',
    'redfish false',
    'redfish false',
    'sysfs false',
  ]);
});
