import { createServer } from 'node:http';
import { labServer } from './lab.ts';

export const setDevice = ({ server }, device, name, value) =>
  server.devices.find((each) => each.name === device).set(server, name, value);

/** A `labServer` as `runTask` sees it from the controller. */
export async function remoteServer(t, model = 'gen10', options = {}) {
  return { ...(await labServer(t, model, options)), elsewhere: { host: 'node', runsOn: 'the controller' } };
}

/** A web server with one sector at every path. `status` replaces its answer to a GET, as 200 does for one without ranges. */
export async function webServer(t, status = 206) {
  const requests = [];
  const server = createServer(({ method, headers }, response) => {
    requests.push({ method, ...headers });
    if (status === 'dropped') return response.destroy();
    response.writeHead(method === 'HEAD' ? 200 : status, { 'Content-Length': 2048 }).end(Buffer.alloc(2048));
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const close = () => server.close().closeAllConnections();
  t.teardown(close);
  return { url: `http://127.0.0.1:${server.address().port}/disc.iso`, requests, close };
}
