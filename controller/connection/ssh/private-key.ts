import { createPrivateKey, type KeyObject } from 'node:crypto';
import ssh2, { type ParsedKey } from 'ssh2';
import { describeError, SstkError } from '../../../common/errors.ts';
import { shellQuote } from '../../../common/escape.ts';
import { keyType, packStrings } from '../../../common/ssh-keys.ts';

const OPENSSH_MAGIC = 'openssh-key-v1\0';

export function isEncrypted(text: string): boolean {
  if (/ENCRYPTED|^Encryption: (?!none)/m.test(text)) return true;
  const cipher = opensshFields(text)?.[0]?.toString();
  return cipher !== undefined && cipher !== 'none';
}

/** The key of a `.pub` file, or the public half that OpenSSH's private format stores in the clear. */
export function publicHalf(text: string): Buffer | undefined {
  const listed = /^(?:ssh|ecdsa|sk)-\S+\s+(\S+)/.exec(text)?.[1];
  return listed ? Buffer.from(listed, 'base64') : opensshFields(text)?.[4];
}

/** Throws for the kinds of key that no passphrase would make usable. */
export function refuseUnusable(text: string, file: string): void {
  const refuse = (message: string, hint: string): never => {
    throw new SstkError('SSH_KEY', message, { at: { file }, hint });
  };
  const type = keyType(publicHalf(text) ?? Buffer.alloc(0));
  if (type.includes('-cert-')) refuse('this is a certificate', 'Set ansible_connection=openssh, and name its key.');
  if (type.startsWith('sk-')) refuse('this is a FIDO key', 'Set ansible_connection=openssh.');
  if (/^PuTTY-User-Key-File-(?!2: ssh-(?:rsa|dss)$)/m.test(text)) {
    const command = `puttygen ${shellQuote(file)} -O private-openssh -o ${shellQuote(`${file}.key`)}`;
    refuse("of PuTTY's keys, only RSA and DSA in version 2 can be read", `Convert it: ${command}`);
  }
}

/** Reads the OpenSSH, PEM, PKCS#8 and PuTTY 2 formats. */
export function parsePrivateKey(text: string, file: string, passphrase?: string): ParsedKey {
  try {
    const readable = /BEGIN (?:ENCRYPTED )?PRIVATE KEY/.test(text)
      ? fromPkcs8(createPrivateKey({ key: text, passphrase }))
      : text;
    const key = [ssh2.utils.parseKey(readable, passphrase)].flat()[0];
    if (key instanceof Error) throw key;
    if (!key?.isPrivateKey()) throw new Error('it is a public key, and no agent holds its private half');
    return key;
  } catch (cause) {
    const locked = isEncrypted(text) && !/unsupported/i.test(describeError(cause));
    throw new SstkError(
      'SSH_KEY',
      `cannot use this private key: ${locked ? 'the passphrase is wrong' : describeError(cause)}`,
      {
        at: { file },
        cause,
      },
    );
  }
}

/** ssh2 does not read PKCS#8. Ed25519 goes into the format of PROTOCOL.key in OpenSSH's source. */
function fromPkcs8(key: KeyObject): string {
  if (key.asymmetricKeyType !== 'ed25519') {
    return key.export({ type: key.asymmetricKeyType === 'ec' ? 'sec1' : 'pkcs1', format: 'pem' }).toString();
  }
  const { x = '', d = '' } = key.export({ format: 'jwk' });
  const [point, seed] = [Buffer.from(x, 'base64url'), Buffer.from(d, 'base64url')];
  const publicKey = packStrings('ssh-ed25519', point);
  // Two equal check numbers, the key, an empty comment, and padding to a multiple of eight.
  const secret = Buffer.concat([
    Buffer.alloc(8),
    publicKey,
    packStrings(Buffer.concat([seed, point]), ''),
    Buffer.of(1, 2, 3, 4, 5),
  ]);
  const body = Buffer.concat([
    Buffer.from(OPENSSH_MAGIC),
    packStrings('none', 'none', ''),
    Buffer.of(0, 0, 0, 1),
    packStrings(publicKey, secret),
  ]);
  return `-----BEGIN OPENSSH PRIVATE KEY-----\n${body.toString('base64')}\n-----END OPENSSH PRIVATE KEY-----`;
}

/** The cipher, the key derivation, its options, the number of keys (left empty) and the first public key. */
function opensshFields(text: string): Buffer[] | undefined {
  const bytes = Buffer.from(/BEGIN OPENSSH PRIVATE KEY-----([^-]+)/.exec(text)?.[1] ?? '', 'base64');
  if (bytes.toString('latin1', 0, OPENSSH_MAGIC.length) !== OPENSSH_MAGIC) return undefined;
  const found: Buffer[] = [];
  for (let at = OPENSSH_MAGIC.length; found.length < 5 && at + 4 <= bytes.length; ) {
    const length = found.length === 3 ? 0 : bytes.readUInt32BE(at);
    found.push(bytes.subarray(at + 4, at + 4 + length));
    at += 4 + length;
  }
  return found;
}
