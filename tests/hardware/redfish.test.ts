import { gzipSync } from 'node:zlib';
import test from 'ava';
import { Redfish } from '../../hardware/redfish/service.ts';
import { labServer } from '../support/lab.ts';
import { serveTree } from '../support/redfish-tree.ts';

const ROOT = {
  '/redfish/v1': { Systems: { '@odata.id': '/systems' }, Links: { Sessions: { '@odata.id': '/sessions' } } },
};
const reply = (status, headers, body) => (_request, response) => response.writeHead(status, headers).end(body);

async function open(t, bmc, options) {
  const redfish = await Redfish.open(bmc, options);
  t.teardown(() => redfish?.close());
  return redfish;
}

test('an unknown or wrong certificate stops the client before it sends anything', async (t) => {
  const lab = await labServer(t, 'gen10');
  const { fingerprint, ...login } = lab.bmc;
  const unknown = await t.throwsAsync(open(t, login), { code: 'BMC_CERTIFICATE' });
  t.true(unknown.hint.toLowerCase().replaceAll(':', '').includes(fingerprint.toLowerCase().replaceAll(':', '')));
  await t.throwsAsync(open(t, { ...login, fingerprint: '0'.repeat(64), verify: false }), { code: 'BMC_CERTIFICATE' });
  await t.throwsAsync(open(t, { ...login, fingerprint: 'abc' }), { code: 'BMC_FINGERPRINT' });
  t.deepEqual(lab.requests(), []);
  for (const trust of [{ fingerprint: `SHA256:${fingerprint}` }, { ca: lab.ca }, { verify: false }]) {
    t.is((await (await open(t, { ...login, ...trust })).system()).body.Id, '1');
  }
});

test('a wrong password is explained and not repeated', async (t) => {
  const lab = await labServer(t, 'gen9');
  const redfish = await open(t, { ...lab.bmc, password: 'wrong-secret' });
  const error = await t.throwsAsync(redfish.system(), { code: 'BMC_LOGIN' });
  t.notRegex(error.message, /wrong-secret/);
  const inUrl = await t.throwsAsync(open(t, { url: lab.bmc.url.replace('//', '//user:url-secret@') }), {
    code: 'BMC_URL',
  });
  t.notRegex(inUrl.message, /url-secret/);
});

test('an iLO 3 has no Redfish', async (t) => {
  t.is(await open(t, (await labServer(t, 'g7')).bmc), undefined);
});

test('a service that refuses Basic logins gets one session, which is ended', async (t) => {
  const host = await serveTree(t, {
    ...ROOT,
    '/sessions': reply(201, { 'X-Auth-Token': 'token', Location: '/sessions/7' }),
    '/sessions/7': {},
    '/thing': ({ headers }, response) => response.writeHead(headers['x-auth-token'] ? 200 : 401).end('{}'),
  });
  const redfish = await open(t, host.bmc);
  await Promise.all([redfish.get('/thing'), redfish.get('/thing')]);
  await redfish.close();
  t.deepEqual(
    host.writes().map(({ method, path }) => `${method} ${path}`),
    ['POST /sessions', 'DELETE /sessions/7'],
  );
});

test('a password is sent once to a service that shows that it has compared it', async (t) => {
  const said = JSON.stringify({
    error: { '@Message.ExtendedInfo': [{ MessageId: 'iLO.2.14.UnauthorizedLoginAttempt' }] },
  });
  for (const refusal of [reply(401, { 'WWW-Authenticate': 'Negotiate, Basic realm="BMC"' }), reply(401, {}, said)]) {
    const host = await serveTree(t, { ...ROOT, '/thing': refusal });
    await t.throwsAsync((await open(t, host.bmc)).get('/thing'), { code: 'BMC_LOGIN' });
    t.deepEqual(host.writes(), []);
  }
});

test('plain HTTP to a port that wants TLS says to write https', async (t) => {
  const { bmc } = await labServer(t, 'gen10');
  const { hint } = await t.throwsAsync(open(t, { ...bmc, url: bmc.url.replace('https', 'http') }));
  t.regex(hint, /needs https/);
});

test('redirects and links are followed within the service, and never to another', async (t) => {
  const other = await serveTree(t, { '/x': {} });
  const host = await serveTree(t, {
    ...ROOT,
    '/old': reply(308, { Location: '/packed' }),
    '/packed': reply(200, {}, gzipSync('{"Id": "here"}')),
    '/away': reply(302, { Location: `${other.bmc.url}/x` }),
    '/loop': reply(302, { Location: '/loop' }),
  });
  const redfish = await open(t, host.bmc);
  t.deepEqual(await redfish.get('/old'), { Id: 'here' });
  await t.throwsAsync(redfish.get('/away'), { code: 'REDFISH_FOREIGN_LINK' });
  await t.throwsAsync(redfish.get(`${other.bmc.url}/x`), { code: 'REDFISH_FOREIGN_LINK' });
  await t.throwsAsync(redfish.get('/loop'), { message: /HTTP 302/ });
  t.deepEqual(other.requests, []);
});

test('a PATCH carries the ETag, and is sent again with a fresh one if that is stale', async (t) => {
  let version = 0;
  const thing = ({ method, headers }, response) => {
    if (method === 'GET') version++;
    response
      .writeHead(method === 'PATCH' && headers['if-match'] !== 'W/"2"' ? 412 : 200, { ETag: `W/"${version}"` })
      .end('{}');
  };
  const host = await serveTree(t, { ...ROOT, '/thing': thing });
  const redfish = await open(t, host.bmc);
  await redfish.get('/Thing/');
  await redfish.patch('/thing', { A: 1 });
  t.deepEqual(
    host.writes().map(({ headers }) => headers['if-match']),
    ['W/"1"', 'W/"2"'],
  );
});

test('replies that are huge, silent or not JSON are errors, and a lost write is not sent twice', async (t) => {
  const host = await serveTree(t, {
    ...ROOT,
    '/bomb': reply(200, {}, gzipSync(Buffer.alloc(33 * 2 ** 20), { level: 1 })),
    '/page': reply(200, {}, '<html>'),
    '/silent': () => {},
    '/drop': (_request, response) => response.destroy(),
  });
  const redfish = await open(t, host.bmc);
  await t.throwsAsync(redfish.get('/bomb'), { message: /larger than 32 MiB/ });
  await t.throwsAsync(redfish.get('/page'), { message: /not a JSON object/ });
  await t.throwsAsync(redfish.post('/drop', {}), { code: 'BMC_UNREACHABLE' });
  t.is(host.writes().length, 1);
  await t.throwsAsync(new Redfish(host.bmc, { timeoutMs: 100 }).get('/silent'), { message: /no answer/ });
});

test('collections are read through their pages, and one of several systems is never guessed', async (t) => {
  const page = (uri, next) => ({ Members: [{ '@odata.id': uri }], 'Members@odata.nextLink': next });
  const host = await serveTree(t, { ...ROOT, '/systems': page('/a', '/more'), '/more': page('/b', '/systems') });
  const redfish = await open(t, host.bmc);
  t.deepEqual(await redfish.memberUris('/systems'), ['/a', '/b']);
  await t.throwsAsync(redfish.system(), { message: /lists 2 systems/ });
});
