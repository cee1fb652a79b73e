import { writeRecord } from '../../../formats/disk/install-record.ts';
import { readTable } from '../../../formats/disk/table.ts';
import { describeContents, isInstalled } from '../../../hardware/block/contents.ts';
import { needsToErase } from '../../../hardware/block/guard.ts';
import { readTarget, type TargetDisk, writeTarget } from '../../kit/disk/target.ts';
import type { ConvergingModule, ModuleContext, PlannedChange } from '../../kit/module.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import { type schema, wantedHash } from './schema.ts';
import { openSource } from './source.ts';
import { checkImage, checkWholeImage, type ImageJob, writeImage } from './write.ts';

type Args = ArgsOf<typeof schema>;

interface Current {
  target: TargetDisk;
  /** How far this task's write got. The write verifies itself, as only it has the unpacked image's hash. */
  progress: 'untouched' | 'erased' | 'verified';
}

export const body: ConvergingModule<Args, Current> = {
  async read(args, context) {
    const target = readTarget(context.machine, args.device);
    if (target.verdict !== 'in_use' && (args.reinstall || !isInstalled(target)))
      await checkSource(target, args, context);
    return { target, progress: 'untouched' };
  },
  readBack: async ({ progress }, { device }, { machine }) => ({ target: readTarget(machine, device), progress }),

  plan({ target, progress }, args) {
    const sha256 = wantedHash(args);
    if (progress === 'verified') return { changes: [] };
    if (isInstalled(target) && !args.reinstall && progress === 'untouched') {
      const other = `${target.node} holds a system that did not come from this image. Set reinstall: true to replace it.`;
      const warnings = target.record?.sha256 === sha256 ? undefined : [other];
      return { changes: [], result: { sha256, reboot_required: target.state !== 'running', warnings } };
    }
    const needs = needsToErase(target.node, target);
    const erase: PlannedChange = {
      name: `${target.node} contents`,
      before: describeContents(target),
      after: 'erased',
      needs,
    };
    const write: PlannedChange = { name: `${target.node} image`, before: null, after: `sha256:${sha256}`, needs };
    return { changes: progress === 'untouched' ? [erase, write] : [write], result: { sha256 } };
  },

  async apply(_plan, current, args, context) {
    const { machine } = context;
    const { target } = current;
    const sha256 = wantedHash(args);
    const written = await writeTarget(machine, target, async (disk) => {
      const erased = (): void => {
        current.progress = 'erased';
      };
      const bytes = await writeImage(disk, await openJob(target, args, context), erased);
      if (!writeRecord(disk, readTable(disk), { kind: 'image', sha256 })) {
        context.warn(
          'the image has no free sector before its first partition, so later runs cannot tell which image this is',
        );
      }
      return bytes;
    });
    current.progress = 'verified';
    return { bytes_written: written, reboot_required: true };
  },
};

/** A file is read through before data is erased for it. Any other image is checked as it is written, its start first. */
async function checkSource(target: TargetDisk, args: Args, context: ModuleContext): Promise<void> {
  const willEraseData = target.verdict !== 'blank' && args.allow_data_loss;
  if (willEraseData && args.url === undefined) await checkWholeImage(await openJob(target, args, context));
  else if (context.check) await checkImage(await openJob(target, args, context));
}

async function openJob(target: TargetDisk, args: Args, context: ModuleContext): Promise<ImageJob> {
  return {
    machine: context.machine,
    target,
    source: await openSource(args, context),
    sha256: wantedHash(args),
    hasChecksum: args.checksum !== undefined,
  };
}
