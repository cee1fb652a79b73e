import type { Device } from './device.ts';
import type { Fit } from './match.ts';
import { compareVersions } from './versions.ts';

/**
 * An iLO that is older than the first version takes nothing newer until it has run one of these.
 * See https://github.com/seveas/python-hpilo/issues/240, and that project's firmware documentation.
 */
const ILO_STONES = new Map<string | undefined, [string, ...string[]]>([
  ['ilo3', ['1.20', '1.28']],
  ['ilo5', ['1.40']],
]);

/** The flashes that take a device to `goal`, as few as can be, or the version that is missing on the way. */
export function pathTo<F extends Fit>(
  goal: F,
  device: Device,
  available: readonly F[],
): { path: F[] } | { missing: string } {
  const isOlder = (a: string, b: string): boolean => compareVersions(device.kind, a, b) === 'older';
  const path: F[] = [];
  for (let running = device.version; ; ) {
    const missing = neededBefore(goal, device, running);
    if (missing === undefined) return { path: [...path, goal] };
    const between = available.filter(
      ({ offer }) => isOlder(running, offer.version) && isOlder(offer.version, goal.offer.version),
    );
    const [first, ...others] = between.filter((fit) => neededBefore(fit, device, running) === undefined);
    if (!first) return { missing: lowest(between.map((fit) => neededBefore(fit, device, running))) ?? missing };
    const stone = others.reduce((best, fit) => (isOlder(best.offer.version, fit.offer.version) ? fit : best), first);
    path.push(stone);
    running = stone.offer.version;
  }

  function lowest(versions: (string | undefined)[]): string | undefined {
    return versions.filter((each) => each !== undefined).sort((a, b) => (isOlder(a, b) ? -1 : 1))[0];
  }
}

/** The version that must be flashed before this package will be taken, if any. */
function neededBefore(
  { package: { minimumVersion }, offer }: Fit,
  device: Device,
  running: string,
): string | undefined {
  const order = (a: string, b: string): string | undefined => compareVersions(device.kind, a, b);
  const stones = ILO_STONES.get(device.family);
  if (stones && order(running, stones[0]) === 'older' && order(offer.version, stones[0]) === 'newer') {
    if (!stones.some((stone) => order(offer.version, stone) === 'same')) return stones[0];
  }
  if (minimumVersion === undefined) return undefined;
  return ['same', 'newer'].includes(order(running, minimumVersion) ?? 'unknown') ? undefined : minimumVersion;
}
