import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import test from 'ava';
import { bmcVariables } from '../support/bmc-run.ts';
import { sstk, sstkPlay } from '../support/commands.ts';
import { play } from '../support/engine.ts';
import { scratch } from '../support/environment.ts';
import { labRack, labServer } from '../support/lab.ts';
import { setDevice, webServer } from '../support/virtual-media.ts';

const hostLine = (lab, more = '') => `${lab.server.name} ansible_connection=bmc ${bmcVariables(lab)} ${more}\n`;

const BOOT = play(`
- virtual_media: { src: disc.iso, boot_once: true }
- virtual_media: { src: disc.iso, boot_once: true }
- power: { state: restarted, force: true, wait_for_post: false }
- power: { wait_for_post: true }
`);

for (const [place, via] of [
  ['the controller', ''],
  ['a sstk_bmc_via host', 'sstk_bmc_via=node01'],
]) {
  test(`empty servers boot an image that ${place} serves, and the run's end ejects it`, async (t) => {
    const rack = await labRack(t, { hosts: 1 });
    const labs = await Promise.all([2, 3].map((number) => labServer(t, 'gen10', { number })));
    for (const lab of labs) setDevice(lab, 'power', 'os', 'none');
    const hosts = labs.map((lab) => hostLine(lab, `${via} sstk_serial=${lab.server.serial}`)).join('');
    const cwd = scratch(t, { 'site.yml': BOOT, 'hosts.ini': hosts, 'files/disc.iso': randomBytes(2 ** 20) });
    const inventories = ['-i', rack.inventory, '-i', join(cwd, 'hosts.ini')];
    const { code, stdout, stderr } = await sstkPlay(['site.yml', ...inventories, '--limit', 'node02,node03'], { cwd });
    t.is(code, 0, stdout + stderr);
    t.regex(stdout, /node02 .*changed=2/);
    t.regex(stdout + stderr, /disc\.iso was ejected/);
    for (const { server } of labs) {
      t.deepEqual(server.state('boot').history, ['CDROM']);
      t.is(server.state('media').image, '');
    }
  });
}

test('the most verbose output shows no password of a URL', async (t) => {
  const lab = await labServer(t);
  const url = (await webServer(t)).url.replace('//', '//ops:hunter%32x@');
  const cwd = scratch(t, { 'hosts.ini': hostLine(lab) });
  const command = ['run', 'all', '-i', 'hosts.ini', '-m', 'virtual_media', '-a', `url=${url}`, '--diff', '-vvv'];
  const { code, stdout, stderr } = await sstk(command, { cwd });
  t.is(code, 0, stdout + stderr);
  t.regex(stdout, /disc\.iso/);
  t.notRegex(stdout + stderr, /hunter/);
});
