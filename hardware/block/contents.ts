import { type DiskFile, MIB } from '../../formats/disk/disk-file.ts';
import { readFatRoot } from '../../formats/disk/fat-root.ts';
import { type InstallRecord, readRecord } from '../../formats/disk/install-record.ts';
import { BOOT_CODE_BYTES, hasBootSignature } from '../../formats/disk/mbr.ts';
import { filesystemAt, firmwareRaidOf, fitsSystem, outlyingSignatures } from '../../formats/disk/signatures.ts';
import { formatSize } from '../../formats/disk/size.ts';
import { readTable } from '../../formats/disk/table.ts';
import { PARTITION_TYPES, type Partition, type Table, typeName } from '../../formats/disk/types.ts';

/** `installer` is one that was staged and has not finished. `running` holds this host's root file system. */
export type DiskState = 'blank' | 'data' | 'installer' | 'installed' | 'running';

export interface Volume extends Partition {
  filesystem?: string;
  isBlank?: boolean;
}

export interface Contents {
  state: DiskState;
  table?: Table;
  volumes: Volume[];
  record?: InstallRecord;
  /** The kind of firmware RAID that the disk is one member of. */
  firmwareRaid?: string;
  /** The disk holds what may be half of a system, whose other half would be on another disk. */
  half?: 'loader' | 'root';
}

/** What parted writes into every new MBR. It starts no system of its own. */
const PARTED_BOOT_CODE = Buffer.from('fab800108ed0bc00b0', 'hex');
const FREEBSD_BOOT = '83bd6b9d-7f41-11dc-be0b-001560b84f0f';
const ESP_TYPES = codesOf('esp');
const BOOT_CODE_TYPES = [...codesOf('bios_boot'), FREEBSD_BOOT];
const HELPER_TYPES = [...codesOf('esp', 'swap', 'msr'), ...BOOT_CODE_TYPES];
/** The signature of whatever these hold is at their start, so a blank start means that they are empty. */
const PLAIN_TYPES = codesOf('linux', 'windows', 'fat32');
/** The labels of the boot image's USB key and of a staged installer. */
const OWN_LABELS = ['SSTK', 'SSTK_SETUP'];
const ZEROS = Buffer.alloc(MIB);

export function inspect(disk: DiskFile): Contents {
  const table = readTable(disk);
  const volumes = (table?.partitions ?? []).map((partition) => ({
    ...partition,
    filesystem: filesystemAt(disk, partition.start),
    isBlank: isBlankPartition(disk, partition),
  }));
  const record = table && readRecord(disk, table);
  const state = stateOf(disk, volumes, record);
  const half = state === 'data' ? halfOf(disk, volumes) : undefined;
  return { state, table, volumes, record, firmwareRaid: firmwareRaidOf(disk), half };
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
  const hasLoader = hasBootCode(disk, volumes) || volumes.some((volume) => efiLabelOf(disk, volume) !== undefined);
  if (hasLoader && volumes.some(mayHoldSystem) && !isInstallMedium(disk)) return 'installed';
  if (record) return 'installer';
  return isBlankDisk(disk) ? 'blank' : 'data';
}

function halfOf(disk: DiskFile, volumes: Volume[]): Contents['half'] {
  if (isInstallMedium(disk)) return undefined;
  const isLoader = (volume: Volume): boolean => {
    const label = ESP_TYPES.includes(volume.type) ? efiLabelOf(disk, volume) : undefined;
    return label !== undefined && !OWN_LABELS.includes(label);
  };
  if (volumes.some(isLoader) || hasGrub(disk)) return 'loader';
  const whole = filesystemAt(disk, 0);
  return volumes.some(mayHoldSystem) || (whole !== undefined && fitsSystem(whole)) ? 'root' : undefined;
}

/** The second MiB is where the first partition starts, so it shows a disk that has lost only its table. */
function isBlankDisk(disk: DiskFile): boolean {
  return hasZeroEnds(disk, 0, disk.bytes) && hasZeroEnds(disk, MIB, MIB) && outlyingSignatures(disk).length === 0;
}

/** The second MiB is where VMFS starts. */
function isBlankPartition(disk: DiskFile, { start, bytes }: Partition): boolean {
  return hasZeroEnds(disk, start, bytes) && (bytes <= MIB || filesystemAt(disk, start + MIB) === undefined);
}

/** Whether the first and last MiB of a range are zeros. */
function hasZeroEnds(disk: DiskFile, start: number, bytes: number): boolean {
  const length = Math.max(0, Math.min(MIB, bytes));
  const isZero = (offset: number): boolean => disk.read(offset, length).equals(ZEROS.subarray(0, length));
  return isZero(start) && (bytes <= MIB || isZero(start + bytes - length));
}

/** A partition that is not understood may hold one: ESXi, ZFS and the BSDs all have types of their own. */
function mayHoldSystem({ filesystem, type, isBlank }: Volume): boolean {
  if (filesystem !== undefined) return fitsSystem(filesystem);
  return !HELPER_TYPES.includes(type) && !(isBlank && PLAIN_TYPES.includes(type));
}

/** An ISO image that was copied to a USB key. It has loaders and partitions, as a system has. */
function isInstallMedium(disk: DiskFile): boolean {
  return filesystemAt(disk, 0) === 'iso9660';
}

/** Windows puts its code on data disks too. Code other than GRUB's needs a partition to start from. */
function hasBootCode(disk: DiskFile, volumes: Volume[]): boolean {
  const code = disk.read(0, BOOT_CODE_BYTES);
  if (code.every((byte) => byte === 0) || code.indexOf(PARTED_BOOT_CODE) === 0) return false;
  return hasGrub(disk) || volumes.some(({ bootable, type }) => bootable || BOOT_CODE_TYPES.includes(type));
}

/** wipefs takes only the sector's signature, without which no firmware runs the code. */
function hasGrub(disk: DiskFile): boolean {
  const sector = disk.read(0, 512);
  return hasBootSignature(sector) && sector.subarray(0, BOOT_CODE_BYTES).includes('GRUB');
}

/** The label of a FAT volume that has an EFI directory at its root. */
function efiLabelOf(disk: DiskFile, { start, filesystem }: Volume): string | undefined {
  if (filesystem !== 'vfat') return undefined;
  const { label, hasEfiDirectory } = readFatRoot(disk, start);
  return hasEfiDirectory ? label : undefined;
}

function codesOf(...names: (keyof typeof PARTITION_TYPES)[]): string[] {
  return names.flatMap((name) => Object.values(PARTITION_TYPES[name]).flatMap((code) => code ?? []));
}
