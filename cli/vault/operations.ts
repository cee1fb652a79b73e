import { accessSync, constants, existsSync, mkdirSync, realpathSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { isatty } from 'node:tty';
import { stringify } from 'yaml';
import { encryptVault, isVaultText, Vault, vaultLabel } from '../../common/data/vault.ts';
import { errorCode, SstkError } from '../../common/errors.ts';
import { askOnTerminal, askPassword } from '../prompt.ts';
import { printWarning } from '../reporters/terminal.ts';
import { editText, readInput, writeOutput } from './files.ts';
import {
  chooseIdentity,
  DEFAULT_LABEL,
  type Identity,
  identitiesOf,
  type PasswordFlags,
  readIdentity,
} from './identities.ts';

export interface VaultFlags extends PasswordFlags {
  output?: string;
  name?: string[];
  stdinName?: string;
  prompt?: boolean;
  showInput?: boolean;
  newVaultId?: string;
  newVaultPasswordFile?: string;
}

interface Opened {
  file: string;
  plain: Buffer;
  /** The password that fitted, under the file's own label. */
  identity: Identity;
}

export async function create(file: string, flags: VaultFlags): Promise<void> {
  if (existsSync(file)) throw refusal('it exists already', file, "Use 'sstk vault edit' or 'sstk vault encrypt'.");
  const identity = await encryptingIdentity(flags);
  mkdirSync(dirname(file), { recursive: true });
  requireWritable(file);
  writeOutput(file, seal(await editText(file, Buffer.alloc(0)), identity));
}

export async function edit(files: string[], flags: VaultFlags): Promise<void> {
  const identities = await identitiesOf(flags, { isNew: false });
  const chosen = flags.encryptVaultId === undefined ? undefined : chooseIdentity(identities, flags.encryptVaultId);
  for (const { file, plain, identity } of await openAll(files, identities)) {
    requireWritable(realpathSync(file));
    const edited = await editText(file, plain);
    if (chosen || !edited.equals(plain)) writeOutput(file, seal(edited, chosen ?? identity), { keepMode: true });
  }
}

export async function view(files: string[], flags: VaultFlags): Promise<void> {
  for (const { plain } of await openAll(files, await identitiesOf(flags, { isNew: false }))) writeOutput('-', plain);
}

export async function decrypt(given: string[], flags: VaultFlags): Promise<void> {
  const opened = await openAll(inputsOf(given, flags), await identitiesOf(flags, { isNew: false }));
  for (const { file, plain } of opened) writeOutput(flags.output ?? file, plain);
}

export async function encrypt(given: string[], flags: VaultFlags): Promise<void> {
  const files = inputsOf(given, flags);
  const identity = await encryptingIdentity(flags);
  const sealed = new Map<string, string>();
  for (const file of files) {
    const plain = await readInput(file);
    if (isVaultText(plain.toString('latin1', 0, 1024))) throw refusal('it is encrypted already', file);
    sealed.set(flags.output ?? file, seal(plain, identity));
  }
  for (const [file, text] of sealed) {
    const stats = statSync(file, { throwIfNoEntry: false });
    if (stats?.isFile() && stats.nlink > 1) printWarning(`${file} has other hard links, which keep the old text`);
    writeOutput(file, text);
  }
}

export async function rekey(files: string[], flags: VaultFlags): Promise<void> {
  const opened = await openAll(files, await identitiesOf(flags, { isNew: false }));
  for (const { file } of opened) requireWritable(realpathSync(file));
  const source = flags.newVaultPasswordFile === undefined ? 'prompt' : flags.newVaultPasswordFile;
  const id = flags.newVaultId ?? `${flags.encryptVaultId ?? ''}@${source}`;
  const identity = chooseIdentity([await readIdentity(id, true)], flags.encryptVaultId);
  for (const { file, plain } of opened) writeOutput(file, seal(plain, identity), { keepMode: true });
}

export async function encryptString(texts: string[], flags: VaultFlags): Promise<void> {
  const identity = await encryptingIdentity(flags);
  const names = [...(flags.name ?? [])];
  const given = texts.filter((text) => text !== '-');
  const values: [string | undefined, Buffer][] = given.map((text) => [names.shift(), Buffer.from(text)]);
  const readsInput = texts.includes('-') || flags.stdinName !== undefined || (texts.length === 0 && !flags.prompt);
  if (flags.prompt || readsInput) {
    // Typed text is asked for, since the Enter that ends it must not become a part of it.
    const plain = flags.prompt || isatty(0) ? await askForText(flags) : await readInput('-');
    values.unshift([flags.stdinName ?? names.shift(), plain]);
  }
  if (values.some(([, plain]) => plain.length === 0)) throw new SstkError('USAGE', 'the text to encrypt is empty');
  const entries = values.map(([name, plain]) => {
    const key = name === undefined ? '' : `${stringify(name, { version: '1.1' }).trim()}: `;
    return `${key}!vault |\n${seal(plain, identity).replace(/^(?=.)/gm, ' '.repeat(10))}`;
  });
  writeOutput(flags.output ?? '-', entries.join(''));
}

async function askForText({ showInput }: VaultFlags): Promise<Buffer> {
  const name = 'Text to encrypt';
  return Buffer.from(
    await (showInput && isatty(0) ? askOnTerminal(`${name}: `, { hidden: false }) : askPassword(name)),
  );
}

/** Every file is opened before any is written, so that a wrong password changes nothing. */
async function openAll(files: string[], identities: Identity[]): Promise<Opened[]> {
  const opened: Opened[] = [];
  for (const file of files) {
    const text = (await readInput(file)).toString().replace(/^\ufeff/, '');
    if (!isVaultText(text)) throw refusal('it is not encrypted', file, "Encrypt it with 'sstk vault encrypt'.");
    opened.push(open(file, text, identities));
  }
  return opened;
}

function open(file: string, text: string, identities: Identity[]): Opened {
  let wrongPassword: unknown;
  for (const { password } of identities) {
    try {
      const plain = new Vault([password]).decrypt(text, { file });
      return { file, plain, identity: { label: vaultLabel(text) ?? DEFAULT_LABEL, password } };
    } catch (error) {
      if (errorCode(error) !== 'VAULT_PASSWORD') throw error;
      wrongPassword = error;
    }
  }
  throw wrongPassword;
}

async function encryptingIdentity(flags: VaultFlags): Promise<Identity> {
  return chooseIdentity(await identitiesOf(flags, { isNew: true }), flags.encryptVaultId);
}

function seal(plain: Buffer, { label, password }: Identity): string {
  return encryptVault(plain, password, label === DEFAULT_LABEL ? undefined : label);
}

function inputsOf(files: string[], { output }: VaultFlags): string[] {
  if (output !== undefined && files.length > 1) throw new SstkError('USAGE', '--output takes only one file');
  return files.length > 0 ? files : ['-'];
}

/** Asked before the work, so that no edit is typed only to be lost. */
function requireWritable(file: string): void {
  try {
    accessSync(dirname(file), constants.W_OK);
  } catch {
    throw new SstkError('OUTPUT_PATH', 'its directory cannot be written to', { at: { file } });
  }
}

function refusal(message: string, file: string, hint?: string): SstkError {
  return new SstkError('USAGE', message, { at: { file }, hint });
}
