import { SstkError } from '../../../common/errors.ts';
import { hasBootSignature } from '../../../formats/disk/mbr.ts';

// The fields of a FAT32 boot sector: https://en.wikipedia.org/wiki/Design_of_the_FAT_file_system#Boot_Sector
const SECTOR = 512;
const TYPE_LABEL = 'FAT32   ';
const TYPE_LABEL_AT = 82;
/** Windows NT formats a volume with its second stage here. Windows 9x, and a record inside a program, use sector 2. */
const NT_SECOND_SECTOR = 12;
const PACKED_SECOND_SECTOR = 2;

export interface BootCode {
  offsets: [number, number];
  parts: [Buffer, Buffer];
  loader: string | null;
}

/** The first FAT32 boot record in `bytes` that has a second stage. One that names NT's loader wins over any other. */
export function findBootCode(bytes: Buffer, name: string): BootCode {
  const starts: number[] = [];
  for (let at = bytes.indexOf(TYPE_LABEL, TYPE_LABEL_AT); at >= 0; at = bytes.indexOf(TYPE_LABEL, at + 1)) {
    const sector = bytes.subarray(at - TYPE_LABEL_AT);
    const isBackup = starts.includes(at - TYPE_LABEL_AT - 6 * SECTOR);
    if (isBootSector(sector) && !isBackup) starts.push(at - TYPE_LABEL_AT);
  }
  const found = starts.flatMap((start) => bootCodeAt(bytes, start) ?? []);
  const code = found.find(({ loader }) => loader === 'NTLDR') ?? found.find(({ loader }) => loader) ?? found[0];
  if (code) return code;
  const message =
    starts.length > 0 ? 'the FAT32 boot record has no second part' : 'there is no FAT32 boot record in it';
  throw new SstkError('NO_BOOT_CODE', message, {
    at: { file: name },
    hint: 'Give an image of a FAT32 volume that Windows formatted, at least its first 13 sectors.',
  });
}

function isBootSector(sector: Buffer): boolean {
  return (sector[0] === 0xeb || sector[0] === 0xe9) && hasBootSignature(sector);
}

function bootCodeAt(bytes: Buffer, start: number): BootCode | undefined {
  const sectorAt = (offset: number): Buffer => bytes.subarray(offset, offset + SECTOR);
  const first = sectorAt(start);
  // A volume starts on a sector boundary and has its geometry filled in; a record inside a program has neither for sure.
  const sectorBytes = first.readUInt16LE(11);
  const isVolume = start % SECTOR === 0 && sectorBytes >= SECTOR && first.readUInt16LE(14) > NT_SECOND_SECTOR;
  const isProgram = bytes.toString('latin1', 0, 2) === 'MZ';
  const packed = start + PACKED_SECOND_SECTOR * SECTOR;
  const onVolume = start + NT_SECOND_SECTOR * Math.max(SECTOR, sectorBytes);
  const places = isVolume && !isProgram ? [onVolume, packed] : [packed, onVolume];
  const second = places.find((offset) => holdsCode(sectorAt(offset)));
  if (second === undefined) return undefined;
  const parts: [Buffer, Buffer] = [first, sectorAt(second)];
  const loader = ['NTLDR', 'BOOTMGR'].find((file) => parts.some((part) => part.includes(file))) ?? null;
  return { offsets: [start, second], parts, loader };
}

/** An unused reserved sector is zeros, with or without the closing signature. */
function holdsCode(sector: Buffer): boolean {
  return sector.length === SECTOR && sector.subarray(0, SECTOR - 2).some((byte) => byte !== 0);
}
