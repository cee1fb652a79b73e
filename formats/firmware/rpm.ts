import { createHash } from 'node:crypto';
import { badPackage, MIB, readPart } from './content.ts';
import type { StoredFile } from './package.ts';

// https://rpm-software-management.github.io/rpm/manual/format_v4.html: a lead, a signature header, and the rest.

const LEAD_BYTES = 96;
const INDEX = LEAD_BYTES + 16;
const ENTRY_BYTES = 16;
const MAGIC = { lead: 0xedabeedb, header: 0x8eade801 };
const MD5_TAG = 1004;

/** Compares an RPM with the digest in its own signature header. */
export async function checkRpm(file: StoredFile): Promise<void> {
  const head = await readPart(file, 0, MIB);
  if (head.length < INDEX || head.readUInt32BE(0) !== MAGIC.lead || head.readUInt32BE(LEAD_BYTES) !== MAGIC.header) {
    throw badPackage(file.name, 'it is not an RPM');
  }
  const store = INDEX + head.readUInt32BE(LEAD_BYTES + 8) * ENTRY_BYTES;
  const rest = Math.ceil((store + head.readUInt32BE(LEAD_BYTES + 12)) / 8) * 8;
  if (rest > head.length) throw badPackage(file.name, 'it is damaged or cut short');
  let expected: Buffer | undefined;
  for (let at = INDEX; at < store; at += ENTRY_BYTES) {
    if (head.readUInt32BE(at) === MD5_TAG) expected = head.subarray(store + head.readUInt32BE(at + 8)).subarray(0, 16);
  }
  if (!expected) throw badPackage(file.name, 'it has no MD5 digest to check it by');
  const hash = createHash('md5');
  for await (const chunk of file.stream(rest)) hash.update(chunk);
  if (!hash.digest().equals(expected)) throw badPackage(file.name, 'it is damaged or cut short: it fails its checksum');
}
