import { generateKeyPairSync, randomBytes, sign, X509Certificate } from 'node:crypto';

export interface Certificate {
  key: string;
  cert: string;
  /** SHA-256, as colon-separated hex. */
  fingerprint: string;
}

const DAY = 24 * 3600 * 1000;

/** A self-signed certificate for 127.0.0.1, which can also serve as its own CA. Node can parse one but not make one. */
export function makeCertificate(commonName: string): Certificate {
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const ecdsaWithSha256 = sequence(oid('2a8648ce3d040302'));
  const name = sequence(der(0x31, sequence(oid('550403'), der(0x0c, Buffer.from(commonName)))));
  const isAuthority = extension('551d13', sequence(der(0x01, Buffer.of(0xff))));
  const addresses = extension(
    '551d11',
    sequence(der(0x82, Buffer.from('localhost')), der(0x87, Buffer.of(127, 0, 0, 1))),
  );
  const signed = sequence(
    der(0xa0, der(0x02, Buffer.of(2))),
    der(0x02, Buffer.of(1), randomBytes(8)),
    ecdsaWithSha256,
    name,
    sequence(time(Date.now() - DAY), time(Date.now() + 365 * DAY)),
    name,
    publicKey.export({ type: 'spki', format: 'der' }),
    der(0xa3, sequence(isAuthority, addresses)),
  );
  const signature = der(0x03, Buffer.of(0), sign('sha256', signed, privateKey));
  const certificate = new X509Certificate(sequence(signed, ecdsaWithSha256, signature));
  return {
    key: privateKey.export({ type: 'pkcs8', format: 'pem' }).toString(),
    cert: certificate.toString(),
    fingerprint: certificate.fingerprint256,
  };
}

/** The subject of a signing request. */
export interface RequestedName extends Partial<Record<'O' | 'OU' | 'L' | 'ST' | 'C', string>> {
  CN: string;
  hasAddress: boolean;
}

const NAME_TYPES = { CN: '550403', OU: '55040b', O: '55040a', L: '550407', ST: '550408', C: '550406' } as const;

/** A new key, and a PKCS #10 request for it (RFC 2986). */
export function makeRequest(name: RequestedName): { key: string; pem: string } {
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const fields = Object.entries(NAME_TYPES).flatMap(([field, id]) => {
    const value = name[field as keyof typeof NAME_TYPES];
    return value ? [der(0x31, sequence(oid(id), der(field === 'C' ? 0x13 : 0x0c, Buffer.from(value))))] : [];
  });
  const addresses = name.hasAddress ? [der(0x87, Buffer.of(127, 0, 0, 1))] : [];
  const extensions = sequence(extension('551d11', sequence(der(0x82, Buffer.from(name.CN)), ...addresses)));
  const signed = sequence(
    der(0x02, Buffer.of(0)),
    sequence(...fields),
    publicKey.export({ type: 'spki', format: 'der' }),
    der(0xa0, sequence(oid('2a864886f70d01090e'), der(0x31, extensions))),
  );
  const signature = der(0x03, Buffer.of(0), sign('sha256', signed, privateKey));
  const text = sequence(signed, sequence(oid('2a8648ce3d040302')), signature).toString('base64');
  return {
    key: privateKey.export({ type: 'pkcs8', format: 'pem' }).toString(),
    pem: `-----BEGIN CERTIFICATE REQUEST-----\n${text.replace(/.{1,64}/g, '$&\n')}-----END CERTIFICATE REQUEST-----\n`,
  };
}

function extension(id: string, value: Buffer): Buffer {
  return sequence(oid(id), der(0x04, value));
}

function time(milliseconds: number): Buffer {
  return der(0x17, Buffer.from(`${new Date(milliseconds).toISOString().replace(/\D/g, '').slice(2, 14)}Z`));
}

function oid(hex: string): Buffer {
  return der(0x06, Buffer.from(hex, 'hex'));
}

function sequence(...parts: Buffer[]): Buffer {
  return der(0x30, ...parts);
}

function der(tag: number, ...parts: Buffer[]): Buffer {
  const content = Buffer.concat(parts);
  const size = content.length;
  const longForm = size < 0x100 ? [0x81, size] : [0x82, size >> 8, size & 0xff];
  const length = size < 0x80 ? [size] : longForm;
  return Buffer.concat([Buffer.of(tag, ...length), content]);
}
