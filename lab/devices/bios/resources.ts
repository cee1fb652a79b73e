import { createHash } from 'node:crypto';
import { type BmcRequest, type BmcRoute, Refusal, type Resource } from '../../bmc/route.ts';
import type { LabServer } from '../../server.ts';
import { registryName, registryResources } from './registry.ts';
import { accepts, uefiSettings, type Value } from './uefi-settings.ts';
import type { UefiState } from './uefi-state.ts';

const BIOS = 'Systems/1/Bios';
const GEN9_PASSWORDS = { AdminPassword: 'Administrator', PowerOnPassword: 'User' } as const;

/** Where HPE's own BIOS resources are, which moved with iLO 6. */
export function oemPath({ model }: LabServer, name: string): string {
  return model.ilo.generation >= 6 ? `${BIOS}/Oem/Hpe/${name}` : `${BIOS}/${name}`;
}

/** A resource whose writes go to its `Settings` child, in this iLO's dialect. */
export function withSettingsLink({ link, oem }: BmcRequest, path: string, refused: string[] = []): Resource {
  const key = oem === 'Hp' ? 'MessageID' : 'MessageId';
  const failures = refused.map((name) => ({ [key]: 'Base.1.0.PropertyNotWritable', MessageArgs: [name] }));
  const Messages = [...failures, { [key]: 'Base.1.0.Success' }];
  const settings = link(`${path}/Settings`);
  if (oem === 'Hp') return { SettingsResult: { Messages }, links: { Settings: settings } };
  return { '@Redfish.Settings': { '@odata.type': '#Settings.v1_0_0.Settings', Messages, SettingsObject: settings } };
}

/** Refuses a write during POST, and on Gen9 one that lacks the administrator's password. */
export function guardWrite(server: LabServer, { headers, oem }: BmcRequest): void {
  if (server.power.inPost) throw new Refusal(400, 'iLO.2.14.UnableToModifyDuringSystemPOST');
  const password = server.state<UefiState>('bios').passwords.Administrator;
  const token = createHash('sha256').update(password).digest('hex').toUpperCase();
  if (oem === 'Hp' && password && headers['x-hprestfulapi-authtoken'] !== token) {
    throw new Refusal(403, 'iLO.0.10.InsufficientPrivilege');
  }
}

export function biosResources(server: LabServer): BmcRoute[] {
  const flat = server.model.ilo.generation === 4;
  const state = (): UefiState => server.state('bios');
  const defaults = Object.fromEntries(
    uefiSettings(server).flatMap((each) => (each.unique ? [] : [[each.name, each.factory]])),
  );
  const actions = server.model.ilo.generation === 5 ? `${BIOS}/Settings/Actions` : `${BIOS}/Actions`;
  const values = (name: string, attributes: Record<string, Value>): Resource => ({
    Name: `BIOS ${name} Settings`,
    AttributeRegistry: registryName(server),
    ...(flat
      ? { Type: 'HpBios.1.2.0', ...attributes, AdminPassword: null, PowerOnPassword: null }
      : { '@odata.type': '#Bios.v1_0_4.Bios', Id: name === 'Current' ? 'bios' : 'settings', Attributes: attributes }),
  });
  const oemLinks = ({ link }: BmcRequest): Resource => ({
    BaseConfigs: link(oemPath(server, 'BaseConfigs')),
    Boot: link(oemPath(server, 'Boot')),
  });
  const write = (change: (state: UefiState, body: Resource) => void) => (request: BmcRequest) => {
    guardWrite(server, request);
    server.update<UefiState>('bios', (each) => change(each, request.body));
  };
  return [
    {
      path: 'Systems/1',
      get: ({ link }) => (flat ? { Oem: { Hp: { links: { BIOS: link(BIOS) } } } } : { Bios: link(BIOS) }),
    },
    { path: BIOS, get: (request) => withSettingsLink(request, BIOS, state().refused) },
    {
      path: BIOS,
      get(request) {
        const target = (name: string): Resource => ({ target: request.link(`${actions}/${name}`)['@odata.id'] });
        const Actions = {
          '#Bios.ResetBios': target('Bios.ResetBios'),
          '#Bios.ChangePassword': target('Bios.ChangePasswords'),
        };
        const links = flat ? { links: oemLinks(request) } : { Actions, Oem: { Hpe: { Links: oemLinks(request) } } };
        return { ...values('Current', state().current), ...links };
      },
    },
    {
      path: `${BIOS}/Settings`,
      get() {
        const { current, pending, defaultsRequested } = state();
        const reset = flat ? { BaseConfig: 'default' } : defaults;
        return values('Pending', { ...current, ...(defaultsRequested && reset), ...pending });
      },
      patch: write((each, body) => (flat ? patchGen9(server, each, body) : patchAttributes(server, each, body))),
    },
    { path: oemPath(server, 'BaseConfigs'), get: () => ({ BaseConfigs: [{ default: defaults }] }) },
    ...(flat
      ? []
      : [
          { path: `${actions}/Bios.ResetBios`, post: write(requestDefaults) },
          {
            path: `${actions}/Bios.ChangePasswords`,
            post: write((each, body) => changePassword(each, body.PasswordName, body.OldPassword, body.NewPassword)),
          },
        ]),
    ...registryResources(server),
  ];
}

function patchAttributes(server: LabServer, state: UefiState, { Attributes, ...others }: Resource): void {
  const stray = Object.keys(others).find((name) => !name.startsWith('@'));
  if (stray) throw new Refusal(400, 'Base.1.4.PropertyUnknown', [stray]);
  stage(server, state, (Attributes ?? {}) as Resource);
}

function patchGen9(server: LabServer, state: UefiState, { BaseConfig, ...values }: Resource): void {
  if (BaseConfig === 'default') requestDefaults(state);
  for (const [name, role] of Object.entries(GEN9_PASSWORDS)) {
    if (name in values) changePassword(state, role, values[`Old${name}`], values[name]);
    delete values[name];
    delete values[`Old${name}`];
  }
  stage(server, state, values);
}

/** As on a real iLO, dependencies are not judged here but by the firmware, at the next POST. */
function stage(server: LabServer, state: UefiState, values: Resource): void {
  const settings = uefiSettings(server);
  for (const [name, value] of Object.entries(values)) {
    const setting = settings.find((each) => each.name === name);
    if (!setting) throw new Refusal(400, 'Base.1.4.PropertyUnknown', [name]);
    if (setting.readOnly) throw new Refusal(400, 'Base.1.4.PropertyNotWritable', [name]);
    if (!accepts(setting, value)) throw new Refusal(400, 'Base.1.4.PropertyValueNotInList', [String(value), name]);
    if (value === state.current[name] && !state.defaultsRequested) delete state.pending[name];
    else state.pending[name] = value as Value;
  }
}

function requestDefaults(state: UefiState): void {
  state.defaultsRequested = true;
  state.pending = {};
}

function changePassword(state: UefiState, role: unknown, old: unknown, next: unknown): void {
  if ((role !== 'Administrator' && role !== 'User') || typeof next !== 'string') {
    throw new Refusal(400, 'Base.1.4.ActionParameterNotSupported', [String(role)]);
  }
  if (state.passwords[role] !== (old ?? '')) throw new Refusal(400, 'iLO.2.14.InvalidPassword');
  state.passwords[role] = next;
}
