import { extensionOf } from './content.ts';
import type { Device } from './device.ts';
import { isImageName } from './file-names.ts';
import type { Fit } from './match.ts';
import type { Method, Restart } from './plan-types.ts';

export interface Server {
  /** The iLO's. */
  generation?: number;
  /** An operating system is there to run a Smart Component. */
  runsComponents: boolean;
}

/** How a package reaches a device, or why it cannot. */
export type Way = { method: Method } | { obstacle: string };

/** The types are ilorest's: see `get_comp_type` in https://github.com/HewlettPackard/python-redfish-utility. */
export function wayOf(fit: Fit, device: Device, server: Server): Way {
  const throughIlo = (server.generation ?? 0) >= 5 ? byUpdateService(fit, device) : byRibcl(fit, device, server);
  if ('method' in throughIlo || !/^(?:scexe|rpm)$/.test(extensionOf(fit.package.name))) return throughIlo;
  return server.runsComponents ? { method: 'component' } : { obstacle: 'its package must run on the booted host' };
}

export function restartAfter({ offer }: Fit, { kind }: Device, method: Method): Restart {
  if (kind === 'ilo') return 'ilo';
  if (kind === 'cpld') return 'power';
  const needsReset = offer.images.length === 0 || offer.images.some(({ resetRequired }) => resetRequired);
  return method === 'queue' || kind === 'rom' || needsReset ? 'server' : 'none';
}

function byUpdateService(fit: Fit, { updateable }: Device): Way {
  const { updatableBy, name } = fit.package;
  const needsSystem = { obstacle: 'its package needs an agent in the operating system' };
  const isFor = (updater: (typeof updatableBy)[number]): boolean => updatableBy.includes(updater);
  if (isFor('runtimeagent') && (isFor('uefi') || !isFor('bmc'))) return needsSystem;
  if (extensionOf(name) === 'rpm' || (extensionOf(name) === 'scexe' && !isBareImage(fit))) return needsSystem;
  if (isFor('uefi') && isFor('bmc')) return { method: updateable === false ? 'queue' : 'direct' };
  return byImageFlags(fit, updateable) ?? needsSystem;
}

/** `updateable` speaks of the iLO alone. It does not stop a package that is meant for UEFI. */
function byImageFlags({ package: { updatableBy }, offer: { images } }: Fit, updateable?: boolean): Way | undefined {
  const isUefiFlashable = images.some(({ uefiFlashable }) => uefiFlashable);
  if (updateable === false) {
    const isForUefi = isUefiFlashable && updatableBy.includes('uefi');
    return isForUefi ? { method: 'queue' } : { obstacle: 'the iLO says that it cannot update it' };
  }
  if (images.some(({ directFlash }) => directFlash)) return { method: 'direct' };
  return isUefiFlashable ? { method: 'queue' } : undefined;
}

function byRibcl(fit: Fit, { kind }: Device, { generation }: Server): Way {
  const isTaken = kind === 'ilo' || (kind === 'rom' && generation === 4);
  return isTaken && isBareImage(fit) ? { method: 'ribcl' } : { obstacle: 'this BMC cannot flash its package' };
}

function isBareImage({ package: { name, format }, offer: { target, images } }: Fit): boolean {
  const canUnpack = format !== 'component' || (extensionOf(name) === 'scexe' && target === undefined);
  return canUnpack && images.length > 0 && images.every(({ fileName }) => isImageName(fileName));
}
