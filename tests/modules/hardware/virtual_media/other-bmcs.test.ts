import { readFileSync } from 'node:fs';
import test from 'ava';
import { ribclDrive } from '../../../../hardware/media/ribcl.ts';
import { unframe } from '../../../../hardware/ribcl/framing.ts';
import { parseReply } from '../../../../hardware/ribcl/reply.ts';
import { sample, testWithSamples } from '../../../support/environment.ts';
import { runTask } from '../../../support/module-harness.ts';
import { readTree, serveTree } from '../../../support/redfish-tree.ts';

const url = 'http://images.invalid/disc.iso';
const link = (path) => ({ '@odata.id': `/redfish/v1/${path}` });
const refuse = (response, status, Message) =>
  response.writeHead(status).end(JSON.stringify({ error: { '@Message.ExtendedInfo': [{ Message }] } }));
/** Nothing here is fetched, least of all an address in a sample. */
const media = (args, bmc) => runTask('virtual_media', { check_url: false, ...args }, { ...bmc, outOfBand: true });

/** A BMC that lists its slots under the system. `inserts` has each slot's action, or null for a slot without one. */
function otherBmc(t, inserts, boot = {}) {
  const slots = inserts.flatMap((insert, index) => {
    const path = `/redfish/v1/Slots/${index}`;
    const Actions = insert && { '#VirtualMedia.InsertMedia': { target: `${path}/Insert` } };
    const slot = { MediaTypes: ['CD'], Inserted: false, Image: null, Actions };
    const action = ({ body }, response) =>
      insert(body, response) ??
      (Object.assign(slot, { Inserted: true, Image: body.Image }) && response.writeHead(204).end());
    return [
      [path, slot],
      [`${path}/Insert`, action],
    ];
  });
  return serveTree(t, {
    '/redfish/v1': { Systems: link('Systems'), Managers: link('Managers') },
    '/redfish/v1/Systems': { Members: [link('Systems/1')] },
    '/redfish/v1/Managers': { Members: [link('Managers/1')] },
    '/redfish/v1/Managers/1': { Id: '1' },
    '/redfish/v1/Systems/1': { VirtualMedia: link('Slots'), Boot: boot },
    '/redfish/v1/Slots': { Members: inserts.map((_, index) => link(`Slots/${index}`)) },
    ...Object.fromEntries(slots),
  });
}

test('a slot without actions is patched, and the one-time boot is UsbCd where that is offered', async (t) => {
  const bmc = await otherBmc(t, [null], { 'BootSourceOverrideTarget@Redfish.AllowableValues': ['Cd', 'UsbCd'] });
  t.like(await media({ url, boot_once: true }, bmc), { changed: true, url, boot_once: true });
  t.false((await media({ url, boot_once: true }, bmc)).changed);
  t.deepEqual(
    bmc.writes().map(({ body }) => body),
    [
      { Image: url, Inserted: true },
      { Boot: { BootSourceOverrideTarget: 'UsbCd', BootSourceOverrideEnabled: 'Once' } },
    ],
  );
});

test('a slot that refuses is passed over, and the protocol is named to one that asks for it', async (t) => {
  const wantsProtocol = ({ TransferProtocolType }, response) =>
    TransferProtocolType === 'HTTP' ? undefined : refuse(response, 400, 'TransferProtocolType is required');
  const bmc = await otherBmc(t, [(_, response) => refuse(response, 405, 'no'), wantsProtocol]);
  t.like(await media({ url }, bmc), { changed: true, url });
  t.like(await media({ url }, bmc), { changed: false, url });
});

test('an insert that fails with 500 just after an eject is tried again', async (t) => {
  let inserts = 0;
  const bmc = await otherBmc(t, [(_, response) => (++inserts === 2 ? refuse(response, 500, 'busy') : undefined)]);
  await media({ url: `${url}?old` }, bmc);
  t.like(await media({ url }, bmc), { changed: true, url });
  t.is(inserts, 3);
});

test('a BMC that says yes and inserts nothing has failed', async (t) => {
  const bmc = await otherBmc(t, [(_, response) => response.writeHead(204).end()]);
  t.like(await media({ url, timeout: 0.01 }, bmc), { changed: false, error_code: 'READ_BACK', url: null });
});

test("when a long URL fails, the BMC's words and the length are both given", async (t) => {
  const bmc = await otherBmc(t, [({ Image }, response) => refuse(response, 400, `Unable to locate ${Image}`)]);
  const { msg, hint } = await media({ url: `${url.replace('//', '//u:hunter2@')}?${'a'.repeat(270)}` }, bmc);
  t.regex(msg, /Unable to locate http:\/\/u:\*+@/);
  t.regex(hint, /too long, at 311 characters/);
});

const withSamples = testWithSamples();
const json = (name) => JSON.parse(readFileSync(sample('out-of-band', `${name}.json`), 'utf8'));

for (const name of ['ilo5-dl360-gen10plus', 'ilo5-dl365-gen10plus-raid', 'ilo6-dl380a-gen11', 'ilo7-dl360-gen12']) {
  withSamples(`the real ${name} is sent its own insert action and boot flag`, async (t) => {
    const path = '/redfish/v1/Managers/1/VirtualMedia/2';
    const tree = { ...readTree(sample('redfish', name)), ...json(name) };
    const insert = ({ body }, response) => Object.assign(tree[path], body, { Inserted: true }) && response.end('{}');
    const bmc = await serveTree(t, { ...tree, [`${path}/Actions/VirtualMedia.InsertMedia`]: insert });
    t.like(await media({ url, boot_once: true }, bmc), { changed: true, url, boot_once: true });
    t.deepEqual(
      bmc.writes().map(({ body }) => body),
      [{ Image: url }, { Oem: { Hpe: { BootOnNextServerReset: true } } }],
    );
  });
}

withSamples("a real iLO 4's inserted disc is recognised", async (t) => {
  const bmc = await otherBmc(t, [null]);
  const slot = json('ilo4-virtual-media-inserted');
  bmc.tree['/redfish/v1/slots/0'] = slot;
  t.like(await media({ url: slot.Image }, bmc), { changed: false, inserted: true, url: slot.Image });
});

withSamples('real RIBCL replies read as their text says', async (t) => {
  const replaying = (name) =>
    ribclDrive({ send: async () => parseReply(unframe(readFileSync(sample('ribcl', name))).text) });
  const empty = { inserted: false, image: undefined };
  t.like(await replaying('ilo3-responses/get_vm_status.raw').read(), { ...empty, bootOnce: false });
  t.like(await replaying('ilo4-responses/get_vm_status_cdrom.xml').read(), { ...empty, bootOnce: true });
  await t.throwsAsync(replaying('ilo4-responses/get_vm_status_error.xml').read(), { message: /invalid Virtual Media/ });
  await t.notThrowsAsync(replaying('ilo4-responses/insert_virtual_media.xml').insert(url));
  await t.notThrowsAsync(replaying('ilo4-responses/eject_virtual_media.xml').eject());
});
