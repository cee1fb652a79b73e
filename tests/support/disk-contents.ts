import { DiskFile, MIB } from '../../formats/disk/disk-file.ts';
import { writeTable } from '../../formats/disk/table.ts';
import { diskHost } from './disks.ts';

const DISK_MIB = 8;
const ESP = 'c12a7328-f81f-11d2-ba4b-00a0c93ec93b';
const LINUX = '0fc63daf-8483-4772-8e79-3d69d8477de4';
const BASIC_DATA = 'ebd0a0a2-b9e5-4433-87c0-68b6b72699c7';

const sign = (offset, text) => (disk, start) => disk.write(start + offset, Buffer.from(text, 'latin1'));
const [xfs, ext4, lvm] = [sign(0, 'XFSB'), sign(1080, '\x53\xef'), sign(536, 'LVM2 001')];
/** FAT16 with one reserved sector and two tables of one sector, so its root directory is sector 3. */
const fat =
  (entry, label = 'NO NAME') =>
  (disk, start) => {
    sign(11, '\0\x02\x01\x01\0\x02\0\x02\0\0\xf8\x01\0')(disk, start);
    sign(43, `${label.padEnd(11)}FAT16   `)(disk, start);
    sign(3 * 512, entry.padEnd(11))(disk, start);
  };
/** A GPT of 1 MiB partitions, each given as its type and what fills it. */
const gpt =
  (...volumes) =>
  (disk) => {
    const place = (index) => ({ number: index + 1, start: (index + 1) * MIB, bytes: MIB, bootable: false, name: '' });
    writeTable(
      disk,
      'gpt',
      volumes.map(([type], index) => ({ ...place(index), type })),
    );
    for (const [index, [, fill]] of volumes.entries()) fill?.(disk, place(index).start);
  };
const esp = [ESP, fat('EFI')];

/** What real disks hold, reduced to their partition types and signatures. */
export const CONTENTS = {
  blank() {},
  xfs: gpt([LINUX, xfs]),
  lvm: gpt(['e6d6d379-f507-44c2-a23c-238f2a3df928', lvm]),
  wholeDiskLvm: (disk) => lvm(disk, 0),
  lostTable: (disk) => xfs(disk, MIB),
  vrocMember: (disk) => sign(0, 'Intel Raid ISM Cfg Sig. 1.3.00')(disk, disk.bytes - 1024),
  espOnly: gpt(esp),
  toolkitKey: gpt([ESP, fat('EFI', 'SSTK')]),
  installerKey(disk) {
    gpt(esp, [LINUX, ext4])(disk);
    sign(32768, '\x01CD001')(disk, 0);
  },
  linux: gpt(esp, [LINUX, ext4]),
  esxi: gpt(esp, [BASIC_DATA, fat('BOOT')], [BASIC_DATA, fat('BOOT')], ['4eb2ea39-7855-4790-a79e-fae495e21f8d']),
  zfs: gpt(esp, ['6a82cb45-1dd2-11b2-99a6-080020736631'], ['6a85cf4d-1dd2-11b2-99a6-080020736631']),
};

/** How each kind of disk appears in sysfs. */
export const KINDS = {
  volume: { 'device/vendor': 'HP', 'device/model': 'LOGICAL VOLUME' },
  sata: { 'device/vendor': 'ATA', 'device/model': 'MK000480GWXFF' },
  bootDevice: { prefix: 'nvme', 'device/model': 'HPE NS204i-p Gen10+ Boot Controller', 'device/transport': 'pcie' },
  sdCard: { bus: 'usb2/2-3', 'device/model': 'Internal SD-CARD' },
  fibreChannel: { bus: 'host1/rport-1:0-0' },
  sasLun: { 'device/vendor': 'HPE', 'device/model': 'MSA 2050 SAS' },
  pmem: { prefix: 'pmem' },
  fabrics: { prefix: 'nvme', 'device/nvme9/transport': 'tcp' },
};

/** A host with these disks, each `[kind, contents, attributes]`. `names` has the kernel's name for each. */
export function hostWith(t, disks, files) {
  const nameOf = (kind, index) =>
    ({ nvme: `nvme${index}n1`, pmem: `pmem${index}` })[KINDS[kind].prefix] ?? `sd${'abcdefgh'[index]}`;
  const names = disks.map(([kind], index) => nameOf(kind, index));
  const described = disks.map(([kind, , more], index) => {
    const { prefix: _prefix, ...attributes } = KINDS[kind];
    return [names[index], { mib: DISK_MIB, ...attributes, ...more }];
  });
  const host = diskHost(t, Object.fromEntries(described), files);
  for (const [index, [, contents]] of disks.entries()) {
    const disk = new DiskFile(host.path(names[index]), 'r+', { bytes: DISK_MIB * MIB, sectorBytes: 512 });
    CONTENTS[contents](disk);
    disk.close();
  }
  return { ...host, names };
}
