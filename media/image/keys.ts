import { createPrivateKey, generateKeyPairSync, type KeyObject } from 'node:crypto';
import ssh2 from 'ssh2';
import { SstkError } from '../../common/errors.ts';
import { fingerprintOf, packStrings, unpackStrings } from '../../common/ssh-keys.ts';
import type { TextFile } from '../../common/text.ts';

const HOST_KEY_TYPE = 'ssh-ed25519';
const LOGIN_KEY = /^(ssh-ed25519|ssh-rsa|ecdsa-sha2-nistp(256|384|521)|sk-\S+@openssh\.com)\s+(\S+)/;

export interface HostKey {
  /** PKCS #8, to keep between builds. */
  pem: string;
  /** The key file in Dropbear's format. */
  dropbear: Buffer;
  /** `ssh-ed25519 AAAA...`, as in known_hosts. */
  publicLine: string;
  fingerprint: string;
}

export function generateHostKey(): HostKey {
  return hostKeyFrom(generateKeyPairSync('ed25519').privateKey);
}

/** An Ed25519 private key without a passphrase, in OpenSSH's format or PKCS #8. */
export function parseHostKey(file: TextFile): HostKey {
  try {
    const parsed = ssh2.utils.parseKey(file.text);
    const key = createPrivateKey(parsed instanceof Error ? file.text : parsed.getPrivatePEM());
    if (key.asymmetricKeyType === 'ed25519') return hostKeyFrom(key);
  } catch {
    // Every parse error gets the message below.
  }
  throw new SstkError('MEDIA_HOST_KEY', 'this is not an Ed25519 private key without a passphrase', {
    at: { file: file.name },
    hint: "Make one with: ssh-keygen -t ed25519 -N '' -f FILE",
  });
}

/**
 * The public keys in a `.pub` or authorized_keys file. Checked now, as a bad key would otherwise show only after a
 * boot.
 */
export function parseAuthorizedKeys(file: TextFile): string[] {
  const refuse = (message: string, hint: string, line?: number): never => {
    throw new SstkError('MEDIA_AUTHORIZED_KEY', message, { at: { file: file.name, line }, hint });
  };
  if (/PRIVATE KEY-----|^PuTTY-User-Key-File/m.test(file.text)) {
    refuse('this is a private key, which must never go in an image', 'Give the public half, usually the .pub file.');
  }
  const keys = file.text.split('\n').flatMap((raw, index) => {
    const line = raw.trim();
    if (line === '' || line.startsWith('#')) return [];
    if (isPublicKey(line)) return [line];
    const hint = 'Each line must be "TYPE BASE64 [COMMENT]" without options. ssh-keygen -i converts other formats.';
    return refuse('this line is not a complete Ed25519, ECDSA or RSA public key', hint, index + 1);
  });
  return keys.length > 0 ? keys : refuse('the file holds no public key', 'Try ~/.ssh/id_ed25519.pub.');
}

function isPublicKey(line: string): boolean {
  const [, type, , encoded = ''] = LOGIN_KEY.exec(line) ?? [];
  const fields = unpackStrings(Buffer.from(encoded, 'base64')) ?? [];
  return fields.length >= (type === HOST_KEY_TYPE ? 2 : 3) && String(fields[0]) === type;
}

function hostKeyFrom(key: KeyObject): HostKey {
  const { d = '', x = '' } = key.export({ format: 'jwk' });
  const publicBytes = Buffer.from(x, 'base64url');
  const blob = packStrings(HOST_KEY_TYPE, publicBytes);
  return {
    pem: String(key.export({ format: 'pem', type: 'pkcs8' })),
    dropbear: packStrings(HOST_KEY_TYPE, Buffer.concat([Buffer.from(d, 'base64url'), publicBytes])),
    publicLine: `${HOST_KEY_TYPE} ${blob.toString('base64')}`,
    fingerprint: fingerprintOf(blob),
  };
}
