import { SstkError } from '../../common/errors.ts';

/** The boot settings in a QLogic NVRAM image. */
export interface QlogicBoot {
  biosEnabled: boolean;
  selectableBoot: boolean;
  efiSelectiveLun: boolean;
  /** Sixteen upper-case hex digits; all zero when there is none. */
  target: string;
  lun: number;
}

/**
 * Offsets summed from the structures in drivers/scsi/qla2xxx/ of https://github.com/torvalds/linux: `nvram_24xx` in
 * qla_fw.h at commit 6fbe19763a9d, and for the 23xx chips the NVRAM structure in qla_def.h. The bits below are listed
 * there, above `host_p` and `efi_parameters`. The checksum is as qla_attr.c computes it on a write.
 */
export interface Layout {
  size: number;
  portName: number;
  hostFlags: number;
  target: number;
  lun: number;
  lunBytes: 1 | 2;
  efiFlags: number;
  /** The image sums to zero in words of this size, the last of which is the checksum. */
  wordBytes: 1 | 4;
}

const ISP23XX: Layout = {
  size: 256,
  portName: 18,
  hostFlags: 70,
  target: 72,
  lun: 80,
  lunBytes: 1,
  efiFlags: 110,
  wordBytes: 1,
};
const ISP24XX: Layout = {
  size: 512,
  portName: 20,
  hostFlags: 256,
  target: 276,
  lun: 284,
  lunBytes: 2,
  efiFlags: 324,
  wordBytes: 4,
};

const BIOS_DISABLED = 1 << 1;
const SELECTABLE_BOOT = 1 << 3;
const EFI_SELECTIVE_LUN = 1 << 5;

/** By PCI id, such as `1077:2532`. Chips from the 81xx on keep another structure. */
export function layoutOf(pciId: string): Layout | undefined {
  if (/^1077:(?:2100|2200|2300|2312|2322|6312|6322)$/.test(pciId)) return ISP23XX;
  return /^1077:(?:2422|2432|5422|5432|2532)$/.test(pciId) ? ISP24XX : undefined;
}

/** Why this image must not be trusted, if it must not. */
export function faultInImage(image: Buffer, layout: Layout, adapter: string): SstkError | undefined {
  const hint = "Nothing was written. Restore the adapter's defaults with QLogic's own utility.";
  if (image.length !== layout.size || image.toString('latin1', 0, 3) !== 'ISP') {
    return new SstkError('HBA_NVRAM_DATA', `the NVRAM of ${adapter} is not a ${layout.size}-byte ISP image`, { hint });
  }
  if (sumOf(image, layout) === 0) return undefined;
  return new SstkError('HBA_CHECKSUM', `the NVRAM of ${adapter} has a bad checksum`, { hint });
}

export function portNameIn(image: Buffer, layout: Layout): string {
  return nameAt(image, layout.portName);
}

export function readBoot(image: Buffer, layout: Layout): QlogicBoot {
  const flags = image.readUInt8(layout.hostFlags);
  return {
    biosEnabled: (flags & BIOS_DISABLED) === 0,
    selectableBoot: (flags & SELECTABLE_BOOT) !== 0,
    efiSelectiveLun: (image.readUInt8(layout.efiFlags) & EFI_SELECTIVE_LUN) !== 0,
    target: nameAt(image, layout.target),
    lun: image.readUIntLE(layout.lun, layout.lunBytes),
  };
}

/** A copy with these settings and a new checksum. Every other bit is kept. */
export function withBoot(original: Buffer, layout: Layout, boot: QlogicBoot): Buffer {
  const image = Buffer.from(original);
  const setBit = (offset: number, bit: number, on: boolean): void =>
    void image.writeUInt8((image.readUInt8(offset) & ~bit) | (on ? bit : 0), offset);
  setBit(layout.hostFlags, BIOS_DISABLED, !boot.biosEnabled);
  setBit(layout.hostFlags, SELECTABLE_BOOT, boot.selectableBoot);
  setBit(layout.efiFlags, EFI_SELECTIVE_LUN, boot.efiSelectiveLun);
  image.write(boot.target, layout.target, 8, 'hex');
  image.writeUIntLE(boot.lun, layout.lun, layout.lunBytes);
  const { size, wordBytes } = layout;
  const modulus = 256 ** wordBytes;
  image.writeUIntLE((modulus - sumOf(image.subarray(0, -wordBytes), layout)) % modulus, size - wordBytes, wordBytes);
  return image;
}

function sumOf(bytes: Buffer, { wordBytes }: Layout): number {
  let sum = 0;
  for (let offset = 0; offset < bytes.length; offset += wordBytes) sum += bytes.readUIntLE(offset, wordBytes);
  return sum % 256 ** wordBytes;
}

function nameAt(image: Buffer, offset: number): string {
  return image.toString('hex', offset, offset + 8).toUpperCase();
}
