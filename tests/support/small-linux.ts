import { mkdirSync, readFileSync, symlinkSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { grubConfig } from '../../formats/boot-menu.ts';
import { DiskFile, MIB } from '../../formats/disk/disk-file.ts';
import { writeFatVolume } from '../../formats/disk/fat-volume.ts';
import { layOut } from '../../formats/disk/layout.ts';
import { writeTable } from '../../formats/disk/table.ts';
import { BootLoaders } from '../../media/boot/loaders.ts';
import { DebianArchive } from '../../media/debian/archive.ts';
import { runHostTool } from '../../media/host-tools.ts';
import { generateHostKey } from '../../media/image/keys.ts';
import { scratch } from './environment.ts';
import { guestSystem } from './vm.ts';

const SWITCH_ROOT = `#!/bin/sh
mount -t devtmpfs devtmpfs /dev
for driver in ahci sd_mod crc32c_generic ext4; do modprobe $driver; done
until [ -e /dev/sda2 ]; do sleep 1; done
mount -t ext4 /dev/sda2 /mnt && exec switch_root /mnt /sbin/init
`;

/**
 * A gzipped disk image for UEFI: GRUB and Debian's kernel on an EFI system partition, and the test guest on ext4, with
 * a host key of its own and no payload. Returns its path.
 */
export async function smallLinuxImage(t, authorizedKey) {
  const directory = scratch(t);
  const login = { authorizedKeys: [authorizedKey], hostKey: generateHostKey() };
  const { tree, kernel } = await guestSystem(login, { payload: false, files: { '/etc/issue': 'small linux\n' } });
  for (const [path, entry] of tree.entries) {
    const target = join(directory, 'root', path);
    if (entry.kind === 'directory') mkdirSync(target, { recursive: true, mode: entry.mode });
    else if (entry.kind === 'file') writeFileSync(target, entry.read(), { mode: entry.mode });
    else if (entry.kind === 'link') symlinkSync(entry.target, target);
  }

  const archive = await DebianArchive.open();
  const boot = {
    'EFI/BOOT/BOOTX64.EFI': await (await BootLoaders.fetch(archive)).grub(),
    'grub/grub.cfg': grubConfig({ linux: 'console=ttyS0 quiet no_timer_check mitigations=off' }),
    vmlinuz: readFileSync(kernel.image),
  };
  const esp = scratch(t, boot);
  kernel.installModules(tree, ['ahci', 'sd_mod', 'crc32c_generic', 'ext4']);
  tree.file('/init', SWITCH_ROOT, 0o755);
  await tree.writeInitramfs(join(esp, 'initrd.img'), 1);

  const path = join(directory, 'linux.img');
  const disk = new DiskFile(path, 'w+', { bytes: 256 * MIB, sectorBytes: 512 });
  truncateSync(path, disk.bytes);
  const partitions = [{ size: '40MiB', type: 'esp' }, { type: 'linux' }];
  const [first, second] = layOut({ label: 'gpt', partitions }, disk);
  writeTable(disk, 'gpt', [first, second]);
  disk.close();
  await writeFatVolume(runHostTool, { disk: path, partition: first, label: 'ESP', syslinux: false }, [esp]);
  // In a user namespace, so that root owns the files whoever runs the test.
  const mkfs = ['unshare', '--map-root-user', '/sbin/mkfs.ext4', '-q', '-F', '-m', '0', '-d', join(directory, 'root')];
  await runHostTool([...mkfs, '-E', `offset=${second.start},nodiscard`, path, `${second.bytes / 1024}k`]);
  writeFileSync(`${path}.gz`, gzipSync(readFileSync(path), { level: 1 }));
  return `${path}.gz`;
}
