import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createServer } from 'node:tls';
import test from 'ava';
import { packagePath } from '../../../../common/package-root.ts';
import { SIGNED_PIECE_BYTES } from '../../../../formats/firmware/uploads.ts';
import { flashByRibcl } from '../../../../hardware/firmware/ribcl-flash.ts';
import { runComponent } from '../../../../hardware/firmware/smart-component.ts';
import { Machine } from '../../../../hardware/machine/machine.ts';
import { Redfish } from '../../../../hardware/redfish/service.ts';
import { openRibcl } from '../../../../hardware/ribcl/network.ts';
import { makeCertificate } from '../../../../lab/bmc/certificate.ts';
import { compsigOf } from '../../../../lab/devices/firmware/push.ts';
import { runOnHosts } from '../../../support/bmc-run.ts';
import { scratch } from '../../../support/environment.ts';
import { imageBytes, metadataOf, zip } from '../../../support/firmware-packages.ts';
import { flashLab } from './flash-support.ts';

const outgoing = (name, bytes, size = bytes.length) => ({ name, size, read: () => [Buffer.from(bytes)] });

test('a component of more than 32 MiB goes in pieces, each with its own signature', async (t) => {
  const lab = await flashLab(t);
  const made = { version: '04.01.04.804', ...lab.identity('sps'), type: 'C', size: SIGNED_PIECE_BYTES };
  const whole = zip(
    { 'payload.json': JSON.stringify(metadataOf(made)), 'image.bin': imageBytes(made) },
    { stored: true },
  );
  const src = lab.baseline({
    'cp055633.zip': whole,
    'cp055633.json': JSON.stringify(metadataOf(made)),
    'cp055633_part1.compsig': compsigOf(whole.subarray(0, SIGNED_PIECE_BYTES), false),
    'cp055633_part2.compsig': compsigOf(whole.subarray(SIGNED_PIECE_BYTES), true),
  });
  const sent = [];
  lab.server.on('bmc-upload', ({ parts: [, parameters, compsig, file] }) => {
    sent.push([JSON.parse(parameters.bytes).Section, compsig.filename, file.filename, file.bytes.length]);
  });
  t.like(await lab.apply(src), { failed: undefined, changed: true, reboot_required: true });
  t.deepEqual(sent, [
    [0, 'cp055633.compsig', 'cp055633.zip', SIGNED_PIECE_BYTES],
    [1, 'cp055633.compsig', 'cp055633.zip', whole.length - SIGNED_PIECE_BYTES],
  ]);
});

test('a file that ends early is never handed over whole', async (t) => {
  const lab = await flashLab(t);
  const redfish = await Redfish.open(lab.bmc);
  t.teardown(() => redfish.close());
  const form = () => ({ path: '/cgi-bin/uploadFile', fields: [['file', outgoing('short.bin', 'abc', 4)]] });
  await t.throwsAsync(redfish.postForm(form), { code: 'FIRMWARE_UPLOAD', message: /^short\.bin changed/ });
  t.deepEqual(lab.uploads(), []);
});

test('an iLO 2 gets the image inside the script, straight after the element that names it', async (t) => {
  const { key, cert, fingerprint } = makeCertificate('ilo2');
  const requests = [];
  const server = createServer({ key, cert }, (socket) => {
    let request = '';
    socket
      .on('error', () => {})
      .on('data', (record) => {
        request += record;
        if (!request.includes('</RIBCL>')) return;
        requests.push(request);
        const reply =
          '<?xml version="1.0"?><RIBCL VERSION="2.22"><RESPONSE STATUS="0x0000" MESSAGE="No error"/></RIBCL>';
        socket.end(request.startsWith('POST') ? 'HTTP/1.1 404 Not Found\r\n\r\n' : reply);
      });
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  t.teardown(() => server.close());
  const ribcl = await openRibcl({ url: `127.0.0.1:${server.address().port}`, user: 'a', password: 'b', fingerprint });
  await flashByRibcl(ribcl, outgoing('ilo2_233.bin', 'IMAGE'), { isIlo: true, overridesTpm: false });
  t.regex(
    requests.at(-1),
    /<UPDATE_RIB_FIRMWARE IMAGE_LOCATION="ilo2_233.bin" IMAGE_LENGTH="5"\/>IMAGE\s*<\/RIB_INFO>/,
  );
});

test("an .rpm is unpacked and its installer run, and under a sysroot only by the user's stand-ins", async (t) => {
  const root = scratch(t);
  const tools = join(root, 'tools');
  mkdirSync(tools);
  const scripts = {
    sh: 'exec /bin/sh "$@"',
    rpm2cpio: 'cat "$1"',
    cpio: 'mkdir -p usr/lib/firmware-nic && cd usr/lib/firmware-nic && touch setup && cat >hpsetup',
    nohup: 'echo "$(basename "$1") holds $(cat "$1"), run with $2 $3 $4"; exit 3',
  };
  for (const [name, script] of Object.entries(scripts))
    writeFileSync(join(tools, name), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  const run = () =>
    runComponent(new Machine({ sysroot: root, toolsPath: [tools] }), outgoing('nic.rpm', 'PAYLOAD'), {
      isDowngrade: true,
      overridesTpm: true,
      beginWrite() {},
    });
  await t.throwsAsync(run, {
    code: 'FIRMWARE_FAILED',
    message: 'nic.rpm ended with status 3: hpsetup holds PAYLOAD, run with -s -f --tpmbypass',
  });
  rmSync(join(tools, 'nohup'));
  await t.throwsAsync(run, { code: 'NO_ROUTE', message: /needs nohup/ });
});

test("the playbook's read-back fails with the reason of a flash that failed in POST, and does not try it again", async (t) => {
  const lab = await flashLab(t, 'gen10', { fail: 'flash' });
  const baseline = lab.baseline({ 'sps.fwpkg': lab.package('sps', '04.01.04.804', { type: 'C' }) });
  const play = () =>
    runOnHosts(t, `${lab.hosts} baseline=${baseline}`, [], { playbooks: [packagePath('playbooks/firmware.yml')] });
  t.like((await play()).results.at(-1), { failed: true, error_code: 'FIRMWARE_FAILED' });
  t.is(lab.flashes().length, 1);
  lab.set({ fail: 'none' });
  t.deepEqual(
    (await play()).results.filter(({ failed }) => failed),
    [],
  );
  t.deepEqual([lab.versionOf('sps'), lab.state().tasks], ['4.1.4.804', []]);
});
