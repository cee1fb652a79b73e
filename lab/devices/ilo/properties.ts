import { type BmcRequest, type BmcRoute, Refusal, Reply, type Resource } from '../../bmc/route.ts';
import type { LabServer } from '../../server.ts';
import { requirePrivilege } from './accounts.ts';
import { type Group, type IloState, iloState, updateIlo } from './state.ts';

/** A Redfish property's path, where `~` is the OEM section and a number is a place in a list, and its setting. */
export type Property = [path: string, group: Group, setting: string, form?: Form];

/** Without one, the property is the setting's text. A table maps the setting's values to the property's. */
type Form = 'number' | Record<string, unknown>;

export const FLAG: Form = { Y: true, N: false };

/** A resource, or a share of one, that shows and changes the iLO's settings. */
export function propertyRoute(server: LabServer, path: string, properties: Property[], needsRestart = false): BmcRoute {
  const oem = server.model.ilo.generation === 4 ? 'Oem.Hp' : 'Oem.Hpe';
  const table = new Map(properties.map((property) => [property[0].replace('~', oem), property]));
  return {
    path,
    writable: [...table.keys()].map((name) => name.replace(/\.\d.*/, '')),
    get() {
      const state = iloState(server);
      const resource: Resource = {};
      for (const [name, [, group, setting, form]] of table) {
        const value = state[group][setting] ?? '';
        place(resource, name.split('.'), propertyFor(value, form));
      }
      return resource;
    },
    patch: (request: BmcRequest) =>
      updateIlo(server, (state) => {
        requirePrivilege(state, request, 'CONFIG_ILO_PRIV');
        for (const [name, value] of leaves(request.body)) {
          const property = table.get(name);
          if (property) store(state, property, name, value);
          else if (/\.\d/.test(name)) throw new Refusal(400, 'iLO.2.14.PropertyNotWritableOrUnknown', [name]);
        }
        state.restartOwed ||= needsRestart;
        const note = { error: { '@Message.ExtendedInfo': [{ MessageId: 'iLO.2.14.ResetRequired' }] } };
        return needsRestart ? new Reply(200, note) : undefined;
      }),
  };
}

/** The rules for time servers and the LDAP port are in HPE's managingTime.md and managingUsers.md. */
function store(state: IloState, [, group, setting, form]: Property, name: string, value: unknown): void {
  if (state.readOnly.includes(setting)) throw new Refusal(400, 'iLO.2.14.PropertyNotWritableOrUnknown', [name]);
  const { DHCP_SNTP_SETTINGS, DHCPV6_SNTP_SETTINGS } = state.network;
  if (setting.startsWith('SNTP_SERVER') && [DHCP_SNTP_SETTINGS, DHCPV6_SNTP_SETTINGS].includes('Y')) {
    throw new Refusal(400, 'iLO.2.14.SNTPConfigurationManagedByDHCPAndIsReadOnly');
  }
  const text = settingFor(name, value, form);
  state[group][setting] = text;
  const port = setting === 'DIR_SERVER_ADDRESS' ? /^(?:\[.*\]|[^:]*):(\d+)$/.exec(text)?.[1] : undefined;
  if (port) state.directory.DIR_SERVER_PORT = port;
}

function propertyFor(setting: string, form: Form | undefined): unknown {
  if (form === 'number') return Number(setting);
  return form ? form[setting] : setting;
}

function settingFor(name: string, value: unknown, form: Form | undefined): string {
  if (typeof value === (form ?? 'string')) return String(value);
  const found = typeof form === 'object' ? Object.keys(form).find((key) => form[key] === value) : undefined;
  if (found === undefined) throw new Refusal(400, 'Base.1.4.PropertyValueTypeError', [name]);
  return found;
}

function place(holder: Resource, [key = '', ...rest]: string[], value: unknown): void {
  if (rest[0] === undefined) holder[key] = value;
  else {
    holder[key] ??= /^\d+$/.test(rest[0]) ? [] : {};
    place(holder[key] as Resource, rest, value);
  }
}

function leaves(value: unknown, path = ''): [string, unknown][] {
  if (typeof value !== 'object' || value === null) return [[path.slice(1), value]];
  return Object.entries(value).flatMap(([key, inner]) => leaves(inner, `${path}.${key}`));
}
