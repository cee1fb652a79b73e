import { parseXml, type XmlElement } from '../../common/xml.ts';
import { badPackage, baseName } from './content.ts';
import type { Image, Offer, Package, Updater } from './package.ts';

// The fields are those that `flashfwpkg` reads: https://github.com/HewlettPackard/python-redfish-utility. The letter
// case of their names differs from one package to the next.

export type Metadata = Pick<
  Package,
  'deviceClass' | 'offers' | 'updatableBy' | 'isVersion2' | 'minimumVersion' | 'digests'
>;

const UPDATERS: Updater[] = ['bmc', 'uefi', 'runtimeagent'];
const DEEPEST_NAME = 6;

export function parseJson(text: string, name: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw badPackage(name, `it is not JSON (${(error as Error).message})`);
  }
}

/** From payload.json, or its like. Undefined if it names no device, or is about a driver. */
export function metadataIn(payload: unknown): Metadata | undefined {
  const offers = listOf(field(field(payload, 'Devices'), 'Device')).flatMap(offersIn);
  if (offers.length === 0 || textOf(payload, 'Type')?.toLowerCase() === 'software') return undefined;
  return {
    deviceClass: textOf(payload, 'DeviceClass')?.toLowerCase(),
    offers,
    updatableBy: updatersIn(payload),
    isVersion2: textOf(payload, 'PackageFormat')?.toLowerCase() === 'fwpkg-v2',
    minimumVersion: minimumOf(textOf(payload, 'MinimumActiveVersion')),
    digests: listOf(field(field(payload, 'Package'), 'Files')).flatMap(
      (file) => textOf(file, 'SHA256Sum')?.toLowerCase() ?? [],
    ),
  };
}

/** A Smart Component's XML has the same fields under `payload`, and the name of the file that it describes. */
export function componentXml(text: string, name: string): { fileName?: string; metadata?: Metadata } {
  const component = asData(parseXml({ name, text }));
  return { fileName: textOf(component, 'filename'), metadata: metadataIn(field(component, 'payload')) };
}

/** An SPP's manifest/metadata.json or manifest.json, by the name of each file. */
export function manifestEntries(manifest: unknown): [string, Metadata][] {
  const versions = listOf(field(manifest, 'Components')).flatMap((each) => listOf(field(each, 'Versions')));
  return [...versions, ...listOf(field(manifest, 'manifest'))].flatMap((entry): [string, Metadata][] => {
    const [name, ...others] = new Set(fileNamesIn(entry, DEEPEST_NAME));
    const metadata = metadataIn(entry);
    return name && others.length === 0 && metadata ? [[name, metadata]] : [];
  });
}

/** fwrepo.json, by the name of each file. It has no word of images, so a package that it describes is sent whole. */
export function repositoryEntries(repository: unknown): [string, Metadata][] {
  return entriesOf(repository).flatMap(([name, entry]): [string, Metadata][] => {
    const version = textOf(entry, 'version');
    if (!version) return [];
    const updatableBy = updatersIn(entry);
    const image: Image = {
      fileName: name,
      directFlash: updatableBy.includes('bmc') || updatableBy.length === 0,
      uefiFlashable: updatableBy.includes('uefi'),
      resetRequired: isTrue(entry, 'reboot_required'),
      serverPowerOff: false,
    };
    const offers = targetsOf(field(entry, 'target')).map((target) => ({ target, version, images: [image] }));
    const deviceClass = textOf(entry, 'deviceclass')?.toLowerCase();
    const minimumVersion = minimumOf(textOf(entry, 'minimum_active_version'));
    return [[baseName(name), { deviceClass, offers, updatableBy, isVersion2: true, minimumVersion }]];
  });
}

function offersIn(device: unknown): Offer[] {
  const version = textOf(device, 'Version');
  if (!version) return [];
  const images = listOf(field(device, 'FirmwareImages'))
    .toSorted((a, b) => numberOf(a, 'Order') - numberOf(b, 'Order'))
    .map(imageIn);
  const product = textOf(device, 'DeviceName');
  return targetsOf(field(device, 'Target')).map((target) => ({ target, product, version, images }));
}

function imageIn(image: unknown): Image {
  const seconds = numberOf(image, 'InstallDurationSec') + numberOf(image, 'DelayAfterInstallSec');
  return {
    fileName: baseName(textOf(image, 'FileName') ?? ''),
    directFlash: isTrue(image, 'DirectFlashOk'),
    uefiFlashable: isTrue(image, 'UefiFlashable'),
    resetRequired: isTrue(image, 'ResetRequired'),
    serverPowerOff: isTrue(image, 'ServerPowerOff'),
    serverPowerOn: isTrue(image, 'SysPowerOn'),
    ...(seconds > 0 && Number.isFinite(seconds) && { seconds }),
  };
}

function updatersIn(holder: unknown): Updater[] {
  const words = textsIn(field(holder, 'UpdatableBy')).flatMap((text) => text.toLowerCase().split(/\W+/));
  return UPDATERS.filter((updater) => words.includes(updater));
}

function targetsOf(value: unknown): string[] {
  return textsIn(value).map((target) => target.trim().toLowerCase());
}

/** fwrepo.json spells "no minimum" as the string "null". */
function minimumOf(text: string | undefined): string | undefined {
  return text === undefined || /^(?:null|none|n\/a|[0.]+)$/i.test(text) ? undefined : text;
}

/** No public source says which field of a manifest names the file, so any that is called a name may. */
function fileNamesIn(value: unknown, depth: number): string[] {
  if (depth === 0) return [];
  return entriesOf(value).flatMap(([key, inner]) => {
    if (/^devices$|prereq|depend|supersed/i.test(key)) return [];
    if (typeof inner !== 'string') return fileNamesIn(inner, depth - 1);
    return /name$/i.test(key) && /\.(?:fwpkg|rpm|zip|scexe)$/i.test(inner) ? [baseName(inner)] : [];
  });
}

/** Elements as properties. One that repeats becomes a list. */
function asData({ children, text }: XmlElement): unknown {
  if (children.length === 0) return text;
  const lists = new Map<string, unknown[]>();
  for (const child of children) {
    const list = lists.get(child.name) ?? [];
    list.push(asData(child));
    lists.set(child.name, list);
  }
  return Object.fromEntries([...lists].map(([name, list]) => [name, list.length === 1 ? list[0] : list]));
}

function entriesOf(value: unknown): [string, unknown][] {
  return typeof value === 'object' && value !== null ? Object.entries(value) : [];
}

function field(holder: unknown, name: string): unknown {
  return entriesOf(holder).find(([key]) => key.toLowerCase() === name.toLowerCase())?.[1];
}

function textOf(holder: unknown, name: string): string | undefined {
  const value = field(holder, name);
  return (typeof value === 'string' && value.trim()) || undefined;
}

function numberOf(holder: unknown, name: string): number {
  const value = field(holder, name);
  return typeof value === 'number' ? value : Number(textOf(holder, name)) || 0;
}

function listOf(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [value ?? []].flat();
}

function textsIn(value: unknown): string[] {
  return listOf(value).filter((each) => typeof each === 'string');
}

function isTrue(holder: unknown, name: string): boolean {
  return field(holder, name) === true || /^(?:true|yes)$/i.test(textOf(holder, name) ?? '');
}
