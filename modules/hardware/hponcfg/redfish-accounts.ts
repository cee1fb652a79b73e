import { SstkError } from '../../../common/errors.ts';
import { at, linkOf, oemOf, type Resource, textAt } from '../../../hardware/redfish/resource.ts';
import type { Located, Redfish } from '../../../hardware/redfish/service.ts';
import { PRIVILEGES } from './commands.ts';
import { oemKeyOf } from './redfish-settings.ts';
import type { Account, AccountEdit, Write } from './types.ts';

const PRIVILEGE_PROPERTIES: Record<string, string> = {
  ADMIN_PRIV: 'UserConfigPriv',
  REMOTE_CONS_PRIV: 'RemoteConsolePriv',
  RESET_SERVER_PRIV: 'VirtualPowerAndResetPriv',
  VIRTUAL_MEDIA_PRIV: 'VirtualMediaPriv',
  CONFIG_ILO_PRIV: 'iLOConfigPriv',
  LOGIN_PRIV: 'LoginPriv',
  HOST_BIOS_CONFIG_PRIV: 'HostBIOSConfigPriv',
  HOST_NIC_CONFIG_PRIV: 'HostNICConfigPriv',
  HOST_STORAGE_CONFIG_PRIV: 'HostStorageConfigPriv',
  SYSTEM_RECOVERY_CONFIG_PRIV: 'SystemRecoveryConfigPriv',
};

export async function readAccounts(redfish: Redfish): Promise<Account[] | undefined> {
  const collection = await collectionOf(redfish);
  if (!collection) return undefined;
  return (await redfish.members(collection)).flatMap(({ body }) => {
    // Redfish's UserName is the login, and the OEM LoginName is the full name.
    const login = textAt(body, 'UserName');
    const held = Object.entries(PRIVILEGE_PROPERTIES).map(([name, property]) => [
      name,
      at(oemOf(body), 'Privileges', property),
    ]);
    const privileges = Object.fromEntries(held.filter(([, value]) => typeof value === 'boolean'));
    return login ? { login, name: textAt(oemOf(body), 'LoginName') ?? login, privileges } : [];
  });
}

export async function writeAccount(redfish: Redfish, write: Extract<Write, { kind: `${string}-user` }>): Promise<void> {
  const collection = await collectionOf(redfish);
  if (!collection) throw new SstkError('ILO_SETTING', "the iLO's Redfish service no longer lists its accounts");
  const accounts = await redfish.members(collection);
  const oem = oemKeyOf(accounts[0]?.body) ?? oemKeyOf(redfish.root) ?? 'Hpe';
  if (write.kind === 'add-user') {
    // As over RIBCL, a new account can log in and has nothing else that was not asked for.
    const defaults = { LOGIN_PRIV: true, ...Object.fromEntries(PRIVILEGES.map((name) => [name, false])) };
    const privileges = { ...defaults, ...write.account.privileges };
    await redfish.finish(await redfish.post(collection, bodyOf({ ...write.account, privileges }, oem)));
  } else if (write.kind === 'edit-user')
    await redfish.finish(await redfish.patch(uriOfLogin(accounts, write.login), bodyOf(write.edit, oem)));
  else await redfish.finish(await redfish.delete(uriOfLogin(accounts, write.login)));
}

export function privilegeProperty(name: string): string {
  const property = PRIVILEGE_PROPERTIES[name];
  if (!property) throw new SstkError('ILO_SETTING', `${name} cannot be set through Redfish`);
  return property;
}

async function collectionOf(redfish: Redfish): Promise<string | undefined> {
  return linkOf(await redfish.find(linkOf(redfish.root, 'AccountService')), 'Accounts');
}

function uriOfLogin(accounts: Located[], login: string): string {
  const account = accounts.find(({ body }) => textAt(body, 'UserName') === login);
  if (!account) throw new SstkError('ILO_USER', `user '${login}' was removed while the task ran`);
  return account.uri;
}

function bodyOf({ login, name, password, privileges }: AccountEdit, oem: string): Resource {
  const named = Object.entries(privileges ?? {}).map(([privilege, held]) => [privilegeProperty(privilege), held]);
  const section = { LoginName: name, Privileges: privileges && Object.fromEntries(named) };
  return { UserName: login, Password: password, Oem: name || privileges ? { [oem]: section } : undefined };
}
