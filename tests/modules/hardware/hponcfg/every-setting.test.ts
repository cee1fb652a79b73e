import { Redfish } from '../../../../hardware/redfish/service.ts';
import { EVERYTHING } from '../../../../modules/hardware/hponcfg/capture.ts';
import { redfishDriver } from '../../../../modules/hardware/hponcfg/redfish-driver.ts';
import { sample, testWithSamples } from '../../../support/environment.ts';
import { readTree, serveTree } from '../../../support/redfish-tree.ts';

const test = testWithSamples();

for (const tree of ['ilo5-dl360-gen10plus', 'ilo6-dl380a-gen11', 'ilo7-dl360-gen12']) {
  test(`${tree}: every setting that is not refused is written as the iLO's schemas allow`, async (t) => {
    const ilo = await serveTree(t, readTree(sample('redfish', tree)));
    const redfish = await Redfish.open(ilo.bmc);
    t.teardown(() => redfish.close());
    const driver = await redfishDriver(redfish);
    const { settings } = await driver.read(EVERYTHING);
    settings.directory.set('DIR_SERVER_ADDRESS', 'ldap.example');
    settings.network.set('DHCPV6_SNTP_SETTINGS', 'N');
    for (const [section, held] of Object.entries(settings)) {
      const values = new Map([...held].filter(([name]) => !driver.obstacleTo(name, held)));
      await driver.write({ kind: 'settings', section, values });
    }
    t.true(new Set(ilo.writes().map(({ path }) => path)).size >= 6);
    t.deepEqual(ilo.takeViolations(), []);
  });
}
