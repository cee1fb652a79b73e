import { extensionOf, withoutExtension } from './content.ts';
import type { Device } from './device.ts';
import type { Offer, Package } from './package.ts';
import { compareVersions } from './versions.ts';

/** A package that fits a device. */
export interface Fit {
  package: Package;
  offer: Offer;
}

/** For each device, the packages that fit it. */
export function fitsOf(devices: readonly Device[], packages: readonly Package[]): Map<Device, Fit[]> {
  const targets = new Set<string | undefined>(devices.flatMap((device) => device.targets));
  // A Service Pack has tens of thousands of offers, and few are for any one server.
  const near = packages.filter((each) => each.family || each.offers.some(({ target }) => targets.has(target)));
  const fitting = (device: Device): Fit[] =>
    near.flatMap((each) => {
      const offer = each.offers.find((candidate) => fits({ package: each, offer: candidate }, device));
      return offer ? [{ package: each, offer }] : [];
    });
  return new Map(devices.map((device) => [device, device.kind === 'spare' ? [] : fitting(device)]));
}

/** A shared target and the same class. Where either side has no targets, the same family of iLO or ROM. */
function fits({ package: { deviceClass, kind, family }, offer: { target } }: Fit, device: Device): boolean {
  if (target === undefined || device.targets.length === 0) {
    return family !== undefined && family === device.family && kind === device.kind;
  }
  if (!device.targets.includes(target) || (family && device.family && family !== device.family)) return false;
  if (deviceClass === undefined) return kind === undefined || kind === device.kind;
  return device.device_class === undefined || device.device_class === deviceClass;
}

/** Why it is not clear which firmware is meant for a device, if it is not. */
export function ambiguityOf(device: Device, all: ReadonlyMap<Device, Fit[]>): string | undefined {
  const own = all.get(device) ?? [];
  for (const [index, fit] of own.entries()) {
    const rival = own.slice(0, index).find((other) => areRivals(fit, other, device));
    if (rival) return `both ${rival.package.name} and ${fit.package.name} fit it, and they are different firmware`;
    const [unlike] = [...all].find(([other, fitting]) => isShared(fit, fitting) && areUnlike(device, other)) ?? [];
    if (unlike) return `${fit.package.name} fits both it and ${unlike.id}, and has no DeviceClass to tell them apart`;
  }
  return undefined;
}

/** Other firmware can have the System ROM's class and targets, as "HPE SLP" has on Gen11. */
export function mayBeNoRom({ package: { name, family }, offer }: Fit, device: Device): boolean {
  const words = [name, offer.product, ...offer.images.map(({ fileName }) => fileName)].join(' ').toUpperCase();
  const isNamed = family !== undefined || /ROM|BIOS/.test(words);
  return device.kind === 'rom' && !isNamed && !(device.family && `${words} ${offer.version}`.includes(device.family));
}

function isShared(fit: Fit, others: Fit[]): boolean {
  return others.some(({ offer }) => offer === fit.offer);
}

function areUnlike(a: Device, b: Device): boolean {
  return a.device_class !== undefined && b.device_class !== undefined && a.device_class !== b.device_class;
}

/** Several versions or packagings of one firmware are no rivals. */
function areRivals(a: Fit, b: Fit, device: Device): boolean {
  if (!compareVersions(device.kind, a.offer.version, b.offer.version)) return true;
  if (mayBeNoRom(a, device) !== mayBeNoRom(b, device)) return true;
  if (device.kind === 'ilo' || (device.kind === 'rom' && !mayBeNoRom(a, device))) return false;
  if (extensionOf(a.package.name) !== extensionOf(b.package.name)) return false;
  const [first, second] = [a.offer.product, b.offer.product];
  if (first && second) return lettersOf(first) !== lettersOf(second);
  return firstWord(a.package.name) !== firstWord(b.package.name);
}

function lettersOf(text: string): string {
  return text.toLowerCase().replace(/^hpe? |[^a-z]/g, '');
}

function firstWord(name: string): string | undefined {
  return /[a-z]+/.exec(withoutExtension(name).toLowerCase())?.[0];
}
