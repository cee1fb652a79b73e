import test from 'ava';
import { updateIlo } from '../../../../lab/devices/ilo/state.ts';
import { labServer } from '../../../support/lab.ts';
import { runTask } from '../../../support/module-harness.ts';
import { fileOf, scriptOf, writing } from '../../../support/ribcl.ts';

const UNCHANGED = { changed: false, failed: undefined };
const apply = (network, lab, route = 'ribcl') => runTask('hponcfg', { route, network, allow_lockout: true }, lab);

test('on an iLO without a shared port, it and its VLAN are off and cannot be turned on', async (t) => {
  const lab = await labServer(t, 'g7');
  updateIlo(lab.server, ({ network }) => {
    for (const name of ['SHARED_NETWORK_PORT', 'VLAN_ENABLED', 'VLAN_ID']) delete network[name];
  });
  t.like(await apply({ shared_network_port: 'No', vlan_enabled: 'N', vlan_id: 0 }, lab), UNCHANGED);
  for (const network of [{ shared_network_port: 'Y' }, { vlan_enabled: 'Y' }, { vlan_id: 7 }]) {
    t.like(await apply(network, lab), { error_code: 'ILO_SETTING' });
  }
});

test('Redfish does not report the shared port, which says nothing about its being off', async (t) => {
  const lab = await labServer(t, 'gen10');
  t.like(await apply({ shared_network_port: 'No' }, lab, 'redfish'), { error_code: 'ILO_SETTING' });
});

test('a shared port that is reported by its NIC is on', async (t) => {
  const lab = await labServer(t, 'gen9');
  updateIlo(lab.server, ({ network }) => Object.assign(network, { SHARED_NETWORK_PORT: 'LOM' }));
  t.like(await apply({ shared_network_port: 'Yes' }, lab), UNCHANGED);
  t.like(await apply({ shared_network_port: 'No' }, lab), { changes: [{ before: 'LOM' }], failed: undefined });
});

test("the lab's iLO takes the WINS, route and directory settings that HP's captures hold", async (t) => {
  const lab = await labServer(t, 'g7');
  const network = '<DHCP_STATIC_ROUTE VALUE="Y"/><REG_WINS_SERVER VALUE="Y"/><PRIM_WINS_SERVER VALUE="192.0.2.9"/>';
  const directory = '<DIR_OBJECT_DN VALUE=""/><DIR_ENABLE_GRP_ACCT VALUE="Y"/><DIR_GRPACCT3_NAME VALUE="CN=ops"/>';
  const script = scriptOf(
    writing('RIB_INFO', `<MOD_NETWORK_SETTINGS>${network}</MOD_NETWORK_SETTINGS>`) +
      writing('DIR_INFO', `<MOD_DIR_CONFIG>${directory}</MOD_DIR_CONFIG>`),
  );
  const task = { route: 'ribcl', src: fileOf(t, script), allow_lockout: true };
  t.is((await runTask('hponcfg', task, lab)).changes.length, 5);
  t.like(await runTask('hponcfg', task, lab), UNCHANGED);
});
