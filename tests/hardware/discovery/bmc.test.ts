import { existsSync, readFileSync } from 'node:fs';
import test from 'ava';
import { ribclServer } from '../../../hardware/discovery/bmc/ribcl.ts';
import { unframe } from '../../../hardware/ribcl/framing.ts';
import { parseReply } from '../../../hardware/ribcl/reply.ts';
import { bmcVariables, runOnHosts } from '../../support/bmc-run.ts';
import { sample, testWithSamples } from '../../support/environment.ts';
import { labServer } from '../../support/lab.ts';
import { runTask } from '../../support/module-harness.ts';
import { readTree, serveTree } from '../../support/redfish-tree.ts';

const withSamples = testWithSamples();
const remote = (host) => ({ ...host, elsewhere: { host: 'node', runsOn: 'the controller' } });
const factsOf = async (host) => (await runTask('hpdiscovery', {}, host)).ansible_facts;
const pick = (from, names) => Object.fromEntries(names.map((name) => [name, from[name]]));

const TOOLKIT_NAMES = `SystemName SystemVendor Generation SerialNumber UUID ROMVersion ROMFamily ROMRelease ROMDate
  BootMode TotalRAM Processors ProcName ProcSpeed`.split(/\s+/);
const ANSIBLE_NAMES = `product_name product_serial product_uuid system_vendor bios_version bios_date processor_count
  processor_cores processor_vcpus`
  .split(/\s+/)
  .map((name) => `ansible_${name}`);

for (const [model, route] of [
  ['g7', 'ribcl'],
  ['gen9', 'redfish'],
  ['gen11', 'redfish'],
]) {
  test(`the BMC of a ${model} gives, by ${route}, the facts that the server itself gives`, async (t) => {
    const lab = await labServer(t, model);
    const [own, told] = [await factsOf(lab), await factsOf(remote(lab))];
    t.deepEqual(pick(told.hpdiscovery, TOOLKIT_NAMES), pick(own.hpdiscovery, TOOLKIT_NAMES));
    t.deepEqual(pick(told, ANSIBLE_NAMES), pick(own, ANSIBLE_NAMES));
    const macs = ({ hpdiscovery }) => hpdiscovery.NICs.map(({ MAC }) => MAC).sort();
    t.deepEqual(macs(told), macs(own));
    t.like(told.hpdiscovery, { Source: route, Power: 'On', BMC: { Route: route } });
    t.like(told, { ansible_hostname: undefined, ansible_distribution: undefined, ansible_kernel: undefined });
  });
}

test('a local connection with a BMC describes the server, under any name, and a delegated setup the controller', async (t) => {
  const lab = await labServer(t);
  for (const name of ['node', 'localhost']) {
    const tasks = ['setup: {}', 'hpdiscovery: {}', 'setup: {}, delegate_to: localhost'];
    const hosts = `${name} ansible_connection=local ${bmcVariables(lab)}`;
    const { results } = await runOnHosts(t, hosts, name === 'node' ? tasks : tasks.slice(0, 2));
    const told = { ansible_facts: { ansible_product_serial: 'LAB0000001', ansible_kernel: undefined } };
    t.like(results, [told, told]);
    if (name === 'node') t.truthy(results[2].ansible_facts.ansible_kernel);
  }
});

test('a machine that proves to be the server describes itself', async (t) => {
  const [lab, other] = [await labServer(t), await labServer(t, 'gen10', { number: 2 })];
  t.truthy((await factsOf({ ...lab, outOfBand: true })).hpdiscovery.Disks);
  t.like(await factsOf({ ...lab, bmc: other.bmc, outOfBand: true }), {
    hpdiscovery: { SerialNumber: 'LAB0000002', Disks: undefined },
  });
});

test('hwquery and ifhw answer from the BMC, and a PCI query that it cannot settle fails', async (t) => {
  const [recent, old] = [remote(await labServer(t)), remote(await labServer(t, 'g7'))];
  t.like(await runTask('hwquery', { queries: ['MODEL=SystemName'] }, old), { answers: { MODEL: 'ProLiant DL380 G7' } });
  t.like(await runTask('ifhw', { expression: 'PCI:Smart Array' }, recent), { result: true });
  t.like(await runTask('ifhw', { expression: 'PCI:Tape Robot' }, recent), { result: false });
  t.like(await runTask('ifhw', { expression: 'PCI:Smart Array' }, old), { error_code: 'NO_ROUTE' });
});

test('ping logs in to the BMC, and each doctor bundle holds only its own server', async (t) => {
  const labs = [await labServer(t, 'g7'), await labServer(t, 'gen9', { number: 2 })];
  const hosts = labs.map((lab, index) => `node${index} ansible_connection=bmc ${bmcVariables(lab)}`).join('\n');
  const { results, directory } = await runOnHosts(t, hosts, [
    'ping: {}',
    'ping: {}, vars: { sstk_bmc_password: not-this-one }',
    'doctor: { bundle: "{{ inventory_hostname }}.json" }',
  ]);
  t.like(
    results.filter(({ host }) => host === 'node1'),
    [{ ping: 'pong' }, { error_code: 'BMC_LOGIN' }, { model: 'ProLiant DL380 Gen9', failed: undefined }],
  );
  t.true(existsSync(`${directory}/node1.json`));
  const bundle = JSON.parse(readFileSync(`${directory}/node0.json`, 'utf8'));
  t.deepEqual([bundle.redfish, bundle.files], [{}, {}]);
  t.regex(bundle.ribcl.GET_HOST_DATA, /DL380 G7/);
  t.notRegex(bundle.ribcl.GET_HOST_DATA, /LAB0000001|B64_DATA="[^"]/);
});

for (const [name, expected] of Object.entries({
  'ilo4-gen9': {
    SystemName: 'ProLiant BL460c Gen9',
    SerialNumber: 'SGH449WNL3',
    ROMFamily: 'I36',
    ROMDate: '01/28/2015',
    Power: 'Off',
    TotalRAM: 16384,
    Processors: 1,
    NICs: [{ MAC: '6c:c2:17:39:fe:80' }, { MAC: '6c:c2:17:39:fe:88' }],
  },
  'ilo5-dl360-gen10plus': {
    SerialNumber: 'MXQ2390RHW',
    ROMRelease: '2.34',
    TotalRAM: 196608,
    ProcName: 'Intel(R) Xeon(R) Silver 4310 CPU @ 2.10GHz',
    StorageControllers: [{ Model: 'HPE SR416i-a Gen10+' }],
    SmartArray: { healthy: true },
    BMC: { Model: 'iLO 5', FirmwareVersion: '3.11' },
  },
  'ilo5-dl365-gen10plus-raid': { SerialNumber: 'MXQ2370DLQ', ROMFamily: 'A42', Processors: 2 },
  'ilo6-dl380a-gen11': { Generation: 11, TotalRAM: 524288, BMC: { Model: 'iLO 6', FirmwareVersion: '1.66' } },
  'ilo7-dl360-gen12': { Generation: 12, AssetTag: undefined, BMC: { Model: 'iLO 7', FirmwareVersion: '1.14.00' } },
})) {
  withSamples(`the tree of ${name} gives its facts`, async (t) => {
    const { hpdiscovery } = await factsOf(remote(await serveTree(t, readTree(sample('redfish', name)))));
    t.like(hpdiscovery, expected);
  });
}

/** An iLO without Redfish that answers each command with the captured reply of that name. */
async function replayRibcl(t, files) {
  const answer = ({ body }, response) => {
    const file = files(/(?<=<)GET_\w+/.exec(body)[0].toLowerCase());
    const bytes = readFileSync(sample('ribcl', file));
    response.end(file.endsWith('.raw') ? unframe(bytes).text : bytes);
  };
  return remote(await serveTree(t, { '/ribcl': answer }));
}

withSamples("an iLO 3's replies give its facts", async (t) => {
  const facts = await factsOf(await replayRibcl(t, (command) => `ilo3-responses/${command}.raw`));
  t.like(facts, { ansible_system_vendor: 'HP', ansible_processor_cores: 6, ansible_processor_threads_per_core: 2 });
  t.like(facts.hpdiscovery, {
    SystemName: 'ProLiant BL460c G7',
    SerialNumber: 'CZ320580J3',
    UUID: '37333036-3831-5a43-3332-303538304a33',
    ROMFamily: 'I27',
    ROMDate: '05/05/2011',
    ProcSpeed: 2267,
    DIMMs: [{ Locator: 'PROC 1 DIMM 2A', Size: 4096 }],
    BMC: { Model: 'iLO 3' },
  });
  t.deepEqual(
    facts.hpdiscovery.NICs.map(({ MAC }) => MAC.slice(-2)),
    ['58', '5c', '59', '5d'],
  );
});

withSamples('a health report names the controllers', async (t) => {
  const health = sample('ribcl', 'hponcfg-output', 'gen10-embedded-health.xml');
  const send = async ([{ children }]) =>
    parseReply(children[0].name === 'GET_EMBEDDED_HEALTH' ? readFileSync(health, 'utf8') : '');
  const server = await ribclServer({ firmware: { processor: 'iLO5' }, send });
  const [{ Model, Serial, Firmware }] = (await server.sections.smart_array()).StorageControllers;
  t.regex(Model, /Smart Array P/);
  t.truthy(Serial && Firmware);
});
