import type { Device } from './device.ts';
import { ambiguityOf, type Fit, mayBeNoRom } from './match.ts';
import { type Server, wayOf } from './methods.ts';
import type { Assessment, Method, Refusal, Standing } from './plan-types.ts';
import { pathTo } from './stepping-stones.ts';
import { compareVersions, type Order } from './versions.ts';

export interface Situation extends Server {
  allowDowngrade: boolean;
  fits: ReadonlyMap<Device, Fit[]>;
}

export type Flash = Fit & { method: Method };

/** What is to be done about one device. */
export interface Verdict {
  device: Device;
  assessment: Assessment;
  flashes: Flash[];
  refusal?: Refusal;
}

const STANDINGS: Record<Order, Standing> = { older: 'behind', same: 'current', newer: 'newer' };
/** Of two packages of one version, the one that needs least of the host is taken. */
const PREFERRED: Method[] = ['direct', 'ribcl', 'queue', 'component'];
const FORMATS = ['fwpkg', 'image', 'component'];

export function assess(device: Device, situation: Situation): Verdict {
  const fits = situation.fits.get(device) ?? [];
  const flashes = flashable(fits, device, situation);
  const goal = newest([...flashes, ...fits], device);
  if (!goal) return { device, assessment: { ...device, state: 'not_covered' }, flashes: [] };
  const ambiguity = ambiguityOf(device, situation.fits);
  if (ambiguity) return ambiguous(device, ambiguity, situation);

  const { state, reason } = standingOf(goal, device);
  const assessment = { ...device, state, baseline: goal.offer.version, package: goal.package.name };
  const held = (why?: string): Verdict => ({
    device,
    assessment: { ...assessment, ...(why && { reason: why }) },
    flashes: [],
  });
  if (state !== 'behind' && !(state === 'newer' && situation.allowDowngrade)) return held(reason);
  const way = wayOf(goal, device, situation);
  if ('obstacle' in way) return held(way.obstacle);
  const found = pathTo({ ...goal, ...way }, device, flashes);
  if ('missing' in found) {
    const message = `${device.id} is at ${device.version}, and must run ${found.missing} before ${goal.package.name}`;
    const hint = `Add the package of version ${found.missing} to the baseline, or apply it first.`;
    return {
      ...held(`it must run ${found.missing} first`),
      refusal: { code: 'FIRMWARE_STEPPING_STONE', message, hint },
    };
  }
  const bystander = bystanderOf(found.path, situation);
  if (bystander) return held(`the same flash could downgrade ${bystander.id}`);
  return { device, assessment, flashes: found.path };
}

/** Those that can reach the device, the preferred first. */
function flashable(fits: Fit[], device: Device, server: Server): Flash[] {
  const flashes = fits.flatMap((fit) => {
    const way = wayOf(fit, device, server);
    return 'method' in way ? [{ ...fit, ...way }] : [];
  });
  return flashes.sort(
    (a, b) =>
      PREFERRED.indexOf(a.method) - PREFERRED.indexOf(b.method) ||
      FORMATS.indexOf(a.package.format) - FORMATS.indexOf(b.package.format) ||
      // HPE marks a repackaged version with a later letter.
      b.package.name.localeCompare(a.package.name, 'en'),
  );
}

/** The first of the newest. */
function newest([first, ...others]: Fit[], { kind }: Device): Fit | undefined {
  const later = (best: Fit, fit: Fit): Fit =>
    compareVersions(kind, best.offer.version, fit.offer.version) === 'older' ? fit : best;
  return first && others.reduce(later, first);
}

function standingOf(goal: Fit, device: Device): { state: Standing; reason?: string } {
  const order = compareVersions(device.kind, device.version, goal.offer.version);
  if (!order) return { state: 'not_comparable', reason: 'the two versions are written in different ways' };
  if (order === 'newer' && mayBeNoRom(goal, device)) {
    return { state: 'not_comparable', reason: `nothing in ${goal.package.name} says that it is a System ROM` };
  }
  return { state: STANDINGS[order] };
}

/** It stops the host only if one of the packages would otherwise be flashed. */
function ambiguous(device: Device, reason: string, { fits, allowDowngrade }: Situation): Verdict {
  const orders = (fits.get(device) ?? []).map(({ offer }) =>
    compareVersions(device.kind, device.version, offer.version),
  );
  const matters = orders.includes('older') || (allowDowngrade && orders.includes('newer'));
  const refusal: Refusal = {
    code: 'FIRMWARE_AMBIGUOUS',
    message: `the match for ${device.id} is ambiguous: ${reason}`,
    hint: 'Take the wrong package out of the baseline, or name it in `exclude`.',
  };
  return {
    device,
    assessment: { ...device, state: 'not_comparable', reason },
    flashes: [],
    ...(matters && { refusal }),
  };
}

/** One flash goes to every device that its package fits. This is one that it might take back, and should not. */
function bystanderOf(path: Fit[], { fits, allowDowngrade }: Situation): Device | undefined {
  const isHarmed = (device: Device, own: Fit[], { offer }: Fit): boolean => {
    const order = compareVersions(device.kind, device.version, offer.version);
    const isWanted = allowDowngrade && newest(own, device)?.offer.version === offer.version;
    return order === undefined || (order === 'newer' && !isWanted);
  };
  const isOnPath = (fit: Fit): boolean => path.some((each) => each.package === fit.package);
  return [...fits].find(([device, own]) => own.some((fit) => isOnPath(fit) && isHarmed(device, own, fit)))?.[0];
}
