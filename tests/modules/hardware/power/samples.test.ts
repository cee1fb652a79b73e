import { readFileSync } from 'node:fs';
import { ribclPower } from '../../../../hardware/power/ribcl.ts';
import { parseReply } from '../../../../hardware/ribcl/reply.ts';
import { sample, testWithSamples } from '../../../support/environment.ts';
import { readTree, serveTree } from '../../../support/redfish-tree.ts';
import { power } from './support.ts';

const test = testWithSamples();
const POST_STATES = {
  'ilo5-dl360-gen10plus': 'FinishedPost',
  'ilo5-dl365-gen10plus-raid': 'InPostDiscoveryComplete',
  'ilo6-dl380a-gen11': 'FinishedPost',
  'ilo7-dl360-gen12': 'InPostDiscoveryComplete',
};

for (const [name, post_state] of Object.entries(POST_STATES)) {
  test(`${name}: the power is read, and a capture that cannot restart is not said to`, async (t) => {
    const host = await serveTree(t, readTree(sample('redfish', name)));
    t.like(await power(host, { state: 'on' }), { changed: false, power: 'on', post_state });
    t.like(await power(host, { state: 'restarted', timeout: 0.01 }), { failed: true, changed: false });
    const ResetType = post_state === 'FinishedPost' ? 'GracefulRestart' : 'GracefulShutdown';
    t.deepEqual(
      host.writes().map(({ path, body }) => [path, body]),
      [['/redfish/v1/systems/1/actions/computersystem.reset', { ResetType }]],
    );
  });
}

test('an iLO 4 from before Redfish is read as off, and is turned on in its own way', async (t) => {
  const host = await serveTree(t, readTree(sample('redfish', 'ilo4-gen9')));
  t.like(await power(host, { state: 'off' }), { changed: false, power: 'off', post_state: 'PowerOff' });
  await power(host, { state: 'restarted', timeout: 0.01 });
  t.deepEqual(
    host.writes().map(({ path, body }) => [path, body]),
    [['/rest/v1/systems/1', { Action: 'Reset', ResetType: 'On' }]],
  );
});

test("an iLO 3's reply is read as on", async (t) => {
  const reply = parseReply(readFileSync(sample('ribcl', 'ilo3-responses', 'get_host_power_status.raw'), 'utf8'));
  t.deepEqual(await ribclPower({ send: async () => reply }).read(), { power: 'on' });
});
