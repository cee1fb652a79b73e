import { readdirSync, readFileSync } from 'node:fs';
import test from 'ava';
import { Masker } from '../../../../modules/hardware/doctor/mask.ts';
import { replayBundle } from '../../../support/bundle.ts';
import { sample, testWithSamples } from '../../../support/environment.ts';
import { labServer } from '../../../support/lab.ts';
import { runTask } from '../../../support/module-harness.ts';

const statusOf = ({ routes }) =>
  Object.fromEntries(routes.map(({ module, route, status }) => [`${module}/${route}`, status]));

test('each route is tried with a read, and one that is absent says what would enable it', async (t) => {
  const server = await labServer(t, 'g7');
  const result = await runTask('doctor', {}, server);
  t.like(statusOf(result), {
    'conrep/conrep': 'works',
    'conrep/redfish': 'absent',
    'acu/ssacli': 'works',
    'hponcfg/ribcl': 'works',
  });
  t.deepEqual(
    result.routes.filter(({ status, remedy }) => status !== 'works' && !remedy),
    [],
  );
});

test("over a local connection to an iLO, the controller's own tools are neither run nor reported", async (t) => {
  const server = await labServer(t, 'g7');
  const result = await runTask('doctor', {}, { ...server, outOfBand: true });
  t.like(statusOf(result), { 'conrep/conrep': 'absent', 'acu/ssacli': 'absent', 'hponcfg/ribcl': 'works' });
  t.deepEqual(server.toolCalls(), []);
});

test('a refused BMC login is not tried over and over', async (t) => {
  const server = await labServer(t, 'gen10');
  const result = await runTask('doctor', {}, { ...server, bmc: { ...server.bmc, password: 'not-the-password' } });
  t.like(statusOf(result), { 'conrep/redfish': 'broken', 'hponcfg/ribcl': 'broken', 'acu/ssacli': 'works' });
  t.true(server.requests().filter(({ status }) => status === 401).length <= 3);
});

for (const model of ['gen9', 'gen12']) {
  // A bundle holds all that its process hears, so these cannot share the process with another server.
  test.serial(`${model}: the bundle holds no identity, was made by reads alone, and replays`, async (t) => {
    const server = await labServer(t, model);
    const { written, ...result } = await runTask('doctor', { bundle: 'bundle.json' }, server);
    const bundle = JSON.parse(written.bundle);
    const everything = [
      written.bundle,
      ...Object.values(bundle.files).map((text) => Buffer.from(text, 'base64').toString('latin1')),
    ].join('\n');
    for (const identity of [
      'LAB0000001',
      'node01',
      '192.0.2.',
      '02:53:53',
      '\x02SS\x00\x01\x01',
      '4c414230',
      '3000535300000',
      '000001D1',
      server.bmc.password,
    ]) {
      t.false(everything.toLowerCase().includes(identity.toLowerCase()), identity);
    }
    t.deepEqual(
      server.requests().filter(({ method, path }) => method !== 'GET' && !/sessions|ribcl/i.test(path)),
      [],
    );

    const replay = await replayBundle(t, bundle);
    const again = await runTask('doctor', {}, replay);
    t.is(again.model, result.model);
    for (const route of [
      'conrep/redfish',
      'acu/ssacli',
      'acu/redfish',
      'hponcfg/ribcl',
      'hponcfg/hponcfg',
      'hponcfg/redfish',
    ]) {
      t.is(statusOf(again)[route], statusOf(result)[route], route);
    }
    t.deepEqual((await runTask('setbootorder', {}, replay)).order, (await runTask('setbootorder', {}, server)).order);
  });
}

testWithSamples()('the serials and addresses in real answers are masked', (t) => {
  let seen = 0;
  for (const folder of ['acu/ssacli', 'ribcl', 'redfish/ilo6-dl380a-gen11']) {
    for (const entry of readdirSync(sample(folder), { recursive: true, withFileTypes: true }).filter((each) =>
      each.isFile(),
    )) {
      const text = readFileSync(`${entry.parentPath}/${entry.name}`, 'utf8');
      const masker = new Masker();
      masker.learnFrom(text);
      const masked = masker.mask(text);
      const serials =
        text.match(
          /(?<=Serial ?Number"?: +"?)\w*[1-9]\w{6,}|(?<=ADDRESS VALUE ?= ?")[1-9][\d.]{6,}|\b(?!00:00)(?:[\da-f]{2}:){5}[\da-f]{2}\b/gi,
        ) ?? [];
      seen += serials.length;
      t.deepEqual(
        serials.filter((serial) => !/^255|^127/.test(serial) && masked.includes(serial)),
        [],
        entry.name,
      );
    }
  }
  t.true(seen > 100);
});
