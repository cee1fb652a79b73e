import fc from 'fast-check';
import { Declined } from '../../../../lab/devices/raid/firmware.ts';
import { allVolumes, cardsOf, letterOf } from '../../../../lab/devices/raid/state.ts';
import { applyUpkeep } from '../../../../lab/devices/raid/upkeep.ts';
import { propertySettings } from '../../../support/environment.ts';

/**
 * Builds a random layout, applies random upkeep and runs the same task again, with `clear` and `allow_data_loss`.
 * Rejects if the simulator then lacks a volume. A route takes part by giving a rig: `load()` and `save(card)` reach the
 * simulator's own state, and `run(task)` runs the task, lets it take effect, and says whether it succeeded.
 */
export function assertNoVolumeIsLost(rig, runs) {
  const factory = rig.load();
  const rounds = fc.array(fc.array(events, { minLength: 1, maxLength: 4 }), { minLength: 1, maxLength: 2 });
  const property = fc.asyncProperty(layouts, rounds, async (layout, upkeep) => {
    const disks = Array.from({ length: layout.bays }, (_, index) => ({
      id: bay(index + 1),
      bus: 'SAS',
      ssd: false,
      gb: 600,
      status: 'OK',
    }));
    rig.save({ ...structuredClone(factory), disks });
    const task = taskOf(layout, rig.load());
    fc.pre(task.arrays.every(({ drives, spares }) => drives.length !== 0 && spares?.length !== 0));
    fc.pre(await rig.run(task));
    const made = uidsOf(rig.load());
    if (made.length !== task.arrays.flatMap(({ volumes }) => volumes).length)
      throw new Error('the layout was not made');
    for (const round of upkeep) {
      rig.save(round.reduce(afterUpkeep, rig.load()));
      await rig.run(task);
      const lost = made.filter((uid) => !uidsOf(rig.load()).includes(uid));
      if (lost.length > 0) throw new Error(`${JSON.stringify(task)} lost ${lost.length} volumes`);
    }
  });
  return fc.assert(property, propertySettings(runs));
}

const SHAPES = [[1, '0'], [2, '0'], [2, '1'], [2, '1'], [2], [3, '5'], [3], [4, '5'], [4, '10'], [4, '6']];

const layouts = fc.record({
  bays: fc.integer({ min: 2, max: 12 }),
  controller: fc.constantFrom('unnamed', 'named'),
  arrays: fc.array(
    fc.record({
      shape: fc.constantFrom(...SHAPES),
      by: fc.constantFrom('list', 'list', 'count', 'smallest', 'max_size', 'all', 'all to max_size'),
      spare: fc.constantFrom(undefined, undefined, 'count', 'list'),
      mode: fc.constantFrom(undefined, 'autoreplace'),
      sizes: fc.constantFrom([undefined], ['max'], ['max'], ['70GB'], ['70GB', 'max'], ['1GB', '70GB']),
    }),
    { minLength: 1, maxLength: 3 },
  ),
});

function taskOf({ controller, arrays }, card) {
  const ids = card.disks.map(({ id }) => id);
  const describe = ({ shape: [count, raid], by, spare, mode, sizes }) => {
    const rules = {
      count,
      smallest: { count, pick: 'smallest' },
      max_size: { count, max_size: '600GB' },
      all: 'all',
      'all to max_size': { max_size: '600GB' },
    };
    const drives = by === 'list' ? ids.splice(0, count) : rules[by];
    const spares = raid !== '0' && spare && { spares: spare === 'list' ? ids.splice(0, 1) : 1, spare_mode: mode };
    return { drives, raid, ...spares, volumes: sizes.map((size) => ({ size })) };
  };
  return {
    clear: true,
    allow_data_loss: true,
    controller: controller === 'named' ? `slot ${card.slot}` : undefined,
    arrays: arrays.map(describe),
  };
}

const bay = (number) => `1I:1:${number}`;
const pick = (list, index) => list[index % list.length];
const freeDrives = (card) =>
  card.disks.filter(
    ({ id, status }) => status === 'OK' && !card.arrays.some((array) => [...array.disks, ...array.spares].includes(id)),
  );

/** By two new drives. With one, a mirror would become a RAID 5, which is no longer what the task describes. */
function expansion({ card, letter }) {
  const added = [1, 2].map((offset) => bay(card.disks.length + offset));
  return [...added.map((id) => `${id}=1.2TB`), `${letter}.expand=${added}`];
}

/** Each gives the changes to make, as `sstk lab set` takes them. */
const UPKEEP = {
  'a member fails': ({ member }) => [`${member}=Failed`],
  'any drive fails': ({ card, index }) => [`${pick(card.disks, index).id}=Failed`],
  'a member fails and is replaced': ({ member }) => [`${member}=Failed`, `${member}=OK`],
  'dead drives are replaced': ({ card }) =>
    card.disks.filter(({ status }) => status !== 'OK').map(({ id }) => `${id}=OK`),
  'a member is swapped for a bigger one': ({ member }) => [`${member}=900GB`],
  'all members are swapped for bigger ones': ({ array }) => array.disks.map((id) => `${id}=1.2TB`),
  'drives are added': ({ card, index }) =>
    Array.from(
      { length: 1 + (index % 4) },
      (_, added) => `${bay(card.disks.length + added + 1)}=${pick([600, 600, 1200], index)}GB`,
    ),
  'a dedicated spare takes over': ({ letter, free, member }) => [`${letter}.spare=${free}`, `${member}=Failed`],
  'an auto-replace spare takes over': ({ letter, free, member }) => [
    `${letter}.autoreplace=${free}`,
    `${member}=Failed`,
  ],
  'spares take over for every member in turn': ({ letter, array, card }) =>
    array.disks.flatMap((id, index) => {
      const spare = bay(card.disks.length + index + 1);
      return [`${spare}=1.2TB`, `${letter}.autoreplace=${spare}`, `${id}=Failed`, `${id}=OK`];
    }),
  'the array is expanding': expansion,
  'the array was expanded': (scene) => [...expansion(scene), `${scene.letter}.expand=done`],
  'a second controller is fitted, or changes mode': ({ index }) => [
    'controller=5',
    `slot5.mode=${pick(['HBA', 'RAID'], index)}`,
  ],
};

const events = fc.record({ what: fc.constantFrom(...Object.keys(UPKEEP)), index: fc.nat(23), which: fc.nat(5) });

/** A change that the controller declines does not happen. */
function afterUpkeep(before, { what, index, which }) {
  let card = before;
  const array = pick(card.arrays, which);
  const free = pick(freeDrives(card), index)?.id;
  const scene = { card, array, index, free, letter: letterOf(card, array), member: pick(array.disks, index) };
  for (const change of UPKEEP[what](scene)) {
    const changed = structuredClone(card);
    try {
      applyUpkeep(changed, ...change.split('='));
      card = changed;
    } catch (error) {
      if (!(error instanceof Declined)) throw error;
    }
  }
  return card;
}

const uidsOf = (card) =>
  cardsOf(card)
    .flatMap(allVolumes)
    .map(({ uid }) => uid);
