import { readThrough } from '../../../formats/firmware/content.ts';
import { checkIloImage } from '../../../formats/firmware/ilo-image.ts';
import { checkRpm } from '../../../formats/firmware/rpm.ts';
import { scexeMembers } from '../../../formats/firmware/scexe.ts';
import { zipMembers } from '../../../formats/firmware/zip.ts';
import { fwpkg, metadataOf, rpm, scexe, zip } from '../../support/firmware-packages.ts';
import { expectRefusal } from '../support.ts';

const MADE = { version: '2.0', targets: ['card'] };

export const seeds = () => [
  fwpkg(MADE),
  zip({ 'payload.json': JSON.stringify(metadataOf(MADE)), 'a/image.bin': 'image' }, { stored: true }),
  scexe({ 'ilo4_282.bin': 'image', 'CP1.xml': '<cpq_package/>' }),
  rpm('payload'),
  Buffer.from(['HPIMAGE'.padEnd(0x40, '\0'), '1.94'.padEnd(0x20, '\0'), 'iLO 3\0'].join('')),
];

const READERS = { PK: zipMembers, '#!': scexeMembers, HP: checkIloImage };

export async function read(bytes) {
  async function* stream(start = 0, end = bytes.length) {
    yield bytes.subarray(start, end);
  }
  const file = { name: 'ilo3_194.bin', size: bytes.length, stream };
  try {
    const members = await (READERS[bytes.toString('latin1', 0, 2)] ?? checkRpm)(file);
    for (const member of members ?? []) await readThrough(member);
  } catch (error) {
    expectRefusal(error);
  }
}
