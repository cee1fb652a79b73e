import test from 'ava';
import { sample, testWithSamples } from '../../../support/environment.ts';
import { labServer } from '../../../support/lab.ts';
import { runTask } from '../../../support/module-harness.ts';
import { readTree, serveTree } from '../../../support/redfish-tree.ts';

for (const [model, route] of Object.entries({ g7: 'ribcl', gen10: 'redfish', gen12: 'redfish' })) {
  test(`${model}: the light is turned on once, and not in check mode`, async (t) => {
    const lab = await labServer(t, model);
    t.like(await runTask('uid', { state: 'on', route }, { ...lab, check: true }), { changed: true, uid: 'off' });
    t.like(await runTask('uid', { state: true, route }, lab), { changed: true, uid: 'on' });
    t.like(await runTask('uid', { state: 'on', route }, lab), { changed: false, uid: 'on' });
    t.true(lab.server.state('uid').lit);
  });
}

const CAPTURES = {
  'ilo4-gen9': ['off', '/rest/v1/systems/1', { IndicatorLED: 'Lit' }],
  'ilo5-dl365-gen10plus-raid': ['blinking', '/redfish/v1/systems/1', { IndicatorLED: 'Off' }],
  'ilo6-dl380a-gen11': ['off', '/redfish/v1/systems/1', { LocationIndicatorActive: true }],
  'ilo7-dl360-gen12': ['on', '/redfish/v1/chassis/1', { LocationIndicatorActive: false }],
};
for (const [name, [uid, path, body]] of Object.entries(CAPTURES)) {
  testWithSamples()(`${name}: the light is read and changed where this iLO keeps it`, async (t) => {
    const host = await serveTree(t, readTree(sample('redfish', name)));
    const [same, other] = uid === 'off' ? ['off', 'on'] : ['on', 'off'];
    t.like(await runTask('uid', { state: same }, host), { changed: false, uid });
    t.like(await runTask('uid', { state: other }, host), { changed: true, uid: other });
    t.like(host.writes(), [{ path, body }]);
  });
}
