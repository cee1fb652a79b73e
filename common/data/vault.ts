import { spawnSync } from 'node:child_process';
import { createCipheriv, createDecipheriv, createHmac, pbkdf2Sync, randomBytes, timingSafeEqual } from 'node:crypto';
import { resolve } from 'node:path';
import { type Location, SstkError } from '../errors.ts';
import { isScript } from '../script-file.ts';
import { decodeText, readTextFile, type TextFile } from '../text.ts';
import { namedSecrets, SECRET_NAME } from './named-secrets.ts';
import { Encrypted, fromJson, toJson, unwrap, type Value } from './value.ts';

const HEADER = /^\s*\$ANSIBLE_VAULT;([^;\n]*);([^;\s]*)(?=[;\s])[^\n]*\n/;
/** A shorter value from a vault file, such as `root`, is hidden only if its name says that it is a secret. */
const SHORTEST_UNNAMED_SECRET = 6;

export function isVaultText(text: string): boolean {
  return /^\s*\$ANSIBLE_VAULT;/.test(text);
}

/** Opens Ansible Vault 1.1 and 1.2 data with whichever of the passwords fits. Every method reports what it decrypts. */
export class Vault {
  readonly #passwords: readonly string[];
  /** Told of decrypted text that must stay out of every output. */
  readonly onSecret: (text: string) => void;

  constructor(passwords: readonly string[] = [], onSecret: (text: string) => void = () => {}) {
    this.#passwords = passwords;
    this.onSecret = onSecret;
    for (const password of passwords) onSecret(password);
  }

  /** A `!vault` value, or a file that is copied as it is. */
  decrypt(vaultText: string, at?: Location): Buffer {
    const plain = this.#decrypt(vaultText, at);
    this.#reportText(asText(plain));
    return plain;
  }

  /** The file as it is, or decrypted if it is a vault. */
  open(file: TextFile): TextFile {
    if (!isVaultText(file.text)) return file;
    const plain = this.#decryptFile(file);
    this.#reportText(plain.text);
    return plain;
  }

  /** As `open`, for a file of variables. The secrets are the values that `parse` returns, and not their names. */
  openVariables(file: TextFile, parse: (plain: TextFile) => Value): Value {
    if (!isVaultText(file.text)) return parse(file);
    const plain = this.#decryptFile(file);
    try {
      const variables = parse(plain);
      this.#reportValues(variables, false);
      return variables;
    } catch (error) {
      this.#reportText(plain.text);
      throw error;
    }
  }

  #reportText(text: string): void {
    this.onSecret(text);
    for (const secret of namedSecrets(text)) this.onSecret(secret);
    this.#reportValues(jsonIn(text), false);
  }

  #reportValues(value: Value, namedSecret: boolean): void {
    if (value instanceof Map) {
      for (const [key, item] of value) this.#reportValues(item, namedSecret || SECRET_NAME.test(String(key)));
    } else if (Array.isArray(value)) {
      for (const item of value) this.#reportValues(item, namedSecret);
    } else if (!(value instanceof Encrypted) && value !== null && typeof unwrap(value) !== 'boolean') {
      const text = String(toJson(value, { verbatim: true }));
      if (namedSecret || text.length >= SHORTEST_UNNAMED_SECRET) this.onSecret(text);
    }
  }

  #decryptFile({ name, text }: TextFile): TextFile {
    return { name, text: decodeText(this.#decrypt(text, { file: name }), name) };
  }

  #decrypt(vaultText: string, at?: Location): Buffer {
    const { salt, signature, ciphertext } = readEnvelope(vaultText, at);
    for (const password of this.#passwords) {
      const keys = deriveKeys(password, salt);
      const expected = createHmac('sha256', keys.subarray(32, 64)).update(ciphertext).digest();
      if (!timingSafeEqual(expected, signature)) continue;
      const padded = createDecipheriv('aes-256-ctr', keys.subarray(0, 32), keys.subarray(64)).update(ciphertext);
      return padded.subarray(0, padded.length - (padded.at(-1) ?? 0));
    }
    const cause = this.#passwords.length === 0 ? 'no vault password was given' : 'the vault password does not open it';
    throw new SstkError('VAULT_PASSWORD', `this is encrypted with Ansible Vault, and ${cause}`, {
      at,
      hint: 'Give its password with --vault-password-file or --ask-vault-pass.',
    });
  }
}

/** 32 bytes for the cipher, 32 for the signature and 16 for the counter. */
function deriveKeys(password: string, salt: Buffer): Buffer {
  return pbkdf2Sync(password, salt, 10_000, 80, 'sha256');
}

/** Format 1.1, or 1.2 with a label. Ansible's guide to the vault describes both, under "Ansible Vault payload format". */
export function encryptVault(plain: Buffer, password: string, label?: string): string {
  const salt = randomBytes(32);
  const keys = deriveKeys(password, salt);
  const padding = 16 - (plain.length % 16);
  const cipher = createCipheriv('aes-256-ctr', keys.subarray(0, 32), keys.subarray(64));
  const ciphertext = cipher.update(Buffer.concat([plain, Buffer.alloc(padding, padding)]));
  const signature = createHmac('sha256', keys.subarray(32, 64)).update(ciphertext).digest();
  const body = Buffer.from([salt, signature, ciphertext].map((part) => part.toString('hex')).join('\n')).toString(
    'hex',
  );
  const header = label === undefined ? '1.1;AES256' : `1.2;AES256;${label}`;
  return `$ANSIBLE_VAULT;${header}\n${body.replace(/.{1,80}/g, '$&\n')}`;
}

export function vaultLabel(vaultText: string): string | undefined {
  return HEADER.exec(vaultText)?.[0].trim().split(';')[3];
}

/** A copied file may be in UTF-16, as the toolkit's often are, or no text at all. */
function asText(plain: Buffer): string {
  try {
    return /^(?:fffe|feff)/.test(plain.toString('hex', 0, 2)) ? decodeText(plain, 'a vault') : plain.toString();
  } catch {
    return plain.toString();
  }
}

/** Null unless the text is a JSON object or list. */
function jsonIn(text: string): Value {
  try {
    return /^\s*[[{]/.test(text) ? fromJson(JSON.parse(text)) : null;
  } catch {
    return null;
  }
}

/** The password in a file, or what the file prints if it is a script. */
export function readVaultPasswordFile(path: string, scriptArguments: string[] = []): string {
  const fail = (message: string): SstkError =>
    new SstkError('VAULT_PASSWORD', message, { at: { file: path }, hint: 'It must hold or print the password alone.' });
  let text: string;
  if (isScript(path)) {
    const script = spawnSync(resolve(path), scriptArguments, {
      stdio: ['inherit', 'pipe', 'inherit'],
      encoding: 'utf8',
    });
    if (script.status !== 0) throw fail(`the password script failed (${script.error?.message ?? script.status})`);
    text = script.stdout.replace(/^[\r\n]+|[\r\n]+$/g, '');
  } else {
    text = readTextFile(path).text.trim();
  }
  if (text === '') throw fail('the vault password is empty');
  return text;
}

function readEnvelope(vaultText: string, at?: Location): { salt: Buffer; signature: Buffer; ciphertext: Buffer } {
  const [header = '', version, cipher] = HEADER.exec(vaultText) ?? [];
  const body = Buffer.from(vaultText.slice(header.length).replace(/\s/g, ''), 'hex').toString('latin1');
  const [salt, signature, ciphertext] = body.split('\n').map((part) => Buffer.from(part, 'hex'));
  if (/^1\.[12]$/.test(version ?? '') && cipher === 'AES256' && salt && signature?.length === 32 && ciphertext) {
    return { salt, signature, ciphertext };
  }
  throw new SstkError('VAULT_FORMAT', 'this is not whole Ansible Vault data (format 1.1 or 1.2, AES256)', {
    at,
    hint: 'Encrypt it again with sstk vault, and copy every line.',
  });
}
