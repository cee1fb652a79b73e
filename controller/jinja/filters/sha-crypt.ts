import { createHash, randomInt } from 'node:crypto';
import { fail } from '../errors.ts';

const ALPHABET = './0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz';
const DEFAULT_ROUNDS = 5000;

export function randomSalt(length: number): string {
  return Array.from({ length: Math.min(length, 16) }, () => ALPHABET[randomInt(ALPHABET.length)]).join('');
}

/**
 * The `$5$` and `$6$` schemes of crypt(3), for /etc/shadow and kickstart files.
 * unixcrypt 3.0.4 cannot replace this: its hash is wrong when the password is a whole number of digests long.
 */
export function shaCrypt(algorithm: 'sha256' | 'sha512', password: string, salt: string, rounds?: number): string {
  if (!/^[./A-Za-z\d]{1,16}$/.test(salt)) fail('a salt is 1 to 16 letters, digits, dots or slashes');
  if (rounds !== undefined && (rounds < 1000 || rounds > 5_000_000)) fail('rounds must be from 1,000 to 5,000,000');
  const key = Buffer.from(password);
  if (key.length > 1024) fail('the password is longer than 1,024 bytes');
  const digest = stretch(algorithm, key, Buffer.from(salt), rounds ?? DEFAULT_ROUNDS);
  return `$${algorithm === 'sha256' ? 5 : 6}$${rounds === undefined ? '' : `rounds=${rounds}$`}${salt}$${encode(digest)}`;
}

function stretch(algorithm: string, key: Buffer, salt: Buffer, rounds: number): Buffer {
  const hash = (parts: Buffer[]): Buffer => createHash(algorithm).update(Buffer.concat(parts)).digest();
  const alternate = hash([key, salt, key]);
  const opening = [key, salt, Buffer.alloc(key.length, alternate)];
  for (let bits = key.length; bits > 0; bits >>= 1) opening.push(bits & 1 ? alternate : key);
  let digest = hash(opening);
  const keyRun = Buffer.alloc(key.length, hash(Array(key.length).fill(key)));
  const saltRun = Buffer.alloc(salt.length, hash(Array(16 + digest.readUInt8(0)).fill(salt)));
  for (let round = 0; round < rounds; round++) {
    const middle = [...(round % 3 ? [saltRun] : []), ...(round % 7 ? [keyRun] : [])];
    digest = hash(round & 1 ? [keyRun, ...middle, digest] : [digest, ...middle, keyRun]);
  }
  return digest;
}

/** Takes one byte from each third of the digest, in an order that rotates, and writes six bits at a time. */
function encode(digest: Buffer): string {
  const third = Math.floor(digest.length / 3);
  const direction = digest.length === 64 ? 1 : 2;
  const groups = Array.from({ length: third }, (_, index) =>
    [0, 1, 2].map((place) => index + third * ((index * direction + place) % 3)),
  );
  groups.push(digest.length === 64 ? [63] : [31, 30]);
  return groups
    .flatMap((group) => {
      const bits = group.reduce((all, index) => (all << 8) | digest.readUInt8(index), 0);
      return Array.from({ length: group.length + 1 }, (_, place) => ALPHABET[(bits >> (6 * place)) & 63]);
    })
    .join('');
}
