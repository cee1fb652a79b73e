import { createHash } from 'node:crypto';

/** Each value after its length in four bytes: the `string` of https://www.rfc-editor.org/rfc/rfc4251#section-5. */
export function packStrings(...values: (string | Buffer)[]): Buffer {
  return Buffer.concat(
    values.flatMap((value) => {
      const length = Buffer.alloc(4);
      length.writeUInt32BE(Buffer.byteLength(value));
      return [length, Buffer.from(value)];
    }),
  );
}

/** The reverse of `packStrings`. Undefined if the bytes are not a whole number of strings. */
export function unpackStrings(bytes: Buffer): Buffer[] | undefined {
  const strings: Buffer[] = [];
  let at = 0;
  while (at + 4 <= bytes.length) {
    const end = at + 4 + bytes.readUInt32BE(at);
    strings.push(bytes.subarray(at + 4, end));
    at = end;
  }
  return at === bytes.length ? strings : undefined;
}

/** The name that a public key starts with. */
export function keyType(key: Buffer): string {
  return key.length < 4 ? '' : key.toString('latin1', 4, 4 + Math.min(key.readUInt32BE(0), 64));
}

/** The size of an RSA public key, whose strings are its type, exponent and modulus. Undefined for other types. */
export function rsaBits(key: Buffer): number | undefined {
  if (keyType(key) !== 'ssh-rsa') return undefined;
  const modulus = unpackStrings(key)?.[2];
  return modulus ? BigInt(`0x0${modulus.toString('hex')}`).toString(2).length : 0;
}

/** As `ssh-keygen -l` prints it. */
export function fingerprintOf(key: Uint8Array): string {
  return `SHA256:${createHash('sha256').update(key).digest('base64').replace(/=+$/, '')}`;
}
