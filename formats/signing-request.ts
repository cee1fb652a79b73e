import { createPublicKey, type KeyObject } from 'node:crypto';
import { SstkError } from '../common/errors.ts';

/** The attribute types of RFC 5280, section 4.1.2.4, by the last number of 2.5.4.N. */
const FIELDS = { common_name: 3, country: 6, city: 7, province: 8, organization: 10, organizational_unit: 11 } as const;

export type SubjectField = keyof typeof FIELDS;
export type Subject = Partial<Record<SubjectField, string>>;

export const SUBJECT_FIELDS = Object.keys(FIELDS) as SubjectField[];

export interface SigningRequest {
  /** With Unix line ends, however the iLO wrote it. */
  pem: string;
  subject: Subject;
  key: KeyObject;
  /** Whether an IP address is among its alternative names. */
  hasAddress: boolean;
}

interface Der {
  tag: number;
  content: Buffer;
  whole: Buffer;
}

const PEM = /-----BEGIN (?:NEW )?CERTIFICATE REQUEST-----([\w+/=\s]+)-----END /;
const ALTERNATIVE_NAMES = '551d11';
const IP_ADDRESS_TAG = 0x87;
const BMP_STRING_TAG = 0x1e;

/** Reads a PKCS #10 request (RFC 2986, section 4). Node reads certificates, and not these. */
export function parseRequest(text: string, origin: string): SigningRequest {
  try {
    const bytes = Buffer.from(needed(PEM.exec(text)?.[1]), 'base64');
    const [info] = itemsOf(needed(split(bytes)[0]));
    const [, name, key, attributes] = itemsOf(needed(info));
    const lines = needed(bytes.toString('base64').match(/.{1,64}/g)).join('\n');
    return {
      pem: `-----BEGIN CERTIFICATE REQUEST-----\n${lines}\n-----END CERTIFICATE REQUEST-----\n`,
      subject: subjectOf(needed(name)),
      key: createPublicKey({ key: needed(key).whole, format: 'der', type: 'spki' }),
      hasAddress: attributes !== undefined && namesAddress(attributes),
    };
  } catch (cause) {
    throw new SstkError('ILO_CERTIFICATE_INPUT', `${origin} is not a certificate signing request in PEM`, { cause });
  }
}

function subjectOf(name: Der): Subject {
  const subject: Subject = {};
  for (const [type, value] of itemsOf(name).flatMap(itemsOf).map(itemsOf)) {
    const field = SUBJECT_FIELDS.find((each) => type?.content.equals(Buffer.of(0x55, 4, FIELDS[each])));
    const { tag, content } = needed(value);
    if (field)
      subject[field] = tag === BMP_STRING_TAG ? Buffer.from(content).swap16().toString('utf16le') : content.toString();
  }
  return subject;
}

function namesAddress(item: Der): boolean {
  const isConstructed = (item.tag & 0x20) !== 0;
  const items = isConstructed ? itemsOf(item) : [];
  if (items[0]?.content.toString('hex') !== ALTERNATIVE_NAMES) return items.some(namesAddress);
  const names = itemsOf(needed(items.at(-1))).flatMap(itemsOf);
  return names.some(({ tag }) => tag === IP_ADDRESS_TAG);
}

function itemsOf({ content }: Der): Der[] {
  return split(content);
}

/** Tag, length and content, one after another (ITU-T X.690, section 8.1). */
function split(bytes: Buffer): Der[] {
  const items: Der[] = [];
  for (let offset = 0; offset < bytes.length; ) {
    const first = bytes.readUInt8(offset + 1);
    const lengthBytes = first < 0x80 ? 0 : first - 0x80;
    const start = offset + 2 + lengthBytes;
    const end = start + (first < 0x80 ? first : bytes.readUIntBE(offset + 2, lengthBytes));
    if (end > bytes.length) throw new RangeError('it is cut short');
    items.push({
      tag: bytes.readUInt8(offset),
      content: bytes.subarray(start, end),
      whole: bytes.subarray(offset, end),
    });
    offset = end;
  }
  return items;
}

function needed<T>(part: T | undefined | null): T {
  if (part === undefined || part === null) throw new RangeError('a part is missing');
  return part;
}
