import { mkdirSync, readdirSync, realpathSync, rmdirSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Machine } from '../../../hardware/machine/machine.ts';
import { encodeText, linesOf, readEditable } from '../../kit/files/editor.ts';
import { followLinks, inspect, missingDirectories } from '../../kit/files/paths.ts';
import { explainingErrors } from '../../kit/files/system-errors.ts';
import { runSystemTool } from '../../kit/files/system-tool.ts';
import { replaceFile } from '../../kit/files/write.ts';
import type { ConvergingModule, ModuleContext } from '../../kit/module.ts';
import { parseRow, withoutSlash } from './fstab.ts';
import { type MountArgs, type MountPlan, type MountState, planMount } from './plan.ts';

const TAGS: Record<string, string> = {
  UUID: 'by-uuid',
  LABEL: 'by-label',
  PARTUUID: 'by-partuuid',
  PARTLABEL: 'by-partlabel',
};

export const body = explainingErrors<ConvergingModule<MountArgs, MountState, MountPlan>>({
  async read(args, { machine }) {
    const table = readEditable(machine.path('/proc/mounts')) ?? readEditable(machine.path('/proc/self/mounts'));
    const names = [withoutSlash(args.path), canonical(machine.path(args.path))];
    const mounted = linesOf(table ?? '')
      .map(parseRow)
      .findLast((row) => row && names.includes(row[1]));
    const isOther = mounted !== undefined && differs(mounted[0], args, machine);
    return { fstab: readEditable(machine.path(args.fstab)) ?? '', mounted, isOther, hasTable: table !== undefined };
  },
  plan: planMount,
  async apply(plan, _, args, context) {
    const point = withoutSlash(context.machine.path(args.path));
    for (const step of plan.steps) {
      if (step === 'mount') await mount(point, args, context);
      else if (step === 'unmount') await runSystemTool(['umount', point], context);
      else await runSystemTool(['mount', '-o', ['remount', ...optionsOf(args)].join(','), point], context);
    }
    if (args.state === 'absent' && args.path.startsWith('/')) removeIfEmpty(point);
    if (plan.fstab === undefined) return;
    const fstab = followLinks(context.machine.path(args.fstab));
    mkdirSync(dirname(fstab), { recursive: true });
    return {
      backup_file: await replaceFile(
        fstab,
        { content: [encodeText(plan.fstab)], attributes: {}, backup: args.backup },
        context,
      ),
    };
  },
});

async function mount(point: string, args: MountArgs, context: ModuleContext): Promise<void> {
  const { src = '', fstype = 'auto' } = args;
  const made = missingDirectories(point);
  if (made.length > 0) mkdirSync(point, { recursive: true });
  const options = optionsOf(args).join(',');
  const source = src.startsWith('/') && !src.startsWith('//') ? context.machine.path(src) : src;
  try {
    await runSystemTool(['mount', '-t', fstype, ...(options ? ['-o', options] : []), source, point], context);
  } catch (error) {
    for (const directory of made.reverse()) removeIfEmpty(directory);
    throw error;
  }
}

/** Options that matter only at boot are left out: busybox hands them to the kernel, and `nofail` hides a failure. */
function optionsOf({ opts = '' }: MountArgs): string[] {
  return opts.split(',').filter((option) => !/^(?:|defaults|noauto|auto|nofail|x-.*|comment=.*)$/.test(option));
}

/** True only when both name a device or a share, and not the same one. A bind or loop mount shows neither. */
function differs(mounted: string, { src, opts = '' }: MountArgs, machine: Machine): boolean {
  if (src === undefined || /\b(?:r?bind|loop)\b/.test(opts)) return false;
  if (/^\/\/|:\//.test(src)) return withoutSlash(mounted) !== withoutSlash(src);
  const wanted = src.replace(
    /^([A-Z]+)="?([^"]*)"?$/,
    (_, tag: string, value: string) => `/dev/disk/${TAGS[tag]}/${value}`,
  );
  const [first, second] = [wanted, mounted.replace(machine.sysroot ?? '', '')].map((path) =>
    path.startsWith('/dev/') && inspect(machine.path(path), true) ? canonical(machine.path(path)) : undefined,
  );
  return first !== undefined && second !== undefined && first !== second;
}

function canonical(path: string): string {
  try {
    return realpathSync(path);
  } catch {
    // A stale network mount cannot be examined, but can still be unmounted by name.
    return withoutSlash(path);
  }
}

function removeIfEmpty(directory: string): void {
  if (inspect(directory)?.isDirectory() && readdirSync(directory).length === 0) rmdirSync(directory);
}
