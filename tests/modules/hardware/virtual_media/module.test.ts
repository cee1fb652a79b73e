import test from 'ava';
import { runTask } from '../../../support/module-harness.ts';
import { remoteServer, setDevice, webServer } from '../../../support/virtual-media.ts';

const media = (args, lab, more = {}) => runTask('virtual_media', args, { ...lab, ...more });
const drive = (lab) => lab.server.state('media');

for (const [model, route] of [
  ['g7', 'ribcl'],
  ['gen9', 'redfish'],
  ['gen10', 'redfish'],
  ['gen12', 'redfish'],
]) {
  test(`a ${model} takes a disc, swaps it and gives it back by ${route}, and a repeat changes nothing`, async (t) => {
    const [lab, { url }] = [await remoteServer(t, model), await webServer(t)];
    const args = { url, boot_once: true };
    t.like(await media(args, lab, { check: true, diff: true }), {
      changed: true,
      diff: { after: `url: ${url}\nboot_once: true\n` },
    });
    t.is(drive(lab).image, '');
    t.like(await media(args, lab), { changed: true, url, inserted: true, boot_once: true, route });
    t.like(await media(args, lab), { changed: false, url });
    t.like(await media({ url, boot_once: false }, lab), { changes: [{ name: 'boot_once', after: false }] });
    t.like(await media({ url: `${url}?2` }, lab), { changed: true, url: `${url}?2` });
    t.like(drive(lab), { image: `${url}?2`, connected: true, bootOnce: false });
    t.like(await media({ state: 'absent' }, lab), { changed: true, url: null });
    t.like(await media({ state: 'absent' }, lab), { changed: false, inserted: false });
  });
}

for (const model of ['g7', 'gen9', 'gen11']) {
  test(`a ${model} whose licence lacks virtual media says so`, async (t) => {
    const [lab, { url }] = [await remoteServer(t, model), await webServer(t)];
    setDevice(lab, 'media', 'licence', 'standard');
    t.like(await media({ url }, lab), { changed: false, error_code: 'VIRTUAL_MEDIA_LICENCE' });
  });
}

test('a web server that ignores Range, or lacks the file, is named before the old disc is ejected', async (t) => {
  const [lab, good] = [await remoteServer(t), await webServer(t)];
  setDevice(lab, 'media', 'image', good.url);
  const [whole, missing] = [await webServer(t, 200), await webServer(t, 404)];
  t.regex((await media({ url: whole.url }, lab)).msg, /ignores Range/);
  t.regex((await media({ url: missing.url }, lab)).msg, /no such file/);
  t.is(drive(lab).image, good.url);
  t.like(await media({ url: missing.url, check_url: false }, lab), { changed: true, url: missing.url });
});

test('a URL that is closed to the controller is left to the BMC', async (t) => {
  const [lab, { url }] = [await remoteServer(t), await webServer(t, 403)];
  t.like(await media({ url }, lab), { changed: true, url, warnings: ['the URL answers HTTP 403 from here'] });
  const unreachable = await media({ url: (await webServer(t, 'dropped')).url }, lab);
  t.true(unreachable.changed);
  t.regex(unreachable.warnings[0], /could not be checked from here/);
});

test('a URL that no BMC can fetch is refused before any request, and is not quoted', async (t) => {
  const lab = await remoteServer(t);
  for (const [url, why] of [
    ['file:///srv/hunter2.iso', /begins with file:/],
    ['hunter2.iso', /lacks http/],
    ['http://u:hunter2@127.0.0.1/a,b.iso', /comma/],
    ['http://u:hunter2@127.0.0.1/a b.iso', /space/],
    [`http://u:hunter2@127.0.0.1/${'a'.repeat(3000)}.iso`, /too long/],
  ]) {
    const result = await media({ url }, lab);
    t.is(result.error_code, 'VIRTUAL_MEDIA_URL');
    t.regex(result.msg, why);
    t.notRegex(JSON.stringify(result), /hunter2/);
  }
  t.deepEqual(lab.requests(), []);
});

test('a password in a URL reaches the web server, and no result or log', async (t) => {
  const [lab, web] = [await remoteServer(t), await webServer(t)];
  const url = web.url.replace('//', '//ops:hunter2@');
  const results = [await media({ url }, lab, { diff: true }), await media({ state: 'absent' }, lab, { diff: true })];
  t.is(results[0].url, web.url.replace('//', '//ops:********@'));
  t.notRegex(JSON.stringify([results, lab.requests()]), /hunter2/);
  t.is(web.requests[0].authorization, `Basic ${btoa('ops:hunter2')}`);
});

test('an empty server boots a disc that it can read, and the next start ejects a one-time disc', async (t) => {
  const [lab, good, bad] = [await remoteServer(t), await webServer(t), await webServer(t, 200)];
  setDevice(lab, 'power', 'os', 'none');
  setDevice(lab, 'media', 'image', bad.url);
  await lab.restart();
  t.false(lab.server.power.runsSystem);
  await media({ url: good.url, boot_once: true }, lab);
  await lab.restart();
  t.true(lab.server.power.runsSystem);
  t.is(lab.server.state('boot').history.at(-1), 'CDROM');
  await lab.restart();
  t.like(await media({}, lab), { changed: false, inserted: false });
});
