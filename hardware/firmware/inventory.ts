import { SstkError } from '../../common/errors.ts';
import type { XmlElement } from '../../common/xml.ts';
import { type Device, type Inventory, kindOfClass, kindOfName, romFamilyOf } from '../../formats/firmware/device.ts';
import { at, isResource, linkOf, listAt, oemOf, type Resource, textAt, textsAt } from '../redfish/resource.ts';
import type { Redfish } from '../redfish/service.ts';
import { Walk } from '../redfish/walk.ts';
import { query, type Ribcl } from '../ribcl/ribcl.ts';

type Listed = Pick<Device, 'name' | 'version'> & Partial<Device>;

/** Undefined if the service lists no firmware. A member that cannot be read fails it: a gap would hide a device. */
export async function inventoryByRedfish(redfish: Redfish): Promise<Inventory | undefined> {
  const walk = new Walk(redfish);
  const service = linkOf(redfish.root, 'UpdateService');
  const collection = service && linkOf(await walk.get(service), 'FirmwareInventory');
  if (collection) {
    const members = await Promise.all((await walk.references(collection)).map((each) => walk.resolve(each)));
    return inventoryOf(members.sort(byNumber).map(listedMember));
  }
  const map = linkOf((await redfish.system()).body, 'FirmwareInventory');
  return map ? inventoryOf(listedInMap(await walk.get(map)), 4) : undefined;
}

/** iLO 3 and later list their firmware with their health. Of an iLO 2's server, only the ROM can be learnt. */
export async function inventoryByRibcl(ribcl: Ribcl): Promise<Inventory> {
  const { processor, version } = ribcl.firmware;
  const health = await query(ribcl, 'SERVER_INFO', 'GET_EMBEDDED_HEALTH');
  const listed = health ? listedInHealth(health) : [];
  const has = (kind: string): boolean => listed.some(({ name }) => kindOfName(name) === kind);
  if (!has('ilo')) listed.unshift({ name: processor.replace(/(?<=O)\d/, ' $&'), kind: 'ilo', version });
  if (!has('rom')) listed.push(...romInHostData(await query(ribcl, 'SERVER_INFO', 'GET_HOST_DATA')));
  return inventoryOf(listed, generationIn(processor));
}

function byNumber(a: Resource, b: Resource): number {
  return Number(a.Id) - Number(b.Id) || 0;
}

function listedMember(member: Resource): Listed {
  const oem = oemOf(member);
  const updateable = at(member, 'Updateable');
  return {
    name: textAt(member, 'Name') ?? textAt(member, 'Id') ?? 'Unnamed',
    version: textAt(member, 'Version') ?? '',
    location: textAt(oem, 'DeviceContext'),
    device_class: textAt(oem, 'DeviceClass')?.toLowerCase(),
    targets: textsAt(oem, 'Targets').map((target) => target.toLowerCase()),
    updateable: typeof updateable === 'boolean' ? updateable : undefined,
  };
}

/** iLO 4's `Current` has a list of devices under each key. */
function listedInMap(inventory: Resource): Listed[] {
  const current = at(inventory, 'Current');
  if (!isResource(current)) throw new SstkError('REDFISH_REPLY', "the iLO's firmware inventory has no `Current`");
  return Object.keys(current).flatMap((key) =>
    listAt(current, key).map((entry) => ({
      name: textAt(entry, 'Name') ?? key,
      version: textAt(entry, 'VersionString') ?? '',
      location: textAt(entry, 'Location'),
    })),
  );
}

function listedInHealth(health: XmlElement): Listed[] {
  const entries = health.children.find(({ name }) => name === 'FIRMWARE_INFORMATION')?.children ?? [];
  return entries.flatMap(({ children }) => {
    const field = (wanted: string): string | undefined =>
      children.find(({ name }) => name === wanted)?.attributes.VALUE;
    const name = field('FIRMWARE_NAME');
    return name ? [{ name, version: field('FIRMWARE_VERSION') ?? '' }] : [];
  });
}

/** SMBIOS record 0 is the ROM's. */
function romInHostData(data: XmlElement | undefined): Listed[] {
  const fields = data?.children.find(({ attributes }) => attributes.TYPE === '0')?.children ?? [];
  const field = (name: string): string | undefined =>
    fields.find(({ attributes }) => attributes.NAME === name)?.attributes.VALUE;
  const [family, date] = [field('Family'), field('Date')];
  return date ? [{ name: 'System ROM', version: family ? `${family} ${date}` : date }] : [];
}

function generationIn(name: string): number | undefined {
  const digit = /(?:iLO|Lights-Out) ?(\d)/i.exec(name)?.[1];
  return digit ? Number(digit) : undefined;
}

function inventoryOf(listed: Listed[], knownGeneration?: number): Inventory {
  const counts = new Map<string, number>();
  const devices = listed.map((each): Device => {
    const [name, version, location] = [each.name.trim(), each.version.trim(), each.location?.trim() || undefined];
    const place = location && location !== 'System Board' ? `${name} (${location})` : name;
    const count = (counts.get(place) ?? 0) + 1;
    counts.set(place, count);
    const kind = each.kind ?? kindOfClass(each.device_class) ?? kindOfName(name);
    const id = count > 1 ? `${place} #${count}` : place;
    return { id, ...each, name, version, kind, location, targets: each.targets ?? [] };
  });
  const ilo = devices.find(({ kind }) => kind === 'ilo');
  const generation = (ilo && generationIn(ilo.name)) ?? knownGeneration;
  if (ilo && generation) ilo.family = `ilo${generation}`;
  for (const device of devices) if (device.kind === 'rom') device.family = romFamilyOf(device.version);
  // The round trip drops what is undefined, as the wire would.
  return JSON.parse(JSON.stringify({ generation, devices }));
}
