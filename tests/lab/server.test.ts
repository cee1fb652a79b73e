import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { request } from 'node:https';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import test from 'ava';
import { run } from '../support/commands.ts';
import { scratch } from '../support/environment.ts';
import { labServer } from '../support/lab.ts';

async function call(lab, method, path, { body, headers } = {}) {
  const auth = headers ? undefined : `${lab.bmc.user}:${lab.bmc.password}`;
  const options = {
    method,
    ca: lab.ca,
    auth,
    agent: false,
    headers: { 'Content-Type': 'application/json', ...headers },
  };
  const [response] = await once(request(new URL(path, lab.bmc.url), options).end(JSON.stringify(body)), 'response');
  return { status: response.statusCode, headers: response.headers, text: await text(response) };
}

test("a stand-in gets its arguments, input and the caller's files, and returns output and a status", async (t) => {
  const lab = await labServer(t);
  const cwd = scratch(t, { "it's in": 'file' });
  lab.server.installTool('probe', async (tool) => {
    tool.print(`${JSON.stringify(tool.args)} ${await tool.stdin()} ${await tool.readFile("it's in")}`);
    tool.printError(`${await tool.readFile('absent')} ${await tool.writeFile('no/such', '')} '$(x)%s`);
    await tool.writeFile('out', 'written');
    return 7;
  });
  const result = await run(join(lab.toolsPath[0], 'probe'), ['a b', '', '$x\n'], { cwd, input: 'typed' });
  t.like(result, { code: 7, stdout: '["a b","","$x\\n"] typed file\n', stderr: "undefined false '$(x)%s\n" });
  t.is(readFileSync(join(cwd, 'out'), 'utf8'), 'written');
  t.deepEqual(lab.toolCalls(), [['probe', 'a b', '', '$x\n']]);
});

test('the stand-in reboot renews the boot id', async (t) => {
  const { server, toolsPath } = await labServer(t, 'g7');
  const bootId = () => readFileSync(server.path('proc/sys/kernel/random/boot_id'), 'utf8');
  const before = bootId();
  const back = once(server, 'up');
  t.is((await run(join(toolsPath[0], 'reboot'), [])).code, 0);
  await back;
  t.not(bootId(), before);
  t.is((await run(join(toolsPath[0], 'shutdown'), ['-h', 'now'])).code, 1);
});

test('the iLO wants a login, and a session ends when it is deleted', async (t) => {
  const lab = await labServer(t);
  t.is((await call(lab, 'GET', '/redfish/v1/', { headers: {} })).status, 200);
  t.is((await call(lab, 'GET', '/redfish/v1/Systems/1', { headers: {} })).status, 401);
  const body = { UserName: lab.bmc.user, Password: lab.bmc.password };
  const login = await call(lab, 'POST', '/redfish/v1/SessionService/Sessions/', { body, headers: {} });
  const headers = { 'X-Auth-Token': login.headers['x-auth-token'] };
  t.is(JSON.parse((await call(lab, 'GET', '/redfish/v1/systems/1/', { headers })).text).SerialNumber, 'LAB0000001');
  t.is((await call(lab, 'DELETE', login.headers.location, { headers })).status, 200);
  t.is((await call(lab, 'GET', '/redfish/v1/Systems/1', { headers })).status, 401);
  t.false(JSON.stringify(lab.requests()).includes(lab.bmc.password));
});

test('the iLO refuses a stale ETag and what does not exist', async (t) => {
  const lab = await labServer(t);
  const Authorization = `Basic ${btoa(`${lab.bmc.user}:${lab.bmc.password}`)}`;
  const headers = { Authorization, 'If-Match': 'W/"0"' };
  t.is((await call(lab, 'PATCH', '/redfish/v1/Systems/1', { headers, body: {} })).status, 412);
  t.is((await call(lab, 'GET', '/redfish/v1/Systems/2')).status, 404);
  t.is((await call(lab, 'DELETE', '/redfish/v1/Systems/1')).status, 405);
});

test('each iLO generation has its dialect', async (t) => {
  const [g7, gen9, gen10] = await Promise.all(['g7', 'gen9', 'gen10'].map((model) => labServer(t, model)));
  t.is((await call(g7, 'GET', '/redfish/v1')).status, 404);
  t.truthy(JSON.parse((await call(gen9, 'GET', '/rest/v1/Systems/1')).text).Oem.Hp);
  t.truthy(JSON.parse((await call(gen10, 'GET', '/redfish/v1/Systems/1')).text).Oem.Hpe);
});

test('a server can be made slow to restart', async (t) => {
  const { server } = await labServer(t);
  const set = (value) => server.devices.find(({ name }) => name === 'power').set(server, 'post_seconds', value);
  t.throws(() => set('soon'), { code: 'LAB_SETTING' });
  set('0.6');
  const started = Date.now();
  await server.restart();
  t.true(Date.now() - started >= 590);
});
