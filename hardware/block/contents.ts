import { type DiskFile, MIB } from '../../formats/disk/disk-file.ts';
import { type InstallRecord, readRecord } from '../../formats/disk/install-record.ts';
import { BOOT_CODE_BYTES } from '../../formats/disk/mbr.ts';
import { formatSize } from '../../formats/disk/size.ts';
import { readTable } from '../../formats/disk/table.ts';
import { type Partition, type Table, typeName } from '../../formats/disk/types.ts';

/** `installer` is one that was staged and has not finished. `running` holds this host's root file system. */
export type DiskState = 'blank' | 'data' | 'installer' | 'installed' | 'running';

export interface Volume extends Partition {
  filesystem?: string;
}

export interface Contents {
  state: DiskState;
  table?: Table;
  volumes: Volume[];
  record?: InstallRecord;
}

/** Name, offset, bytes, and whether an operating system can live in it. ext2 and ext3 have ext4's signature. */
const SIGNATURES: [string, number, string, boolean][] = [
  ['luks', 0, 'LUKS\xba\xbe', true],
  ['xfs', 0, 'XFSB', true],
  ['ntfs', 3, 'NTFS    ', true],
  ['bitlocker', 3, '-FVE-FS-', true],
  ['vfat', 82, 'FAT32   ', false],
  ['vfat', 54, 'FAT1', false],
  ['lvm', 536, 'LVM2 001', true],
  ['md', 4096, '\xfc\x4e\x2b\xa9', true],
  ['swap', 4086, 'SWAPSPACE2', false],
  ['ext4', 1080, '\x53\xef', true],
  ['btrfs', 65600, '_BHRfS_M', true],
];
/** What parted writes into every new MBR. It starts no system of its own. */
const PARTED_BOOT_CODE = Buffer.from('fab800108ed0bc00b0', 'hex');

export function inspect(disk: DiskFile): Contents {
  const table = readTable(disk);
  const volumes = (table?.partitions ?? []).map((each) => ({ ...each, filesystem: filesystemAt(disk, each.start) }));
  const record = table && readRecord(disk, table);
  return { state: stateOf(disk, volumes, record), table, volumes, record };
}

export function isInstalled({ state }: Contents): boolean {
  return state === 'installed' || state === 'running';
}

/** One line, for the `before` of a change. */
export function describeContents({ state, table, volumes }: Contents): string {
  if (!table) return state === 'blank' ? 'blank' : 'data without a partition table';
  const each = volumes.map(
    ({ bytes, type, filesystem }) => `${formatSize(bytes)} ${filesystem ?? typeName(table.label, type)}`,
  );
  return `${state === 'installed' ? 'an installed system on ' : ''}${table.label}: ${each.join(', ') || 'no partitions'}`;
}

/** Installers write the boot loader last, so one that stopped half way does not count as an installed system. */
function stateOf(disk: DiskFile, volumes: Volume[], record: InstallRecord | undefined): DiskState {
  if (record?.kind === 'image') return 'installed';
  const holdsSystem = volumes.some(
    ({ filesystem, type }) => isOpaque(type) || SIGNATURES.some(([name, , , system]) => system && name === filesystem),
  );
  if (holdsSystem && (hasBootCode(disk, volumes) || volumes.some((volume) => hasEfiLoader(disk, volume))))
    return 'installed';
  if (record) return 'installer';
  const edges = [disk.read(0, MIB), disk.read(Math.max(0, disk.bytes - MIB), MIB)];
  return edges.every((edge) => edge.equals(Buffer.alloc(MIB))) ? 'blank' : 'data';
}

/** Extended partitions, VMware's, FreeBSD's and ZFS: not looked into, and taken to hold a system. */
function isOpaque(type: string): boolean {
  return /^(0x(05|0f|a5|fb)$|aa31e02a-|516e7cb|6a898cc3-)/.test(type);
}

function filesystemAt(disk: DiskFile, start: number): string | undefined {
  const head = disk.read(start, 65 * 1024);
  return SIGNATURES.find(([, at, magic]) => head.toString('latin1', at, at + magic.length) === magic)?.[0];
}

/** Windows puts its code on data disks too. Of the usual loaders, only GRUB starts without an active partition. */
function hasBootCode(disk: DiskFile, volumes: Volume[]): boolean {
  const code = disk.read(0, BOOT_CODE_BYTES);
  if (code.every((byte) => byte === 0) || code.indexOf(PARTED_BOOT_CODE) === 0) return false;
  return code.includes('GRUB') || volumes.some(({ bootable }) => bootable);
}

/** A FAT volume with an EFI directory at its root. */
function hasEfiLoader(disk: DiskFile, { start, filesystem }: Volume): boolean {
  if (filesystem !== 'vfat') return false;
  const boot = disk.read(start, 512);
  const isFat32 = boot.readUInt16LE(22) === 0;
  const fatSectors = isFat32 ? boot.readUInt32LE(36) : boot.readUInt16LE(22);
  const clustersBefore = isFat32 ? Math.max(0, boot.readUInt32LE(44) - 2) : 0;
  const rootSector = boot.readUInt16LE(14) + boot.readUInt8(16) * fatSectors + clustersBefore * boot.readUInt8(13);
  return disk.read(start + rootSector * boot.readUInt16LE(11), 16 * 1024).includes('EFI        ');
}
