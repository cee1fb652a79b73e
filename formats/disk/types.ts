/**
 * Each partition type that has a name here, with its GPT GUID and its MBR byte. The values are listed in util-linux,
 * in include/pt-gpt-partnames.h and include/pt-mbr-partnames.h: https://github.com/util-linux/util-linux
 */
export const PARTITION_TYPES = {
  linux: { gpt: '0fc63daf-8483-4772-8e79-3d69d8477de4', mbr: '0x83' },
  esp: { gpt: 'c12a7328-f81f-11d2-ba4b-00a0c93ec93b', mbr: '0xef' },
  swap: { gpt: '0657fd6d-a4ab-43c4-84e5-0933c84b4f4f', mbr: '0x82' },
  lvm: { gpt: 'e6d6d379-f507-44c2-a23c-238f2a3df928', mbr: '0x8e' },
  raid: { gpt: 'a19d880f-05fc-4d3b-a006-743f0f84911e', mbr: '0xfd' },
  windows: { gpt: 'ebd0a0a2-b9e5-4433-87c0-68b6b72699c7', mbr: '0x07' },
  fat32: { gpt: 'ebd0a0a2-b9e5-4433-87c0-68b6b72699c7', mbr: '0x0c' },
  msr: { gpt: 'e3c9e316-0b5c-4db8-817d-f92df00215ae', mbr: undefined },
  bios_boot: { gpt: '21686148-6449-6e6f-744e-656564454649', mbr: undefined },
} as const;

export type Label = 'gpt' | 'mbr';

export interface Partition {
  number: number;
  /** In bytes. */
  start: number;
  bytes: number;
  /** A lower-case GUID, or a byte such as `0x83`. */
  type: string;
  /** The active flag of an MBR, or GPT's legacy-bootable attribute. */
  bootable: boolean;
  name: string;
}

export interface Table {
  label: Label;
  /** The disk's GUID, or its MBR signature. */
  id: string;
  partitions: Partition[];
}

export function typeName(label: Label, type: string): string {
  return Object.entries(PARTITION_TYPES).find(([, codes]) => codes[label] === type)?.[0] ?? type;
}
