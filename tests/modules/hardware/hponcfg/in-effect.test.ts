import test from 'ava';
import { device } from '../../../../lab/devices/ilo/device.ts';
import { iloState } from '../../../../lab/devices/ilo/state.ts';
import { planSteps } from '../../../../modules/hardware/hponcfg/plan.ts';
import { nothingWanted } from '../../../../modules/hardware/hponcfg/types.ts';
import { sample, testWithSamples } from '../../../support/environment.ts';
import { labServer } from '../../../support/lab.ts';
import { runTask } from '../../../support/module-harness.ts';
import { readTree, serveTree } from '../../../support/redfish-tree.ts';

const sampleTest = testWithSamples();
const hponcfg = (args, host) => runTask('hponcfg', { route: 'redfish', ...args }, host);
const writes = (lab) => lab.requests().filter(({ method, status }) => method !== 'GET' && status !== 412);
const TIME_FROM_DHCP = { DHCP_ENABLE: 'Y', DHCP_SNTP_SETTINGS: 'Y', DHCPV6_SNTP_SETTINGS: 'Y' };

async function iloWith(t, settings, model = 'gen10') {
  const lab = await labServer(t, model);
  for (const [name, value] of Object.entries(settings)) device.set(lab.server, name, value);
  return lab;
}

test('a value that waits for an iLO restart is not verified until the task has restarted the iLO', async (t) => {
  const lab = await iloWith(t, { DOMAIN_NAME: 'lab.example', restart_owed: 'yes' });
  const task = { network: { domain_name: 'lab.example' } };
  t.like(await hponcfg(task, { ...lab, check: true }), {
    changed: true,
    verified: false,
    changes: [{ name: 'iLO restart' }],
  });
  t.regex((await hponcfg({ state: 'captured' }, lab)).warnings[0], /not be in effect until the iLO restarts/);
  t.like(await hponcfg({ server: { asset_tag: '' } }, lab), { changed: false, verified: true });
  t.like(await hponcfg(task, lab), { changed: true, verified: true, ilo_restarted: true, failed: undefined });
  t.like(await hponcfg(task, lab), { changed: false, verified: true });
  t.like(iloState(lab.server), { restarts: 1, restartOwed: false });
});

test('a refusal half way leaves a restart owed, and says so', async (t) => {
  const lab = await iloWith(t, { read_only: 'SNTP_SERVER1' });
  const result = await hponcfg({ network: { domain_name: 'lab.example', sntp_server1: '192.0.2.5' } }, lab);
  t.like(result, {
    failed: true,
    verified: false,
    ilo_restarted: false,
    unapplied: [{ name: 'network SNTP_SERVER1' }, { name: 'iLO restart' }],
  });
});

test('an owed restart that would move the iLO needs allow_lockout', (t) => {
  const wanted = { ...nothingWanted(), settings: [{ section: 'network', name: 'DNS_NAME', text: 'a' }] };
  const network = new Map(Object.entries({ DNS_NAME: 'a', IP_ADDRESS: '192.0.2.9' }));
  const state = { settings: { network }, pending: [...network.keys()] };
  const needs = (reachedAt) => planSteps(wanted, state, { reachedAt })[0].changes[0].needs;
  t.deepEqual([needs('192.0.2.9'), needs('192.0.2.8')], [[], ['allow_lockout']]);
});

test('time servers that DHCP manages are refused before any write, and set once it lets go', async (t) => {
  const lab = await iloWith(t, TIME_FROM_DHCP);
  const refused = await hponcfg({ network: { domain_name: 'lab.example', sntp_server1: '192.0.2.5' } }, lab);
  t.like(refused, { error_code: 'ILO_SETTING', changed: false });
  t.regex(refused.hint, /DHCP_SNTP_SETTINGS and DHCPV6_SNTP_SETTINGS to No/);
  const captured = { sntp_server1: '192.0.2.5', dhcp_sntp_settings: true };
  t.regex((await hponcfg({ network: captured }, lab)).warnings[0], /^SNTP_SERVER1 was left as it is/);
  t.deepEqual(writes(lab), []);

  const network = { sntp_server1: '192.0.2.5', dhcp_sntp_settings: false, dhcpv6_sntp_settings: false };
  t.like(await hponcfg({ network }, lab), { changed: true, verified: true, failed: undefined });
  t.deepEqual(
    writes(lab).map(({ path }) => path.replace('/redfish/v1/Managers/1/', '')),
    ['EthernetInterfaces/1', 'DateTime', 'Actions/Manager.Reset'],
  );
});

test('a stored value that a lease overrides gets a warning', async (t) => {
  const lab = { ...(await iloWith(t, TIME_FROM_DHCP, 'gen9')), check: true };
  const { warnings } = await hponcfg({ route: 'ribcl', network: { sntp_server1: '192.0.2.5' } }, lab);
  t.deepEqual(warnings, ['SNTP_SERVER1 has no effect while DHCP supplies it']);
});

test('the LDAP port is set through the address', async (t) => {
  const lab = await iloWith(t, {});
  t.regex((await hponcfg({ directory: { dir_server_port: 3269 } }, lab)).hint, /Give DIR_SERVER_ADDRESS/);
  const directory = { dir_server_address: 'ldap.example', dir_server_port: 3269 };
  t.like(await hponcfg({ directory }, lab), { changed: true, verified: true, failed: undefined });
  t.like(await hponcfg({ directory: { dir_server_port: 389 } }, lab), { changed: true, failed: undefined });
  t.deepEqual(
    writes(lab).map(({ body }) => JSON.parse(body)),
    ['ldap.example:3269', 'ldap.example', 'ldap.example:389', 'ldap.example'].map((address) => ({
      LDAP: { ServiceAddresses: [address] },
    })),
  );
});

for (const [tree, SubnetMask] of [
  ['ilo6-dl380a-gen11', '255.255.255.0'],
  ['ilo5-dl365-gen10plus-raid', '255.255.255.224'],
]) {
  sampleTest(`${tree}: address, mask and gateway go into one list`, async (t) => {
    const ilo = await serveTree(t, readTree(sample('redfish', tree)));
    const network = { dhcp_enable: false, ip_address: '192.0.2.9', gateway_ip_address: '192.0.2.1' };
    t.like(await hponcfg({ network, allow_lockout: true }, ilo), { changed: true, failed: undefined });
    const [{ body }] = ilo.writes();
    t.deepEqual(body.IPv4StaticAddresses, [{ Address: '192.0.2.9', SubnetMask, Gateway: '192.0.2.1' }]);
    t.is(body.IPv4Addresses, undefined);
  });
}

test("iLO 7's serial settings are read-only, which fails the task before any write", async (t) => {
  const lab = await iloWith(t, {}, 'gen12');
  const task = { global_settings: { session_timeout: 60, serial_cli_speed: 9600 } };
  t.like(await hponcfg(task, lab), { msg: 'SERIAL_CLI_SPEED is read-only on iLO 7', changed: false });
  t.deepEqual(writes(lab), []);
  t.like(await hponcfg({ ...task, unknown: 'skip' }, lab), {
    changes: [{ name: 'global_settings SESSION_TIMEOUT' }],
    warnings: ['SERIAL_CLI_SPEED was left as it is, because it is read-only on iLO 7'],
    failed: undefined,
  });
});

for (const route of ['ribcl', 'redfish']) {
  test(`${route}: a restart counts only once it has been seen`, async (t) => {
    const stuck = await iloWith(t, { restart_delay: '600' });
    t.like(await hponcfg({ route, reset: 'restart', restart_timeout: 0.1 }, stuck), {
      error_code: 'ILO_RESTART',
      ilo_restarted: false,
      verified: false,
      unapplied: [{ name: 'command RESET_RIB' }],
    });
    t.like(await hponcfg({ route, network: { domain_name: 'lab.example' }, restart_timeout: 0.1 }, stuck), {
      error_code: 'ILO_RESTART',
      ilo_restarted: false,
      verified: false,
    });
    const slow = await iloWith(t, { restart_delay: '0.3' });
    t.like(await hponcfg({ route, reset: 'restart' }, slow), { ilo_restarted: true, verified: true });
    t.is(iloState(slow.server).restarts, 1);
  });
}

test('a boot mode that an earlier run set still asks for a restart', async (t) => {
  const lab = await labServer(t, 'g7');
  const mode = (which, value) => `<GET_${which}_BOOT_MODE><BOOT_MODE VALUE="${value}"/></GET_${which}_BOOT_MODE>`;
  for (const current of ['LEGACY', 'UEFI']) {
    lab.server.installTool('hponcfg', ({ print }) => {
      print(mode('PENDING', 'UEFI') + mode('CURRENT', current));
      return 0;
    });
    t.like(await hponcfg({ route: 'hponcfg', server: { pending_boot_mode: 'uefi' } }, lab), {
      changed: false,
      reboot_required: current === 'LEGACY',
    });
  }
});

test('the lab refuses a state that it does not understand', async (t) => {
  const { server } = await labServer(t, 'g7');
  for (const [name, value] of Object.entries({ restart_owed: 'soon', restart_delay: '-1', read_only: 'NO_SUCH' })) {
    t.throws(() => device.set(server, name, value), { code: 'LAB_SETTING' });
  }
});
