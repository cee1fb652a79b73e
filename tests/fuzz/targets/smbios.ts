import { parseSmbios } from '../../../hardware/smbios/smbios.ts';
import { sampleFiles } from '../support.ts';

const structure = (type) => Buffer.concat([Buffer.of(type, 64, type, 0), Buffer.alloc(60, 1), Buffer.from('HP\0\0')]);
const hostInterface = Buffer.of(42, 40, 0, 0, 0x40, 9, 2, ...Array(8).fill(1), 1, 4, 22, ...Array(24).fill(0));

export const seeds = () => [
  Buffer.concat([...[0, 1, 2, 3, 4, 6, 9, 16, 17, 204, 209, 216, 233].map(structure), hostInterface]),
  // A dump from dmidecode has its entry point first.
  ...sampleFiles('smbios').flatMap((dump) => [dump, dump.subarray(32)]),
];

/** A firmware table is never refused. */
export function read(bytes) {
  parseSmbios(bytes);
  parseSmbios(bytes.subarray(32), bytes.subarray(0, 32));
}
