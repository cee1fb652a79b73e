import { randomBytes } from 'node:crypto';
import { open } from 'node:fs/promises';
import { request } from 'node:http';
import { join } from 'node:path';
import test from 'ava';
import fc from 'fast-check';
import { FileServer, parseRange } from '../../../../hardware/media/file-server.ts';
import { bmcVariables, runOnHosts } from '../../../support/bmc-run.ts';
import { propertySettings, scratch } from '../../../support/environment.ts';
import { labServer } from '../../../support/lab.ts';
import { setDevice } from '../../../support/virtual-media.ts';

const IMAGE = randomBytes(200_000);
const imageFile = (t) => join(scratch(t, { 'disc.iso': IMAGE, 'other.iso': 'other' }), 'disc.iso');
const hostLine = (lab, more = '') => `${lab.server.name} ansible_connection=bmc ${bmcVariables(lab)} ${more}\n`;

test('the file server gives one file, whole or in ranges, and nothing else', async (t) => {
  const handle = await open(imageFile(t));
  const offers = new Map([['/a.iso', { file: { handle, size: IMAGE.length }, requests: 0 }]]);
  const server = await FileServer.listen(offers, { host: '127.0.0.1', port: 0 });
  t.teardown(() => Promise.all([server.close(), handle.close()]));
  const ask = (method, path, headers = {}) =>
    new Promise((resolve) => {
      const got = async (reply) =>
        resolve({ status: reply.statusCode, ...reply.headers, body: Buffer.concat(await reply.toArray()) });
      request({ host: '127.0.0.1', port: server.port, method, path, headers }, got).end();
    });
  t.true((await ask('GET', '/a.iso')).body.equals(IMAGE));
  t.like(await ask('HEAD', '/a.iso'), { status: 200, 'content-length': '200000', 'accept-ranges': 'bytes' });
  const piece = await ask('GET', '/a.iso', { Range: 'bytes=199990-300000' });
  t.like(piece, { status: 206, 'content-range': 'bytes 199990-199999/200000' });
  t.deepEqual(piece.body, IMAGE.subarray(-10));
  t.like(await ask('GET', '/a.iso', { Range: 'bytes=200000-' }), { status: 416, 'content-range': 'bytes */200000' });
  t.like(await ask('PUT', '/a.iso'), { status: 405 });
  for (const path of ['/', '/disc.iso', '/other.iso', '/a.iso/../other.iso'])
    t.like(await ask('GET', path), { status: 404 });
});

test('no range reaches outside the file', (t) => {
  const bound = fc.oneof(fc.constant(''), fc.nat(200), fc.bigInt(0n, 10n ** 30n));
  const staysInside = (first, last) => {
    const { start, end } = parseRange(`bytes=${first}-${last}`, 100) ?? { start: 0, end: 100 };
    return start >= 0 && end <= 100;
  };
  fc.assert(fc.property(bound, bound, staysInside), propertySettings());
  t.deepEqual(parseRange('bytes=-30', 100), { start: 70, end: 100 });
});

test('one server feeds many hosts, each at an unguessable path, and is gone when the run ends', async (t) => {
  const labs = [await labServer(t), await labServer(t, 'g7', { number: 2 })];
  for (const lab of labs) setDevice(lab, 'power', 'os', 'none');
  const insert = `virtual_media: { src: ${imageFile(t)} }`;
  const tasks = [`${insert}, check_mode: true`, insert, insert, `${insert}, check_mode: true`];
  const { results, warnings } = await runOnHosts(t, labs.map((lab) => hostLine(lab)).join(''), tasks);
  const own = labs.map(({ server }) => results.filter(({ host }) => host === server.name));
  for (const each of own)
    t.like(each, [{ changed: true }, { changed: true, warnings: undefined }, { changed: false }, { changed: false }]);
  const [first, second] = own.map((each) => new URL(each[1].url));
  t.regex(first.href, /^http:\/\/127\.0\.0\.1:\d+\/[0-9a-f]{24}\.iso$/);
  t.is(first.host, second.host);
  t.not(first.pathname, second.pathname);
  for (const { server } of labs) t.is(server.state('media').image, '');
  t.regex(warnings.join(), /was ejected, as sstk serves it only while the run lasts/);
  await t.throwsAsync(fetch(first));
});

test('a BMC that never asks for the file is named, and a disc that the play ejects needs no other warning', async (t) => {
  const lab = await labServer(t);
  setDevice(lab, 'media', 'network', 'blocked');
  const tasks = [`virtual_media: { src: ${imageFile(t)} }`, 'virtual_media: { state: absent }'];
  const { results, warnings } = await runOnHosts(t, hostLine(lab, 'sstk_media_address=images.invalid'), tasks);
  t.regex(results[0].url, /^http:\/\/images\.invalid:/);
  t.regex(results[0].warnings[0], /has not asked for the file/);
  t.regex(results[1].warnings[0], /never asked for the file/);
  t.notRegex(warnings.join(), /ejected/);
});

test('a port that is taken is named, and the drive is left alone', async (t) => {
  const lab = await labServer(t);
  const hosts = hostLine(lab, `sstk_media_port=${new URL(lab.bmc.url).port}`);
  const { results } = await runOnHosts(t, hosts, [`virtual_media: { src: ${imageFile(t)} }`]);
  t.like(results[0], { changed: false, error_code: 'VIRTUAL_MEDIA_SERVE' });
  t.regex(results[0].msg, /EADDRINUSE/);
});

test('an interrupted run says that the drive may hold a dead URL', async (t) => {
  const lab = await labServer(t);
  const stop = new AbortController();
  lab.server.on('redfish-request', ({ path }) => path.endsWith('InsertMedia') && stop.abort());
  const tasks = [`virtual_media: { src: ${imageFile(t)} }`];
  const { warnings } = await runOnHosts(t, hostLine(lab), tasks, { signal: stop.signal });
  t.regex(warnings.join(), /could not be ejected.*dead URL/);
});
