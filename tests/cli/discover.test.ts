import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { join } from 'node:path';
import test from 'ava';
import fc from 'fast-check';
import { inventoryText, saveInventory } from '../../cli/discover/inventory-file.ts';
import { expandRanges } from '../../cli/discover/range.ts';
import { probeAll } from '../../cli/discover/scan.ts';
import { identify } from '../../hardware/bmc/anonymous/identify.ts';
import { loadInventory } from '../../inventory/load.ts';
import { makeCertificate } from '../../lab/bmc/certificate.ts';
import { runOnHosts } from '../support/bmc-run.ts';
import { propertySettings, sample, scratch, testWithSamples } from '../support/environment.ts';
import { labServer } from '../support/lab.ts';

const certificate = makeCertificate('ILOTEST');
const FORMATS = ['found.ini', 'found.csv', 'found.yml', 'found.json'];

async function serve(t, answer, tls = {}) {
  const requests = [];
  const server = createServer({ key: certificate.key, cert: certificate.cert, ...tls }, (request, response) => {
    requests.push(request);
    answer(request, response);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => server.close().closeAllConnections());
  return { port: server.address().port, requests };
}

async function probe(port, timeoutMs = 20_000) {
  const warnings = [];
  const found = await probeAll(['127.0.0.1'], { port, timeoutMs, warn: (message) => warnings.push(message) });
  return { found, warnings };
}

test('networks, ranges and lists give exactly their addresses, each once', (t) => {
  t.deepEqual(expandRanges('192.0.2.5/31, 192.0.2.5-6 [2001:DB8:0::1],192.0.2.255-192.0.3.0'), [
    '192.0.2.4',
    '192.0.2.5',
    '192.0.2.6',
    '2001:db8::1',
    '192.0.2.255',
    '192.0.3.0',
  ]);
  t.is(expandRanges('198.18.0.0/16').length, 65_536);
  for (const text of ['10.0.0.0/15', '198.18.0.0/16,192.0.2.1'])
    t.throws(() => expandRanges(text), { message: /65,536/ });
  for (const text of [
    '',
    '192.0.2',
    '192.0.2.010',
    '192.0.2.9-3',
    '192.0.2.1-256',
    '192.0.2.0/33',
    '0.0.0.0',
    'ilo1',
  ]) {
    t.throws(() => expandRanges(text), { code: 'USAGE' }, text);
  }
});

for (const model of ['g7', 'gen12']) {
  test(`the inventory of a ${model} needs only a login to read its power`, async (t) => {
    const lab = await labServer(t, model);
    const { found } = await probe(Number(new URL(lab.bmc.url).port));
    t.like(found, [{ model: lab.server.model.product, serial: lab.server.serial, url: lab.bmc.url }]);
    const login = `[all:vars]\nsstk_bmc_user=${lab.bmc.user}\nsstk_bmc_password=${lab.bmc.password}\n`;
    const { results } = await runOnHosts(t, inventoryText(found, 'hosts') + login, ['power: {}']);
    t.like(results, [{ host: 'bmc-127-0-0-1', power: 'on' }]);
  });
}

test('no credentials are sent, and no redirect or cookie is followed', async (t) => {
  const elsewhere = await serve(t, (_, response) => response.end('{"RedfishVersion":"1"}'));
  const headers = { Location: `https://127.0.0.1:${elsewhere.port}/redfish/v1/`, 'Set-Cookie': 'a=b' };
  const { port, requests } = await serve(t, (_, response) => response.writeHead(302, headers).end());
  const { found, warnings } = await probe(port);
  t.deepEqual([found, elsewhere.requests], [[], []]);
  t.regex(warnings.join(), /answers, but shows neither/);
  t.deepEqual(
    requests.map(({ method, url, headers }) => `${method} ${url} ${Object.keys(headers)}`),
    ['/xmldata?item=all', '/redfish/v1/', '/redfish/v1'].map((path) => `GET ${path} host,connection`),
  );
});

test('a reply that is too large or never ends is given up', async (t) => {
  const large = await serve(t, (_, response) => response.end(`${' '.repeat(2 ** 20)}{"RedfishVersion":"1"}`));
  t.regex((await probe(large.port)).warnings.join(), /larger than 1 MiB/);
  const endless = await serve(t, (_, response) => response.write('{"RedfishVersion":"1"}'));
  t.deepEqual((await probe(endless.port, 300)).found, []);
});

test('an iLO 2 is found over TLS 1.0', async (t) => {
  const xml = '<RIMP><HSI><SBSN>GB1\0 </SBSN></HSI><MP><PN>Integrated Lights-Out 2 (iLO 2)</PN></MP></RIMP>';
  const tls = { minVersion: 'TLSv1', maxVersion: 'TLSv1', ciphers: 'DEFAULT:@SECLEVEL=0' };
  const { port } = await serve(t, (_, response) => response.end(xml), tls);
  t.like((await probe(port)).found, [
    { bmc: 'iLO 2', serial: 'GB1', model: null, fingerprint: certificate.fingerprint },
  ]);
});

test('enclosures and other makers are told apart, and other web servers are no BMCs', (t) => {
  const enclosure =
    '<RIMP><MP><PN>Onboard Administrator</PN></MP><INFRA2><PN>c7000</PN><ENCL_SN>E1</ENCL_SN></INFRA2></RIMP>';
  t.like(identify({ xmldata: Buffer.from(enclosure) }), { kind: 'enclosure', model: 'c7000', serial: 'E1' });
  const dell = { RedfishVersion: '1', Vendor: 'Dell', Product: 'iDRAC', Oem: { Dell: { ServiceTag: '7ABC123' } } };
  t.like(identify({ root: Buffer.from(JSON.stringify(dell)) }), {
    bmc: 'Redfish (Dell)',
    model: null,
    serial: '7ABC123',
  });
  t.is(identify({ xmldata: Buffer.from('<html/>'), root: Buffer.from('null') }), undefined);
});

testWithSamples()('real replies give their model, serial number and firmware', (t) => {
  const read = (...path) => readFileSync(sample(...path));
  t.like(identify({ xmldata: read('xmldata/ilo3-bl460c-g7.xml') }), {
    kind: 'server',
    bmc: 'iLO 3',
    serial: 'CZ320580J3',
  });
  t.like(identify({ xmldata: read('xmldata/ilo4-dl380-gen9.xml') }), {
    model: 'ProLiant DL380 Gen9',
    firmware: '2.54',
  });
  for (const tree of ['ilo5-dl360-gen10plus', 'ilo6-dl380a-gen11', 'ilo7-dl360-gen12']) {
    const found = identify({ root: read('redfish', tree, 'redfish/v1/index.json') });
    t.like(found, { bmc: `iLO ${tree[3]}`, serial: null });
    t.regex(found.model, /ProLiant/);
  }
});

test('whatever a BMC answers is plain text in each format, and its serial number is unchanged', async (t) => {
  const directory = scratch(t);
  const hostile = fc.string({ unit: fc.constantFrom('{{', '}}', '\n[x]\n', ' a=b', ...'"\'\\#,;=\x1b\u2028 1é') });
  const serials = fc.constantFrom('007', '1E5', '1_0', '1.10', 'True', 'off', 'A B', '0x1F');
  const property = fc.asyncProperty(hostile, serials, fc.constantFrom(...FORMATS), async (text, serial, name) => {
    const found = {
      address: '192.0.2.1',
      url: 'https://192.0.2.1',
      fingerprint: 'AB:12',
      serial,
      bmc: text,
      model: `M${text}`,
    };
    writeFileSync(join(directory, name), inventoryText([found], name));
    const inventory = await loadInventory([join(directory, name)]);
    const variables = inventory.variables('bmc-192-0-2-1');
    t.deepEqual(
      [...inventory.groups().keys(), ...inventory.select('all')],
      ['all', 'ungrouped', 'discovered', 'bmc-192-0-2-1'],
    );
    t.is(variables.get('sstk_serial').value, serial);
    t.regex(variables.get('model').value, /^M[\wé ]*$/);
    t.false(variables.has('a'));
  });
  await fc.assert(property, propertySettings(60));
});

test('a file with other content is kept', (t) => {
  const file = join(scratch(t, { 'found.ini': 'mine\n' }), 'found.ini');
  t.throws(() => saveInventory(file, 'ours\n'), { code: 'OUTPUT_PATH', message: /exists/ });
  t.is(readFileSync(file, 'utf8'), 'mine\n');
  t.notThrows(() => saveInventory(file, 'mine\n'));
});
