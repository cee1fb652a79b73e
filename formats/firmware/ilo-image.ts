import { badPackage, MIB, readPart } from './content.ts';
import { identifyByName } from './file-names.ts';
import type { StoredFile } from './package.ts';
import { compareVersions } from './versions.ts';

// An iLO's image is a signature in text, perhaps certificates, a header that begins `HPIMAGE`, and then the whole content
// of the flash chip. See the extractors of https://github.com/airbus-seclab/ilo4_toolbox.

const SIGNED = '--=</Begin HP Signed File Fingerprint';
const MAGIC = 'HPIMAGE\0';
const SEARCHED_BYTES = 64 * 1024;
const FIELDS = { version: 0x40, product: 0x60 };
const FIELD_BYTES = 32;
/** iLO 4's is from that project. The others are what the images in real iLOs' repositories measure. */
const CHIP_BYTES = new Map([
  ['ilo4', 16 * MIB],
  ['ilo5', 32 * MIB],
  ['ilo6', 32 * MIB],
  ['ilo7', 64 * MIB],
]);

/** Refuses an iLO's image that is cut short, or is not what its name says. A file without HPE's header passes. */
export async function checkIloImage(file: StoredFile): Promise<void> {
  const named = identifyByName(file.name);
  if (named?.kind !== 'ilo') return;
  const head = (await readPart(file, 0, SEARCHED_BYTES)).toString('latin1');
  if (!head.startsWith(SIGNED) && !head.startsWith(MAGIC)) return;
  const header = head.indexOf(MAGIC);
  if (header >= 0) assertNamed(file.name, named, head.slice(header));
  if (file.size - Math.max(0, header) < (CHIP_BYTES.get(named.family) ?? 0)) {
    throw badPackage(file.name, `it is cut short, at ${file.size} bytes`);
  }
}

function assertNamed(name: string, named: { family: string; version: string }, header: string): void {
  const textAt = (offset: number): string => header.slice(offset, offset + FIELD_BYTES).replace(/\0.*/s, '');
  const [, generation] = /^iLO ?(\d)$/.exec(textAt(FIELDS.product)) ?? [];
  const [version] = /^\d+(?:\.\d+)+/.exec(textAt(FIELDS.version)) ?? [];
  if (generation === undefined || version === undefined) return;
  const order = compareVersions('ilo', version, named.version);
  if (`ilo${generation}` === named.family && order !== 'older' && order !== 'newer') return;
  throw badPackage(
    name,
    `it holds version ${version} for iLO ${generation}`,
    'Give it back the name that HPE gave it.',
  );
}
