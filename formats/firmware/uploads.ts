import { createHash } from 'node:crypto';
import {
  assertWithin,
  badPackage,
  extensionOf,
  MAX_METADATA_BYTES,
  MAX_PACKAGE_BYTES,
  MIB,
  readPart,
  readThrough,
  withoutExtension,
} from './content.ts';
import { checkIloImage } from './ilo-image.ts';
import type { Content, Package } from './package.ts';
import type { Step } from './plan-types.ts';
import { checkRpm } from './rpm.ts';
import { scexeMembers } from './scexe.ts';
import { zipMembers } from './zip.ts';

/** A signed component goes to the iLO in pieces of this size, each with a signature of its own. */
export const SIGNED_PIECE_BYTES = 32 * MIB;

export interface Upload {
  /** Under the name that it is to be sent by. */
  content: Content;
  signatures: Content[];
}

const checked = new WeakMap<Package, Promise<Content[]>>();

/** What a step sends. The package is read through once, however many hosts want it, and refused if it is damaged. */
export async function uploadsOf({ package: sent, method, sends, images }: Step): Promise<Upload[]> {
  const checking = checked.get(sent) ?? check(sent);
  checked.set(sent, checking);
  const members = await checking;
  if (sends === 'images') {
    if (images.length === 0) throw badPackage(sent.name, 'its metadata names no image');
    return images.map(({ fileName }) => ({ content: memberNamed(fileName, members, sent), signatures: [] }));
  }
  if (method === 'component') return [{ content: sent.file, signatures: [] }];
  if (sent.format === 'component') return [{ content: sent.file, signatures: signaturesOf(sent) }];
  const isRenamed = method === 'queue' && !sent.isVersion2;
  const name = isRenamed ? `${withoutExtension(sent.name)}.zip` : sent.name;
  return [{ content: { ...sent.file, name }, signatures: sent.signatures }];
}

/** Gives the files inside it. */
async function check({ file, format, signatures, isVersion2, digests = [] }: Package): Promise<Content[]> {
  assertWithin(file, MAX_PACKAGE_BYTES);
  const start = (await readPart(file, 0, 64)).toString('latin1');
  if (start === '') throw badPackage(file.name, 'it is empty');
  if (/^\s*<(?:!doctype|html)/i.test(start)) throw badPackage(file.name, 'it is a web page');
  for (const signature of signatures) checkSignature(signature);
  if (extensionOf(file.name) === 'scexe') return scexeMembers(file);
  if (format === 'image') await checkIloImage(file);
  if (format === 'image' || extensionOf(file.name) === 'rpm') {
    await (format === 'image' ? readThrough(file) : checkRpm(file));
    return [];
  }
  const maySendUnopened = format === 'fwpkg' && isVersion2 && !start.startsWith('PK');
  if (maySendUnopened && (await matchesDigest(file, digests))) return [];
  const members = await zipMembers(file);
  for (const member of members) await readThrough(member);
  return members;
}

function checkSignature(signature: Content): void {
  assertWithin(signature, MAX_METADATA_BYTES);
  if (signature.size === 0) throw badPackage(signature.name, 'it is empty');
}

/** A file that is no ZIP has no checksum of its own, so only a digest in its metadata shows that it is whole. */
async function matchesDigest(file: Content, digests: string[]): Promise<boolean> {
  if (digests.length === 0) return false;
  const hash = createHash('sha256');
  for await (const chunk of file.stream()) hash.update(chunk);
  return digests.includes(hash.digest('hex'));
}

function memberNamed(wanted: string, members: Content[], owner: Package): Content {
  const [member, ...others] = members.filter(({ name }) => name.toLowerCase() === wanted.toLowerCase());
  if (!member || member.size === 0) throw badPackage(owner.name, `it lacks the image '${wanted}'`);
  if (others.length > 0) throw badPackage(owner.name, `it has several images called '${wanted}'`);
  assertWithin({ name: `${member.name} in ${owner.name}`, size: member.size }, MAX_PACKAGE_BYTES);
  return member;
}

function signaturesOf({ name, file, signatures }: Package): Content[] {
  const pieces = Math.ceil(file.size / SIGNED_PIECE_BYTES);
  if (signatures.length === pieces) return signatures;
  const stem = withoutExtension(name);
  const wanted = pieces === 1 ? `${stem}.compsig` : `${stem}_part1.compsig to ${stem}_part${pieces}.compsig`;
  throw badPackage(name, 'the iLO takes it only with its signature', `Put ${wanted} beside it.`);
}
