import { basename } from 'node:path';
import { readVaultPasswordFile } from '../../common/data/vault.ts';
import { SstkError } from '../../common/errors.ts';
import { expandHome } from '../../common/home.ts';
import { askPassword } from '../prompt.ts';
import { resolveRunOptions } from '../run-options.ts';

export const DEFAULT_LABEL = 'default';

export interface Identity {
  label: string;
  password: string;
}

export interface PasswordFlags {
  vaultId?: string[];
  vaultPasswordFile?: string[];
  askVaultPass?: boolean;
  encryptVaultId?: string;
}

/** The passwords that the flags name, or else the configuration. With none, it asks. `isNew` asks twice. */
export async function identitiesOf(flags: PasswordFlags, { isNew }: { isNew: boolean }): Promise<Identity[]> {
  const ids = [...(flags.vaultId ?? []), ...(flags.vaultPasswordFile ?? []).map((file) => `@${file}`)];
  if (flags.askVaultPass) ids.push('prompt');
  const identities: Identity[] = [];
  for (const id of ids) identities.push(await readIdentity(id, isNew));
  if (isNew && identities.length > 0 && flags.encryptVaultId !== DEFAULT_LABEL) return identities;
  const { vaultPasswords = [] } = await resolveRunOptions({});
  identities.push(...vaultPasswords.map((password) => ({ label: DEFAULT_LABEL, password })));
  return identities.length > 0 ? identities : [await readIdentity('prompt', isNew)];
}

/** `id` is `[label@]source`, where the source is a file, a script or `prompt`. */
export async function readIdentity(id: string, isNew: boolean): Promise<Identity> {
  const separator = id.indexOf('@');
  const label = id.slice(0, Math.max(0, separator)) || DEFAULT_LABEL;
  const source = id.slice(separator + 1);
  if (/[;\r\n]/.test(label))
    throw new SstkError('USAGE', 'the label of a vault id cannot hold a semicolon or a line end');
  if (source === 'prompt') return { label, password: await askFor(label, isNew) };
  // By Ansible's convention, one such script serves many labels.
  const isClient = /-client(?:\.\w+)?$/.test(basename(source));
  return { label, password: readVaultPasswordFile(expandHome(source), isClient ? ['--vault-id', label] : []) };
}

async function askFor(label: string, isNew: boolean): Promise<string> {
  const name = `vault password${label === DEFAULT_LABEL ? '' : ` (${label})`}`;
  const password = (await askPassword(isNew ? `New ${name}` : name.replace('v', 'V'))).trim();
  if (password === '') throw new SstkError('VAULT_PASSWORD', 'the vault password is empty');
  if (isNew && (await askPassword(`Confirm new ${name}`)).trim() !== password) {
    throw new SstkError('VAULT_PASSWORD', 'the two passwords differ');
  }
  return password;
}

/** The one to encrypt with. */
export function chooseIdentity(identities: Identity[], label: string | undefined): Identity {
  const [chosen, second] = identities.filter((identity) => label === undefined || identity.label === label);
  if (chosen && (!second || label !== undefined)) return chosen;
  const problem = chosen ? 'there are several passwords to encrypt with' : `no vault id has the label '${label}'`;
  const labels = identities.map((identity) => identity.label).join(', ');
  throw new SstkError('USAGE', problem, { hint: `Choose among ${labels} with --encrypt-vault-id.` });
}
