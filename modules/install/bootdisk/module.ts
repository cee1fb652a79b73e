import { SstkError } from '../../../common/errors.ts';
import { formatSize, parseSize } from '../../../formats/disk/size.ts';
import { describeContents, isInstalled } from '../../../hardware/block/contents.ts';
import { kernelName } from '../../../hardware/block/disks.ts';
import { usesOf } from '../../../hardware/block/in-use.ts';
import type { Machine } from '../../../hardware/machine/machine.ts';
import { firmwareOf, holdsRunningSystem, readTarget } from '../../kit/disk/target.ts';
import type { DirectModule } from '../../kit/module.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import { type Candidate, listCandidates } from './candidates.ts';
import type { schema } from './schema.ts';

type Args = ArgsOf<typeof schema>;

export const body: DirectModule<Args> = {
  async run(args, { machine }) {
    const all = listCandidates(machine);
    // A host that runs from a SAN or an SD card is installed, however well one of its data disks would fit.
    const running = isNamed(args) ? [] : all.filter(({ node }) => holdsRunningSystem(usesOf(machine, node)));
    const fitting = running.length > 0 ? running : all.filter((disk) => objection(disk, args, machine) === undefined);
    if (args.prefer !== 'first') fitting.sort((a, b) => (args.prefer === 'smallest' ? 1 : -1) * (a.bytes - b.bytes));
    const disks = fitting.map((disk) => ({ ...disk, ...readTarget(machine, disk.node) }));
    const chosen = disks.find(({ state }) => state === 'running') ?? disks.find(isInstalled) ?? disks[0];
    if (!chosen) {
      const lines = all.map(
        (disk) => `\n  ${disk.node} (${formatSize(disk.bytes)} ${disk.model}): ${objection(disk, args, machine)}`,
      );
      throw new SstkError(
        'NO_BOOT_DISK',
        all.length > 0 ? `no disk fits:${lines.join('')}` : 'this host has no disks',
        {
          hint: 'A Smart Array shows no disk until it has a logical drive: run `acu` first.',
        },
      );
    }
    const among = disks.length > 1 ? `the ${args.prefer} of ${disks.length} disks that fit` : 'the only disk that fits';
    return {
      device: chosen.node,
      stable_device: chosen.stableNode,
      size: chosen.bytes,
      model: chosen.model,
      state: chosen.state,
      installed: isInstalled(chosen),
      contents: describeContents(chosen),
      firmware: firmwareOf(machine),
      reason: isInstalled(chosen) ? `it holds the ${chosen.state} system` : among,
    };
  },
};

function objection(disk: Candidate, args: Args, machine: Machine): string | undefined {
  const { device, id, model, min_size, max_size } = args;
  const plain = (text: string): string => text.replace(/^(naa\.|eui\.|(wwn-)?0x)|:/gi, '').toUpperCase();
  if (device !== undefined && device !== disk.stableNode && kernelName(machine, device) !== disk.name)
    return `not ${device}`;
  if (id !== undefined && !disk.ids.map(plain).includes(plain(id))) return `its id is not ${id}`;
  if (model !== undefined && !disk.model.toLowerCase().includes(model.toLowerCase())) return `not a ${model}`;
  if (min_size !== undefined && disk.bytes < parseSize(min_size)) return `smaller than ${min_size}`;
  if (max_size !== undefined && disk.bytes > parseSize(max_size)) return `larger than ${max_size}`;
  return isNamed(args) ? undefined : disk.unsuitable;
}

function isNamed({ device, id }: Args): boolean {
  return device !== undefined || id !== undefined;
}
