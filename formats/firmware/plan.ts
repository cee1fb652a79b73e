import { assess, type Flash, type Verdict } from './assess.ts';
import { extensionOf } from './content.ts';
import type { Device, DeviceKind, Inventory } from './device.ts';
import { type Fit, fitsOf } from './match.ts';
import { restartAfter } from './methods.ts';
import type { Package } from './package.ts';
import type { FirmwarePlan, Method, Refusal, Step } from './plan-types.ts';
import { compareVersions } from './versions.ts';

export interface PlanOptions {
  allowDowngrade?: boolean;
  /** An operating system is there to run a Smart Component. */
  runsComponents?: boolean;
}

/** Estimates, for what a package does not say. */
const SECONDS = { flash: 300, iloRestart: 60, serverRestart: 300 };
const METHOD_ORDER: Method[] = ['direct', 'ribcl', 'component', 'queue'];
/** As in the recovery set of a Gen10 Plus. HPE publishes no order. */
const KIND_ORDER: DeviceKind[] = ['ilo', 'cpld', 'rom', 'ie', 'sps', 'other', 'drive'];

/** A step, with how many flashes of the same device come before it. */
interface Ranked {
  step: Step;
  kind: DeviceKind;
  round: number;
}

/** Pure. The iLO comes first, then what is flashed at once, then what waits for a restart. */
export function planFirmware(
  inventory: Inventory,
  packages: readonly Package[],
  options: PlanOptions = {},
): FirmwarePlan {
  const { generation, devices } = inventory;
  const { allowDowngrade = false, runsComponents = false } = options;
  const situation = { generation, allowDowngrade, runsComponents, fits: fitsOf(devices, packages) };
  const verdicts = devices.map((device) => assess(device, situation));
  const ranked = inRounds(merged(verdicts), situation.fits).sort(inOrder);
  const steps = ranked.map(({ step }) => step);
  const refusals = verdicts.flatMap(({ refusal }) => refusal ?? []);

  let iloVersion = devices.find(({ kind }) => kind === 'ilo')?.version ?? '';
  for (const { step, kind } of ranked) {
    const isIlo5UpTo = (version: string): boolean =>
      generation === 5 && compareVersions('ilo', iloVersion, version) !== 'newer';
    step.sends = whatIsSent(step, !isIlo5UpTo('2.30'));
    if (kind === 'ie' && isIlo5UpTo('1.20')) refusals.push(needsNewerIlo(step));
    if (kind === 'ilo') iloVersion = step.to;
  }

  const needServer = ranked.filter(({ step }) => step.restart === 'server' || step.restart === 'power');
  const restarts = {
    ilo: steps.filter(({ restart }) => restart === 'ilo').length,
    server: new Set(needServer.map(({ round }) => round)).size,
  };
  const seconds = steps.reduce((total, step) => total + step.seconds, restarts.server * SECONDS.serverRestart);
  return { devices: verdicts.map(({ assessment }) => assessment), steps, refusals, restarts, seconds };
}

/** Devices that share a package share its flash. */
function merged(verdicts: Verdict[]): Ranked[] {
  const ranked: Ranked[] = [];
  for (const { device, flashes } of verdicts) {
    for (const flash of flashes) {
      const step = stepOf(flash, device, flashes);
      const shared = ranked.find((each) => isSameFlash(each.step, step));
      if (!shared) {
        ranked.push({ step, kind: device.kind, round: 0 });
        continue;
      }
      shared.step.devices.push(device);
      shared.step.isSteppingStone ||= step.isSteppingStone;
      if (step.restart !== 'none') shared.step.restart = step.restart;
    }
  }
  return ranked;
}

/** Of two flashes that reach one device, the older version goes in an earlier round. */
function inRounds(ranked: Ranked[], fits: ReadonlyMap<Device, Fit[]>): Ranked[] {
  const reaches = (own: Fit[], { step }: Ranked): boolean => own.some((fit) => fit.package === step.package);
  const precedes = (a: Ranked, b: Ranked): boolean =>
    a.step.package !== b.step.package &&
    compareVersions(b.kind, a.step.to, b.step.to) === 'older' &&
    [...fits.values()].some((own) => reaches(own, a) && reaches(own, b));
  const pairs = ranked.flatMap((a) => ranked.filter((b) => precedes(a, b)).map((b) => [a, b] as const));
  // No chain is longer than the list.
  for (const _pass of ranked) for (const [a, b] of pairs) b.round = Math.max(b.round, a.round + 1);
  return ranked;
}

function isSameFlash(a: Step, b: Step): boolean {
  const imagesOf = ({ images }: Step): string => images.map(({ fileName }) => fileName).join('/');
  return a.package === b.package && a.method === b.method && a.to === b.to && imagesOf(a) === imagesOf(b);
}

function stepOf(flash: Flash, device: Device, all: Flash[]): Step {
  const { offer, method } = flash;
  const restart = restartAfter(flash, device, method);
  const flashSeconds = offer.images.reduce((total, { seconds }) => total + (seconds ?? 0), 0) || SECONDS.flash;
  return {
    package: flash.package,
    devices: [device],
    from: all[all.indexOf(flash) - 1]?.offer.version ?? device.version,
    to: offer.version,
    method,
    sends: 'package',
    images: offer.images,
    restart,
    isSteppingStone: flash !== all.at(-1),
    needsPowerOff: offer.images.some(({ serverPowerOff }) => serverPowerOff),
    seconds: flashSeconds + (restart === 'ilo' ? SECONDS.iloRestart : 0),
  };
}

function inOrder(a: Ranked, b: Ranked): number {
  return (
    Number(a.kind !== 'ilo') - Number(b.kind !== 'ilo') ||
    a.round - b.round ||
    METHOD_ORDER.indexOf(a.step.method) - METHOD_ORDER.indexOf(b.step.method) ||
    KIND_ORDER.indexOf(a.kind) - KIND_ORDER.indexOf(b.kind)
  );
}

function whatIsSent({ package: { name, format, isVersion2 }, method }: Step, takesVersion2: boolean): Step['sends'] {
  if (method === 'component' || method === 'queue' || format === 'image' || extensionOf(name) === 'zip')
    return 'package';
  return method === 'direct' && format === 'fwpkg' && isVersion2 && takesVersion2 ? 'package' : 'images';
}

function needsNewerIlo({ package: { name } }: Step): Refusal {
  return {
    code: 'FIRMWARE_STEPPING_STONE',
    message: `${name} needs an iLO 5 that is newer than 1.20`,
    hint: 'Add iLO 5 1.40 to the baseline, or apply it first.',
  };
}
