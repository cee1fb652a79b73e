import { SstkError } from '../../../common/errors.ts';
import { at, isResource, linkOf, oemOf, type Resource, textAt } from '../../../hardware/redfish/resource.ts';
import type { Located, Redfish } from '../../../hardware/redfish/service.ts';
import { type Place, PROPERTIES, type Property } from './redfish-properties.ts';
import type { IloState, Needs, Section, Settings } from './types.ts';

type Finder = (place: Place) => Promise<Located | undefined>;

/** An iLO reports these inside list entries, and refuses them in a write. */
const READ_ONLY = ['AddressOrigin', 'Status'];

export async function readSettings(redfish: Redfish, needs: Needs): Promise<IloState['settings']> {
  const find = finder(redfish);
  const settings: IloState['settings'] = {};
  for (const property of PROPERTIES) {
    const { section, name, place } = property;
    const names = needs.settings[section];
    // Network settings depend on one another, so they are read together.
    if (!names || !(needs.survey || section === 'network' || names.includes(name))) continue;
    const body = (await find(place))?.body;
    const path = body && pathIn(body, property);
    if (path) settings[section] = (settings[section] ?? new Map()).set(name, settingOf(property, valueAt(body, path)));
  }
  return settings;
}

/** Resolves to whether the iLO has begun to restart, or waits for us to restart it. */
export async function writeSettings(
  redfish: Redfish,
  section: Section,
  values: Settings,
): Promise<'restarting' | 'owed' | undefined> {
  const find = finder(redfish);
  const patches = new Map<Located, Resource>();
  for (const [name, value] of values) {
    const property = propertyFor(section, name);
    const resource = await find(property.place);
    const path = resource && pathIn(resource.body, property);
    if (!resource || !path) throw unmapped(name);
    patches.set(resource, withValue(patches.get(resource), resource.body, path, jsonOf(property, value)) as Resource);
  }
  let outcome: 'owed' | undefined;
  for (const [{ uri }, patch] of patches) {
    const said = (await redfish.patch(uri, patch)).messages.map(({ id }) => id);
    if (said.includes('ResetInProgress')) return 'restarting';
    if (said.includes('ResetRequired') || (await awaitsRestart(redfish, uri))) outcome = 'owed';
  }
  return outcome;
}

export function propertyFor(section: Section, name: string): Property {
  const property = PROPERTIES.find((each) => each.section === section && each.name === name);
  if (!property) throw unmapped(name);
  return property;
}

export function oemKeyOf(resource: unknown): 'Hp' | 'Hpe' | undefined {
  return (['Hpe', 'Hp'] as const).find((key) => at(resource, 'Oem', key));
}

function unmapped(name: string): SstkError {
  return new SstkError('ILO_SETTING', `${name} cannot be set through Redfish`, {
    hint: 'Use route: hponcfg or ribcl.',
  });
}

async function awaitsRestart(redfish: Redfish, uri: string): Promise<boolean> {
  const body = await redfish.get(uri);
  return [body, oemOf(body)].some((holder) => textAt(holder, 'ConfigurationSettings') === 'SomePendingReset');
}

/** Fetches each resource once. */
function finder(redfish: Redfish): Finder {
  const found = new Map<Place, Promise<Located | undefined>>();
  const follow = async (holder: unknown, name: string): Promise<Located | undefined> => {
    const uri = linkOf(holder, name);
    const body = await redfish.find(uri);
    return uri && body ? { uri, body } : undefined;
  };
  const manager = async (): Promise<Resource | undefined> => (await find('manager'))?.body;
  const fetchers: Record<Place, () => Promise<Located | undefined>> = {
    manager: () => redfish.manager(),
    system: () => redfish.system(),
    accounts: () => follow(redfish.root, 'AccountService'),
    protocols: async () =>
      (await follow(await manager(), 'NetworkProtocol')) ?? follow(await manager(), 'NetworkService'),
    time: async () => follow(await manager(), 'DateTimeService'),
    snmp: async () =>
      (await follow(await manager(), 'SNMPService')) ?? follow((await find('protocols'))?.body, 'SNMPService'),
    nic: async () => activeNic(await redfish.members(linkOf(await manager(), 'EthernetInterfaces'))),
  };
  const find: Finder = (place) =>
    found.set(place, found.get(place) ?? fetchers[place]()).get(place) as ReturnType<Finder>;
  return find;
}

/** The dedicated or the shared port, whichever is on. The virtual NIC only faces the host. */
function activeNic(nics: Located[]): Located | undefined {
  const outward = nics.filter(
    ({ body }) => !/virtual|host/i.test(textAt(oemOf(body), 'InterfaceType') ?? textAt(body, 'Name') ?? ''),
  );
  return outward.find(({ body }) => at(body, 'InterfaceEnabled') ?? at(oemOf(body), 'NICEnabled')) ?? outward[0];
}

function pathIn(body: Resource, { paths }: Property): string[] | undefined {
  const spelt = paths.map((path) => path.flatMap((step) => (step === '~' ? ['Oem', oemKeyOf(body) ?? 'Hpe'] : step)));
  // A list of plain values may be shorter than the settings that it stands for.
  const exists = (path: string[]): boolean =>
    valueAt(body, path) !== undefined || Array.isArray(valueAt(body, path.slice(0, -1)));
  return spelt.find(exists);
}

function valueAt(holder: unknown, path: string[]): unknown {
  return path.reduce(
    (value, step) => (Array.isArray(value) ? value[Number(step)] : isResource(value) ? value[step] : undefined),
    holder,
  );
}

/** Adds a value to a patch. A list is replaced whole, so it starts as a copy of the current one. */
function withValue(patch: unknown, current: unknown, [step, ...rest]: string[], value: unknown): unknown {
  if (step === undefined) return value;
  const inner = (holder: unknown): unknown => withValue(valueAt(holder, [step]), valueAt(current, [step]), rest, value);
  if (!Array.isArray(current)) return { ...(patch as Resource), [step]: inner(patch) };
  const list = (patch as unknown[] | undefined) ?? current.map(writablePart);
  const length = Math.max(list.length, Number(step) + 1);
  return Array.from({ length }, (_, index) => (index === Number(step) ? inner(list) : (list[index] ?? '')));
}

function writablePart(entry: unknown): unknown {
  return isResource(entry)
    ? Object.fromEntries(Object.entries(entry).filter(([key]) => !READ_ONLY.includes(key)))
    : entry;
}

function settingOf({ form }: Property, value: unknown): string {
  const listed =
    typeof form === 'object'
      ? Object.keys(form).find((key) => [form[key]].flat().some((each) => each === value))
      : undefined;
  return listed ?? String(value ?? '');
}

function jsonOf({ form }: Property, value: string): unknown {
  if (typeof form === 'object') return [form[value] ?? value].flat()[0];
  return form === 'number' ? Number(value) : value;
}
