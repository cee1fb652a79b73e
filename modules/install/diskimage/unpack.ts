import { SstkError } from '../../../common/errors.ts';
import { hasBootSignature } from '../../../formats/disk/mbr.ts';
import type { Machine } from '../../../hardware/machine/machine.ts';
import { requireTool } from '../../kit/disk/target.ts';
import { compressionOf, gunzip, hasMagic, throughProgram } from '../../kit/files/decompress.ts';
import type { Chunks } from './source.ts';

/** Formats that are often mistaken for a raw image: name, offset and signature. */
const NOT_RAW: [string, number, string][] = [
  ['qcow2 image', 0, 'QFI\xfb'],
  ['VMDK image', 0, 'KDMV'],
  ['VHDX image', 0, 'vhdxfile'],
  ['dynamic VHD image', 0, 'conectix'],
  ['VDI image', 64, '\x7f\x10\xda\xbe'],
  ['Windows WIM file', 0, 'MSWIM\0'],
  ['zip archive', 0, 'PK\x03\x04'],
  ['7-Zip archive', 0, '7z\xbc\xaf\x27\x1c'],
  ['tar archive', 257, 'ustar'],
  ['cpio archive', 0, '070701'],
  ['file compressed with LZ4', 0, '\x04\x22\x4d\x18'],
  ['Linux kernel', 0x202, 'HdrS'],
];

export function refuseIfNotRaw(head: Buffer, name: string): void {
  const format = otherFormatOf(head);
  if (head.length >= 512 && format === undefined) return;
  throw new SstkError(
    'IMAGE_FORMAT',
    `${name} is ${format ? `a ${format}, not` : 'too short to be'} a raw disk image`,
    {
      hint: 'Nothing was written. `qemu-img convert -O raw` converts virtual disks.',
    },
  );
}

function otherFormatOf(head: Buffer): string | undefined {
  if (compressionOf(head)) return 'file that was compressed twice';
  // A hybrid ISO has a partition table too, and does start from a disk.
  if (hasMagic(head, 32769, 'CD001') && !hasBootSignature(head)) return 'CD image';
  const isText = !head.includes(0) && (head.includes('\n') || /^[<{]/.test(head.toString('latin1', 0, 1)));
  return isText ? 'web page or other text' : NOT_RAW.find(([, at, magic]) => hasMagic(head, at, magic))?.[0];
}

export async function* unpack(compression: string, chunks: Chunks, machine: Machine): Chunks {
  yield* compression === 'gzip' ? gunzip(chunks) : throughProgram([requireTool(machine, compression), '-dc'], chunks);
}
