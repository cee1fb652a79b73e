import { surveyByRibcl } from '../../../../hardware/health/ribcl.ts';
import { judge } from '../../../../hardware/health/verdict.ts';
import { sample, testWithSamples } from '../../../support/environment.ts';
import { replaying, serveCapture } from '../../../support/health-samples.ts';
import { runTask } from '../../../support/module-harness.ts';
import { readTree, serveTree } from '../../../support/redfish-tree.ts';

const test = testWithSamples();

/** Such as `7 ok` or `2 ok, 6 absent`, for each kind that has parts. */
function census(parts) {
  const count = (list) =>
    ['ok', 'warning', 'failed', 'absent', 'unknown']
      .map((status) => `${list.filter((part) => part.status === status).length} ${status}`)
      .filter((text) => !text.startsWith('0 '))
      .join(', ');
  return Object.fromEntries(
    Object.entries(parts).flatMap(([kind, list]) => (list.length ? [[kind, count(list)]] : [])),
  );
}

const USUAL = { fans: '7 ok', power_supplies: '2 ok', redundancy: '2 ok', controllers: '2 ok', volumes: '1 ok' };
const CAPTURES = {
  'ilo5-dl360-gen10plus': { ...USUAL, temperatures: '38 ok, 10 absent', drives: '2 ok', batteries: '1 ok' },
  'ilo5-dl365-gen10plus-raid': { ...USUAL, temperatures: '38 ok, 7 absent', drives: '2 ok', batteries: '1 ok' },
  'ilo6-dl380a-gen11': {
    fans: '6 ok',
    temperatures: '29 ok, 24 absent',
    power_supplies: '4 ok',
    redundancy: '3 ok',
    controllers: '4 ok',
    volumes: '1 ok',
    drives: '7 ok, 1 absent',
    batteries: '1 ok',
  },
  'ilo7-dl360-gen12': {
    fans: '7 ok',
    temperatures: '26 ok, 9 absent',
    power_supplies: '2 ok',
    redundancy: '2 ok',
    controllers: '2 ok',
    drives: '2 ok',
  },
};

for (const [name, expected] of Object.entries(CAPTURES)) {
  test(`${name} is healthy, lists each part once, and names what the capture lacks`, async (t) => {
    const result = await runTask('health', {}, await serveCapture(t, name));
    t.like(result, { healthy: true, power: 'on', problems: [], route: 'redfish' });
    t.deepEqual(census(result.parts), expected);
    t.deepEqual(
      result.warnings
        .filter((text) => /: not read/.test(text))
        .map((text) => text.split(':')[0])
        .sort(),
      ['Memory', 'Network', 'Processors'],
    );
  });
}

test("a part's fault is a problem though the summary is OK, in either of an iLO 5's lists of drives", async (t) => {
  const service = await serveCapture(t, 'ilo5-dl365-gen10plus-raid');
  const at = (path) => service.tree[`/redfish/v1/${path}`];
  at('chassis/1/thermal').Fans[2].Status.Health = 'Critical';
  at('chassis/1/power').PowerSupplies[1].Oem.Hpe.PowerSupplyStatus.State = 'ACPowerLost';
  at('chassis/de042000/drives/3580').FailurePredicted = true;
  at('systems/1/smartstorage/arraycontrollers/1/diskdrives/24').Status.Health = 'Critical';
  t.deepEqual((await runTask('health', {}, service)).problems.sort(), [
    'Drive 4I:1:1 (Slot 1): warning (failure predicted)',
    'Drive 4I:1:2 (Slot 1): failed',
    'Fan 3: failed',
    'Power supply 2: failed (ACPowerLost)',
  ]);
});

test('an iLO 4 with the first REST firmware, whose server is off, is off', async (t) => {
  const result = await runTask('health', {}, await serveTree(t, readTree(sample('redfish', 'ilo4-gen9'))));
  t.like(result, { healthy: null, power: 'off', problems: [] });
});

const byRibcl = async (...files) => judge(await surveyByRibcl(replaying(...files)));

test('a blade with an iLO 3 is healthy, with DIMMs and processors unknown', async (t) => {
  const health = await byRibcl('ilo3-responses/get_host_power_status.raw', 'ilo3-responses/get_embedded_health.raw');
  t.like(health, { healthy: true, power: 'on', problems: [] });
  t.deepEqual(census(health.parts), {
    fans: '1 ok',
    temperatures: '13 ok',
    memory: '6 absent, 6 unknown',
    processors: '2 unknown',
    drives: '2 ok, 2 absent',
    nics: '4 unknown',
    other: '2 ok',
  });
  t.deepEqual(health.parts.fans, [{ name: 'Virtual Fan', status: 'ok', reading: 29, unit: '%' }]);
});

test('a server that was sold with one supply is healthy', async (t) => {
  const health = await byRibcl('ilo4-responses/get_embedded_health.xml');
  t.true(health.healthy);
  t.like(census(health.parts), { fans: '3 ok', power_supplies: '1 ok, 1 absent', redundancy: '1 absent' });
});

test("hponcfg's failed fans and hot sensors are problems, though its summary says OK", async (t) => {
  const health = await byRibcl('hponcfg-output/gen10-embedded-health.xml');
  t.deepEqual(health.problems, [
    'Fan 3: failed',
    'Fan 5: failed',
    'Temperature 01-Inlet Ambient: failed (past its limit of 47 C)',
    'Temperature 03-CPU 2: warning (past its limit of 70 C)',
    'Temperature 06-P1 DIMM 7-12: failed (past its limit of 90 C)',
  ]);
  t.like(census(health.parts), {
    memory: '2 ok, 22 absent',
    power_supplies: '2 ok, 1 absent',
    drives: '2 ok',
    volumes: '4 ok',
    batteries: '1 ok',
    nics: '2 ok, 3 unknown',
  });
});
