import { type DriveArray, formatMib, isOk, isTransforming, type Volume } from '../../../../hardware/storage/model.ts';
import {
  DEFAULT_PARITY_GROUPS,
  efficiency,
  hasParityGroups,
  levelOn,
  type RaidLevel,
} from '../../../../hardware/storage/raid.ts';
import { acuError, type Fault, HOW_TO_REBUILD, type Origin } from '../errors.ts';
import type { WantedVolume } from '../layout.ts';
import { type ArrayDraft, claim, nameOf, requireLevel } from './array-draft.ts';
import { change, type Draft, describeSize } from './draft.ts';
import { compareSize, differs, levelDiffers } from './pairing.ts';
import { isFull } from './space.ts';

export function planMigration(arrayDraft: ArrayDraft, wanted: WantedVolume, volume: Volume): void {
  const { draft, drives, space } = arrayDraft;
  if (differs(wanted.sectors, volume.sectors)) {
    const message = `logical drive ${volume.number} has ${volume.sectors} sectors per track, which cannot be changed`;
    throw acuError('changeSectors', message, wanted.origins.sectors, HOW_TO_REBUILD);
  }
  const newLevel = levelDiffers(wanted, volume, drives.length);
  if (!newLevel && !differs(wanted.stripKib, volume.stripKib)) return;
  const from = volume.raid ?? '0';
  const raid = levelOn(wanted.raid ?? from, drives.length);
  const parityGroups = hasParityGroups(raid)
    ? (wanted.parityGroups ?? volume.parityGroups ?? DEFAULT_PARITY_GROUPS)
    : undefined;
  const describe = (level: RaidLevel, groups?: number, strip?: number): string =>
    [`RAID ${level}`, groups && `${groups} parity groups`, strip && `${strip} KB strips`].filter(Boolean).join(', ');
  const before = describe(from, volume.parityGroups, volume.stripKib);
  const after = describe(raid, parityGroups, wanted.stripKib ?? volume.stripKib);
  const origin = (newLevel ? wanted.origins.raid : wanted.origins.strip) ?? wanted.origin;
  beginTransformation(
    arrayDraft,
    newLevel ? 'migrateRaid' : 'migrateStrip',
    origin,
    `logical drive ${volume.number} is ${before}, not ${after}`,
  );
  requireLevel(arrayDraft, wanted, raid, parityGroups);
  const mib = volume.mib ?? 0;
  space.take(
    mib / efficiency(raid, drives.length, parityGroups) - mib / efficiency(from, drives.length, volume.parityGroups),
  );
  const step = { kind: 'migrate', volume, raid, parityGroups, stripKib: wanted.stripKib } as const;
  draft.add('transform', step, origin, change(`${nameOf(arrayDraft, volume)} layout`, before, after));
}

export function planExtension(arrayDraft: ArrayDraft, wanted: WantedVolume, volume: Volume): void {
  const { draft, drives, existing, space } = arrayDraft;
  const { size } = wanted;
  if (size === undefined || volume.mib === undefined) return;
  const willStayFull = existing && !arrayDraft.transforms && !space.isWorthUsing && isFull(existing);
  const growth =
    size === 'max' ? Number(space.isWorthUsing) : compareSize(wanted, volume, willStayFull ? existing : undefined);
  if (growth === 0 && typeof size === 'number' && size - volume.mib > volume.slackMib) {
    draft.warn(
      `${draft.controller.name} logical drive ${volume.number} is a little smaller than ${formatMib(size)}, and fills its array`,
    );
  }
  if (growth === 0) return;
  // `clear` kept this volume because it may once have filled its array.
  if (draft.wanted.clear) {
    draft.warn(
      `${draft.controller.name} logical drive ${volume.number} is ${formatMib(volume.mib)} and does not fill its array; it is left as it is. To extend it, run without clear (in a script, with Action = Reconfigure)`,
    );
    return;
  }
  const origin = wanted.origins.size ?? wanted.origin;
  const difference = `logical drive ${volume.number} is ${formatMib(volume.mib)}, not ${describeSize(size)}`;
  if (growth < 0)
    throw acuError('extend', `${difference}, and a controller cannot shrink a volume`, origin, HOW_TO_REBUILD);
  beginTransformation(arrayDraft, 'extend', origin, difference);
  const share = efficiency(
    wanted.raid ?? volume.raid ?? '0',
    drives.length,
    wanted.parityGroups ?? volume.parityGroups,
  );
  const orMax = claim(arrayDraft, { size, share, fault: 'extend', origin, has: volume });
  draft.add(
    'transform',
    { kind: 'extend', volume, size, orMax },
    origin,
    change(`${nameOf(arrayDraft, volume)} size`, formatMib(volume.mib), describeSize(size)),
  );
}

function beginTransformation(arrayDraft: ArrayDraft, fault: Fault, origin: Origin, difference: string): void {
  const { draft, existing } = arrayDraft;
  const where = `${draft.controller.name} ${difference}`;
  if (!draft.wanted.reconfigure) {
    throw acuError(
      fault,
      `${where}, and Action = Configure changes no volume`,
      origin,
      `To change it in place, use Action = Reconfigure. ${HOW_TO_REBUILD}`,
    );
  }
  const obstacle = existing && transformationObstacle(draft, existing);
  if (obstacle) throw acuError(fault, `${where}, and cannot be changed now: ${obstacle}`, origin, 'Repair that first.');
  arrayDraft.transforms = true;
}

/** Why a controller would refuse to expand, extend or migrate on this array. */
export function transformationObstacle({ controller }: Draft, array: DriveArray): string | undefined {
  const ailing = [array, ...array.volumes].find(({ status }) => !isOk(status) && !isTransforming(status));
  if (ailing) return `its status is '${ailing.status}'`;
  return isOk(controller.batteryStatus) ? undefined : `the cache battery's status is '${controller.batteryStatus}'`;
}
