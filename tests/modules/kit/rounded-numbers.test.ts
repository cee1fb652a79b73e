import { once } from 'node:events';
import { createServer } from 'node:http';
import test from 'ava';
import { resultOf } from '../../../payload/python/result.ts';
import { scratch } from '../../support/environment.ts';
import { runTask } from '../../support/module-harness.ts';

test("a number that may be rounded is warned of, from uri and from Ansible's modules", async (t) => {
  const answerTo = (id) => `{"items": [{"id": ${id}}]}`;
  const server = createServer(({ url }, response) => {
    response.setHeader('content-type', 'application/json').end(answerTo(url.slice(1)));
  }).listen(0, '127.0.0.1');
  t.teardown(() => server.close());
  await once(server, 'listening');
  for (const [id, count] of [
    ['9007199254740991', undefined],
    ['9007199254740993', 1],
  ]) {
    const args = { url: `http://127.0.0.1:${server.address().port}/${id}`, use_proxy: false, use_netrc: false };
    const fetched = await runTask('uri', args, { sysroot: scratch(t) });
    const printed = resultOf({ rc: 0, stdout: answerTo(id), stderr: '', secrets: '' });
    t.deepEqual([fetched.status, fetched.warnings?.length, printed.warnings?.length], [200, count, count]);
  }
});
