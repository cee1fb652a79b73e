import { join } from 'node:path';
import { flashLab } from '../modules/hardware/firmware/flash-support.ts';
import { run } from '../support/commands.ts';
import { scratch, testWithTools } from '../support/environment.ts';

const test = testWithTools('ilorest');

/** All of an upload but what is new each time: the session's key, the boundary and the ETag. */
function formOf({ path, headers, parts }) {
  const [key, parameters, ...files] = parts;
  const { ETag, ...switches } = JSON.parse(parameters.bytes);
  return {
    path,
    type: headers['content-type'].replace(/=.*/, ''),
    isChunked: 'transfer-encoding' in headers,
    expect: headers.expect,
    login: [headers['x-auth-token'], headers.cookie].map((value) => value.replace(key.bytes.toString(), 'KEY')),
    parts: parts.map(({ name, filename, type }) => ({ name, filename, type })),
    parameters: { ...switches, ETag: /^\w+$/.test(ETag) },
    files: files.map(({ bytes }) => bytes),
  };
}

test("HPE's ilorest flashes the lab with flashfwpkg, and sstk's upload has the same form", async (t) => {
  const [theirs, ours] = await Promise.all([flashLab(t), flashLab(t)]);
  const src = ours.baseline({ 'raid.fwpkg': ours.package('raid', '6.22') });
  const forms = [theirs, ours].map(({ server }) => {
    const seen = [];
    server.on('bmc-upload', (upload) => seen.push(formOf(upload)));
    return seen;
  });
  const home = scratch(t);
  const ilorest = async (...args) => {
    const command = ['--nologo', `--cache-dir=${home}`, `--logdir=${home}`, ...args];
    const { code, stdout, stderr } = await run('ilorest', command, { cwd: home, env: { HOME: home } });
    t.is(code, 0, stdout + stderr);
  };
  await ilorest('login', theirs.bmc.url, '-u', theirs.bmc.user, '-p', theirs.bmc.password);
  await ilorest('flashfwpkg', join(src, 'raid.fwpkg'));
  t.like(await ours.apply(src), { failed: undefined, changed: true });
  for (const lab of [theirs, ours]) t.deepEqual([lab.flashes(), lab.versionOf('raid')], [['raid 6.22'], '6.22']);

  // ilorest flashes with the upload. sstk stores the file and queues it, so that a later run can find the flash.
  const [[theirForm], ourForms] = forms;
  t.like(theirForm.parameters, { UpdateTarget: true });
  const stored = { ...theirForm.parameters, UpdateRepository: true, UpdateTarget: false };
  t.deepEqual(ourForms, [{ ...theirForm, parameters: stored }]);
});
