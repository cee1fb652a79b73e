import { createHash } from 'node:crypto';
import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';

export const FILE = 'firmware\n';
export const FILE_SHA256 = createHash('sha256').update(FILE).digest('hex');
const JSON_TYPE = { 'content-type': 'application/json; charset=utf-8' };

/** A small site on loopback. `seen` lists the requests that it got. */
export async function webServer(t, tls) {
  const seen = [];
  const server = (tls ? https : http).createServer(tls ?? {}, async (request, response) => {
    const { method, headers } = request;
    const { pathname, searchParams } = new URL(request.url, 'http://site');
    const body = String(await buffer(request));
    seen.push({ method, url: request.url, headers });
    const isKnown = headers.authorization === `Basic ${btoa('ops:hunter22')}`;
    const pages = {
      '/file': () => [headers['if-modified-since'] ? 304 : 200, {}, FILE],
      '/always': () => [200, {}, FILE],
      '/named': () => [200, { 'content-disposition': 'attachment; filename="../../named.bin"' }, FILE],
      '/SUMS': () => [200, {}, `${'0'.repeat(64)}  other\r\n${FILE_SHA256} *./file\r\n`],
      '/zipped': () => [200, { 'content-encoding': 'gzip' }, gzipSync(FILE)],
      '/echo': () => [
        200,
        { ...JSON_TYPE, 'set-cookie': 'id=7; Path=/', 'x-rack-name': 'r1' },
        JSON.stringify({ method, body, type: headers['content-type'] ?? null }),
      ],
      '/posing': () => [500, { failed: '', skipped: '1', 'ansible-facts': 'x' }, ''],
      '/private': () => (isKnown ? [200, {}, FILE] : [401, { 'www-authenticate': 'Basic realm="site"' }, 'no']),
      '/go': () => [302, { location: searchParams.get('to') }, ''],
    };
    if (pathname === '/cut')
      return response.writeHead(200, { 'content-length': 99 }).write('half', () => response.destroy());
    const [status, fields, content] = pages[pathname]?.() ?? [404, {}, 'none'];
    response.writeHead(status, { ...fields, 'content-length': Buffer.byteLength(content) }).end(content);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => server.close().closeAllConnections());
  return { url: `${tls ? 'https' : 'http'}://127.0.0.1:${server.address().port}`, seen };
}
