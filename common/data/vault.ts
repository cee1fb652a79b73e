import { spawnSync } from 'node:child_process';
import { createDecipheriv, createHmac, pbkdf2Sync, timingSafeEqual } from 'node:crypto';
import { resolve } from 'node:path';
import { type Location, SstkError } from '../errors.ts';
import { isScript } from '../script-file.ts';
import { decodeText, readTextFile, type TextFile } from '../text.ts';

const HEADER = /^\s*\$ANSIBLE_VAULT;([^;\n]*);([^;\s]*)(?=[;\s])[^\n]*\n/;

export function isVaultText(text: string): boolean {
  return /^\s*\$ANSIBLE_VAULT;/.test(text);
}

/** Opens Ansible Vault 1.1 and 1.2 data with whichever of the passwords fits. */
export class Vault {
  readonly #passwords: readonly string[];
  /** Told of decrypted text that must stay out of every output. */
  readonly onSecret: (text: string) => void;

  constructor(passwords: readonly string[] = [], onSecret: (text: string) => void = () => {}) {
    this.#passwords = passwords;
    this.onSecret = onSecret;
    for (const password of passwords) onSecret(password);
  }

  decrypt(vaultText: string, at?: Location): Buffer {
    const { salt, signature, ciphertext } = readEnvelope(vaultText, at);
    for (const password of this.#passwords) {
      const keys = pbkdf2Sync(password, salt, 10_000, 80, 'sha256');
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

  /** The file as it is, or decrypted if it is a vault. */
  open(file: TextFile): TextFile {
    if (!isVaultText(file.text)) return file;
    return { name: file.name, text: decodeText(this.decrypt(file.text, { file: file.name }), file.name) };
  }
}

/** The password in a file, or what the file prints if it is a script. */
export function readVaultPasswordFile(path: string): string {
  const fail = (message: string): SstkError =>
    new SstkError('VAULT_PASSWORD', message, { at: { file: path }, hint: 'It must hold or print the password alone.' });
  let text: string;
  if (isScript(path)) {
    const script = spawnSync(resolve(path), { stdio: ['inherit', 'pipe', 'inherit'], encoding: 'utf8' });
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
    hint: 'Encrypt it again with ansible-vault, and copy every line.',
  });
}
