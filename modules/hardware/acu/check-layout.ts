import { hasParityGroups, type RaidLevel, unmetNeed } from '../../../hardware/storage/raid.ts';
import { acuError, type Fault, type Origin } from './errors.ts';
import type { WantedArray, WantedController, WantedVolume } from './layout.ts';
import type { Problems } from './script.ts';

/** The contradictions in a layout that no controller could resolve. */
export function checkLayout(controller: WantedController, problems: Problems): void {
  const used = new Set<string>();
  const useOnce = (what: string, fault: Fault, origin: Origin): void => {
    if (used.has(what)) throw acuError(fault, `${what} is used twice`, origin, 'Give each its own.');
    used.add(what);
  };
  for (const array of controller.arrays) {
    problems.attempt(() => {
      if (array.letter) useOnce(`array ${array.letter}`, 'arrayExists', array.origin);
      for (const id of listed(array.drives?.value)) useOnce(`drive ${id}`, 'drive', array.drives?.origin ?? {});
      checkArray(array, controller);
    });
    for (const [index, volume] of array.volumes.entries()) {
      problems.attempt(() => {
        if (typeof volume.number === 'number') useOnce(`logical drive ${volume.number}`, 'volumeExists', volume.origin);
        if (volume.boot) useOnce(`the ${volume.boot} boot volume`, 'value', volume.origin);
        checkVolume(volume, array);
        const isLast = index === array.volumes.length - 1;
        if (!isLast && (!controller.reconfigure || controller.clear)) requireRoomAfter(volume);
      });
    }
  }
  // Arrays may share a spare, so this waits until every data drive is known.
  for (const { spares } of controller.arrays) {
    problems.attempt(() => {
      const clash = listed(spares?.value).find((id) => used.has(`drive ${id}`));
      if (clash)
        throw acuError(
          'spare',
          `drive ${clash} is both a data drive and a spare`,
          spares?.origin,
          'Choose another spare.',
        );
    });
  }
  problems.attempt(() => {
    if (!controller.hbaMode?.value || controller.arrays.length === 0) return;
    throw acuError(
      'value',
      'a controller in HBA mode cannot hold arrays',
      controller.hbaMode.origin,
      'Remove HBAMode or the arrays.',
    );
  });
}

export function checkLevel(level: RaidLevel, drives: number, volume: WantedVolume, groups = volume.parityGroups): void {
  const need = unmetNeed(level, drives, groups);
  if (!need) return;
  const message = `RAID ${level} needs ${need}, and the array has ${drives}`;
  throw acuError('raid', message, volume.origins.raid ?? volume.origin, 'Change the level or the drives.');
}

function checkArray(array: WantedArray, { reconfigure }: WantedController): void {
  if (!array.drives && !array.automatic && !(reconfigure && array.letter)) {
    throw acuError(
      'expected',
      'Drive command expected for this array',
      array.origin,
      'List its drives, or give their number or *.',
    );
  }
  if (array.volumes.length === 0 && !reconfigure) {
    throw acuError(
      'noVolume',
      'no logical drive is specified for this array',
      array.origin,
      'Add a LogicalDrive block: an array cannot exist without one.',
    );
  }
  const spares = array.spares?.value ?? [];
  const wantsSpares = Array.isArray(spares) ? spares.length > 0 : !spares.ifPossible;
  if (wantsSpares && array.volumes.length > 0 && array.volumes.every((volume) => volume.raid === '0')) {
    throw acuError(
      'spareForRaid0',
      'a RAID 0 array cannot have a spare',
      array.spares?.origin,
      'It has no redundancy to rebuild from. Remove the spare.',
    );
  }
}

function checkVolume(volume: WantedVolume, array: WantedArray): void {
  if (volume.parityGroups && !hasParityGroups(volume.raid)) {
    throw acuError(
      'raid',
      'only RAID 50 and RAID 60 have parity groups',
      volume.origin,
      'Set the level, or remove ParityGroups.',
    );
  }
  const drives = array.drives?.value;
  const count = Array.isArray(drives) ? drives.length : drives?.count;
  // Without ParityGroups, an existing volume may have any number of them.
  const groupsKnown = volume.parityGroups !== undefined || !hasParityGroups(volume.raid);
  if (volume.raid && count !== undefined && (groupsKnown || count < 9)) checkLevel(volume.raid, count, volume);
}

function requireRoomAfter(volume: WantedVolume): void {
  const takesTheRest = volume.size === 'max' || (volume.size === undefined && (volume.share ?? 1) === 1);
  if (!takesTheRest) return;
  throw acuError(
    'size',
    'this logical drive takes all the space, and another follows it',
    volume.origins.size ?? volume.origin,
    'Give it a size, or put it last.',
  );
}

function listed(drives: unknown): string[] {
  return Array.isArray(drives) ? drives : [];
}
