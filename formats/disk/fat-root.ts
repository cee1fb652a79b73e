import type { DiskFile } from './disk-file.ts';

// The fields of the boot sector, from section 3 of Microsoft's FAT specification. They are also listed at
// https://en.wikipedia.org/wiki/Design_of_the_FAT_file_system#BIOS_Parameter_Block
const BYTES_PER_SECTOR = 11;
const SECTORS_PER_CLUSTER = 13;
const RESERVED_SECTORS = 14;
const FAT_COUNT = 16;
const FAT16_SECTORS = 22;
const FAT32_SECTORS = 36;
const FAT32_ROOT_CLUSTER = 44;
const LABEL = { fat16: 43, fat32: 71 };
const NAME_BYTES = 11;
const FIRST_CLUSTER = 2;
/** All of a usual FAT16 root directory: 512 entries. */
const ROOT_BYTES = 16 * 1024;

/** The label of the FAT volume at `start`, and whether its root has an EFI directory. */
export function readFatRoot(disk: DiskFile, start: number): { label: string; hasEfiDirectory: boolean } {
  const boot = disk.read(start, 512);
  const isFat32 = boot.readUInt16LE(FAT16_SECTORS) === 0;
  const fatSectors = isFat32 ? boot.readUInt32LE(FAT32_SECTORS) : boot.readUInt16LE(FAT16_SECTORS);
  const clustersBefore = isFat32 ? Math.max(0, boot.readUInt32LE(FAT32_ROOT_CLUSTER) - FIRST_CLUSTER) : 0;
  const rootSector =
    boot.readUInt16LE(RESERVED_SECTORS) +
    boot.readUInt8(FAT_COUNT) * fatSectors +
    clustersBefore * boot.readUInt8(SECTORS_PER_CLUSTER);
  const root = disk.read(start + rootSector * boot.readUInt16LE(BYTES_PER_SECTOR), ROOT_BYTES);
  const labelAt = isFat32 ? LABEL.fat32 : LABEL.fat16;
  return {
    label: boot.toString('latin1', labelAt, labelAt + NAME_BYTES).trim(),
    hasEfiDirectory: root.includes('EFI'.padEnd(NAME_BYTES)),
  };
}
