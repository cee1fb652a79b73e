import { readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { packagePath } from '../../common/package-root.ts';
import { buildToolkit } from '../support/boot-media.ts';
import { bootNetwork } from '../support/boot-network.ts';
import { ssh, startQemu, testWithQemu, writeInventory } from '../support/qemu.ts';
import { smallLinuxImage } from '../support/small-linux.ts';

const test = testWithQemu('dnsmasq', 'unshare', 'nsenter', 'ip', 'mcopy');

const [address, mac] = ['192.0.2.11', '52:54:00:00:00:11'];

test('a blank server boots by PXE, is installed and restarted, and a second run changes nothing', async (t) => {
  const { directory, out, key, knownHosts } = await buildToolkit(t, '--only', 'pxe');
  const image = await smallLinuxImage(t, readFileSync(`${key}.pub`, 'utf8').trim());
  const inventory = writeInventory(directory, {
    ansible_host: address,
    sstk_mac: mac,
    ansible_ssh_private_key_file: key,
    sstk_known_hosts: knownHosts,
    sstk_host_key_checking: 'strict',
  });
  const network = await bootNetwork(t);
  const status = async () =>
    JSON.parse((await network.sstk(['media', 'status', out, '-i', inventory, '--wait', '60', '--json'])).stdout);
  const inGuest = (command) => ssh({ host: address, key, knownHosts, enter: network.enter }, command);
  const service = ['--interface', 'tap0', '--address', '192.0.2.1/24'];
  t.like(await network.sstk(['media', 'pxe', out, '-i', inventory, ...service]), { code: 0 });
  const log = network.startDnsmasq(out);

  const disk = join(directory, 'disk.img');
  writeFileSync(disk, '');
  truncateSync(disk, 2 ** 30);
  const qemu = startQemu(t, {
    enter: network.enter,
    args: [
      ...[
        ...network.netdev,
        '-device',
        `e1000,netdev=net,mac=${mac}`,
        '-drive',
        `file=${disk},format=raw,cache=unsafe`,
      ],
      ...['-smbios', 'type=1,manufacturer=HP,product=ProLiant DL360 Gen9'],
    ],
  });
  await qemu.waitFor(/ready at 192\.0\.2\.11/);
  t.like(await status(), [{ host: 'guest', address, state: 'toolkit' }]);
  // With the network first, only the playbook's boot order can get the disk started.
  const networkFirst = `efibootmgr | sed -n 's/^Boot\\(....\\).*PXEv4.*/\\1/p; s/^BootOrder: //p' | tac | paste -sd,`;
  t.like(await inGuest(`hostname; efibootmgr -q -o $(${networkFirst} | tr , '\\n' | awk '!seen[$0]++' | paste -sd,)`), {
    code: 0,
    stdout: 'guest\n',
  });

  const play = async () => {
    const variables = ['-e', `image=${image}`, '-e', 'install_timeout=600'];
    const run = await network.sstkPlay([
      packagePath('playbooks/install-image.yml'),
      '-i',
      inventory,
      '--json',
      ...variables,
    ]);
    t.is(run.code, 0, run.stdout.slice(-3000) + run.stderr);
    const results = JSON.parse(run.stdout).plays[0].tasks.map(({ task, hosts }) => ({
      name: task.name,
      ...hosts.guest,
    }));
    return { results, changed: results.filter(({ changed }) => changed).map(({ name }) => name) };
  };
  const first = await play();
  t.is(first.results[0].ansible_facts.hpdiscovery.SystemName, 'ProLiant DL360 Gen9');
  t.deepEqual(first.changed, [
    'Write the image',
    'Boot from the disk first',
    'Restart, and wait for the installed system',
  ]);
  t.regex((await inGuest('cat /etc/issue /proc/mounts')).stdout, /^small linux\n\/dev\/sda2 \/ ext4/);
  t.like(await status(), [{ state: 'up' }]);

  t.deepEqual((await play()).changed, []);
  t.is(log().match(/sent \S+initrd\.img/g).length, 1);
});
