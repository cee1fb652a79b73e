import { readFileSync } from 'node:fs';
import test from 'ava';
import { sample, testWithSamples } from '../../../support/environment.ts';
import { labServer } from '../../../support/lab.ts';
import { runTask } from '../../../support/module-harness.ts';
import { readTree, serveTree } from '../../../support/redfish-tree.ts';

const enable = (host, enabled = true) => runTask('secure_boot', { enabled }, host);

for (const model of ['gen9', 'gen11']) {
  test(`${model}: Secure Boot is written once, and owes a restart until it is in force`, async (t) => {
    const lab = await labServer(t, model);
    t.like(await enable(lab), { changed: true, enabled: false, enabled_next_boot: true, reboot_required: true });
    t.like(await enable(lab), { changed: false, enabled: false, reboot_required: true });
    await lab.restart();
    t.like(await enable(lab), { changed: false, enabled: true, reboot_required: false });
    t.like(await enable(lab, false), { changed: true, reboot_required: true });
    t.like(await enable(lab), { changed: true, reboot_required: false });
  });
}

test('it is refused for legacy mode, even a pending one, and where there is no UEFI', async (t) => {
  const [lab, gen8] = await Promise.all([labServer(t), labServer(t, 'gen8')]);
  lab.server.update('bios', ({ pending }) => Object.assign(pending, { BootMode: 'LegacyBios' }));
  t.like(await enable(lab), { failed: true, changed: false, error_code: 'SECURE_BOOT' });
  t.like(await enable(lab, false), { failed: undefined, changed: false });
  t.regex((await enable(gen8)).msg, /has no Secure Boot setting/);
});

for (const name of ['ilo5-dl360-gen10plus', 'ilo6-dl380a-gen11', 'ilo7-dl360-gen12']) {
  testWithSamples()(`${name}: it reads as off, and turning it on is pending`, async (t) => {
    const more = JSON.parse(readFileSync(sample('out-of-band', `${name}.json`), 'utf8'));
    const host = await serveTree(t, { ...readTree(sample('redfish', name)), ...more });
    t.like(await enable(host, false), { changed: false, enabled: false, reboot_required: false });
    t.like(await enable(host), { changed: true, enabled: false, reboot_required: true });
    t.like(host.writes(), [{ body: { SecureBootEnable: true } }]);
    host.tree['/redfish/v1/systems/1/secureboot'].SecureBootMode = 'SetupMode';
    t.regex((await enable(host)).msg, /no platform key/);
  });
}
