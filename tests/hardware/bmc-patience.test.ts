import { setTimeout as sleep } from 'node:timers/promises';
import test from 'ava';
import { startDeadline } from '../../hardware/bmc/deadline.ts';
import { BmcHttp } from '../../hardware/bmc/http.ts';
import { serveTree } from '../support/redfish-tree.ts';

test.serial('a read is repeated on a new connection when every idle one has been closed', async (t) => {
  const used = new WeakSet();
  const { bmc } = await serveTree(t, {
    '/once': (_, response) => {
      if (used.has(response.socket)) return response.destroy();
      used.add(response.socket);
      response.end('{}');
    },
  });
  const http = new BmcHttp(bmc);
  t.teardown(() => http.close());
  const read = () => http.send({ method: 'GET', path: '/once' });
  await Promise.all([read(), read(), read()]);
  t.is((await read()).status, 200);
});

test.serial('a deadline does not end on time that this process spent busy', async (t) => {
  await sleep(0);
  const order = [];
  const expired = new Promise((resolve) => startDeadline(400, () => resolve(order.push('expired'))));
  setTimeout(() => order.push('looked'), 401);
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 410);
  await expired;
  t.deepEqual(order, ['looked', 'expired']);
});

test.serial('many reads at once share three connections', async (t) => {
  const sockets = new Set();
  const { bmc } = await serveTree(t, {
    '/any': (_, response) => {
      sockets.add(response.socket);
      response.end('{}');
    },
  });
  const http = new BmcHttp(bmc);
  t.teardown(() => http.close());
  await Promise.all(Array.from({ length: 24 }, () => http.send({ method: 'GET', path: '/any' })));
  t.is(sockets.size, 3);
});
