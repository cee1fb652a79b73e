import { parseSize } from '../../../formats/disk/size.ts';
import { describeContents, isInstalled } from '../../../hardware/block/contents.ts';
import { kernelName } from '../../../hardware/block/disks.ts';
import type { Machine } from '../../../hardware/machine/machine.ts';
import { firmwareOf, isAtRisk, refuseIfOutOfBand, unreadable } from '../../kit/disk/target.ts';
import type { DirectModule } from '../../kit/module.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import { type Candidate, listCandidates } from './candidates.ts';
import { choose, holdsSystem } from './choose.ts';
import type { schema } from './schema.ts';

type Args = ArgsOf<typeof schema>;

export const body: DirectModule<Args> = {
  async run(args, { machine }) {
    refuseIfOutOfBand(machine, args.device ?? 'the boot disk');
    const all = listCandidates(machine);
    const { disk, reason } = choose(all, {
      isNamed: args.device !== undefined || args.id !== undefined,
      prefer: args.prefer,
      reinstall: args.reinstall,
      mismatch: (each) => mismatch(each, args, machine),
    });
    const { contents } = disk;
    if (!contents) throw unreadable(disk);
    const others = all.filter(({ stableNode }) => stableNode !== disk.stableNode);
    return {
      device: disk.node,
      stable_device: disk.stableNode,
      size: disk.bytes,
      model: disk.model,
      state: contents.state,
      installed: isInstalled(contents),
      contents: describeContents(contents),
      firmware: firmwareOf(machine),
      reason,
      other_systems: others.filter(holdsSystem).map(({ node }) => node),
      other_data: others.filter((each) => isAtRisk(machine, each)).map(({ node }) => node),
    };
  },
};

function mismatch(disk: Candidate, args: Args, machine: Machine): string | undefined {
  const { device, id, model, min_size, max_size } = args;
  if (device !== undefined && device !== disk.stableNode && kernelName(machine, device) !== disk.name) {
    return `not ${device}`;
  }
  if (id !== undefined && !disk.ids.map(plainId).includes(plainId(id))) return `its id is not ${id}`;
  if (model !== undefined && !disk.model.toLowerCase().includes(model.toLowerCase())) return `not a ${model}`;
  if (min_size !== undefined && disk.bytes < parseSize(min_size)) return `smaller than ${min_size}`;
  if (max_size !== undefined && disk.bytes > parseSize(max_size)) return `larger than ${max_size}`;
  return undefined;
}

function plainId(id: string): string {
  return id.replace(/^(naa\.|eui\.|(wwn-)?0x)|:/gi, '').toUpperCase();
}
