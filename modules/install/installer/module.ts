import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { shellQuote } from '../../../common/escape.ts';
import { describeContents, isInstalled } from '../../../hardware/block/contents.ts';
import { readText } from '../../../hardware/block/disks.ts';
import type { Machine } from '../../../hardware/machine/machine.ts';
import { makePrivateDirectory } from '../../../hardware/machine/private-file.ts';
import {
  diskTool,
  firmwareOf,
  readTarget,
  refuseIfInUse,
  requireTool,
  type TargetDisk,
} from '../../kit/disk/target.ts';
import type { ConvergingModule, Plan, PlannedChange } from '../../kit/module.ts';
import { type AnswerFormat, checkAnswers } from './answers.ts';
import { type Args, commandLine, digestOf, stage } from './stage.ts';
import { stageOnDisk } from './to-disk.ts';

interface Current {
  target: TargetDisk;
  format: AnswerFormat;
  /** Absent when the disk holds a system, and there is nothing to do. */
  sha256?: string;
  /** This task erased the disk. */
  erased?: boolean;
  /** This task loaded a kernel, and the running one confirms it. Any loaded earlier could be another installer. */
  loaded?: boolean;
}

const needs = ['allow_data_loss'] as const;

export const body: ConvergingModule<Args, Current> = {
  async read(args, { machine }) {
    const target = readTarget(machine, args.device);
    const wanted = args.reinstall || !isInstalled(target);
    return {
      target,
      format: checkAnswers(args.answer_file),
      sha256: wanted ? digestOf(args, firmwareOf(machine)) : undefined,
    };
  },

  readBack: async (previous, { device }, { machine }) => ({
    ...previous,
    target: readTarget(machine, device),
    loaded: previous.loaded && readText(machine, '/sys/kernel/kexec_loaded').trim() === '1',
  }),

  plan({ target, format, sha256, erased, loaded }, args): Plan {
    if (sha256 === undefined) {
      return { changes: [], result: { format, reboot_required: false, msg: `${target.node} holds a system already` } };
    }
    const staged = target.state === 'installer' && target.record?.sha256 === sha256;
    if (usesKexec(args) ? loaded : staged) return { changes: [], result: { format, reboot_required: true } };
    refuseIfInUse(target);
    const before = describeContents(target);
    const erase: PlannedChange = { name: `${target.node} contents`, before, after: 'erased', needs };
    const changes = usesKexec(args)
      ? [{ name: `installer for ${target.node}`, before, after: `${format}, loaded for kexec`, needs }]
      : [...(erased ? [] : [erase]), { name: `installer on ${target.node}`, before: null, after: format, needs }];
    return { changes, result: { format, reboot_required: false } };
  },

  async apply(_plan, current, args, { machine, controller, defer }) {
    const { target, format, sha256 = '' } = current;
    const directory = makePrivateDirectory();
    defer(() => rmSync(directory, { recursive: true, force: true }));
    await stage(directory, format, args, controller);
    if (usesKexec(args)) {
      await loadKernel(machine, directory, commandLine(format, args));
      current.loaded = true;
      return { reboot_command: `${shellQuote(requireTool(machine, 'kexec'))} --exec` };
    }
    const installer = args.files ? { media: args.files } : { commandLine: commandLine(format, args) };
    const erased = (): void => {
      current.erased = true;
    };
    return stageOnDisk(machine, { target, directory, installer, sha256, erased });
  },
};

function usesKexec({ method, kernel }: Args): boolean {
  return method === 'kexec' || (method === undefined && kernel !== undefined);
}

function loadKernel(machine: Machine, directory: string, options: string): Promise<void> {
  const files = [join(directory, 'vmlinuz'), `--initrd=${join(directory, 'initrd.img')}`];
  return diskTool(machine, 'kexec')(['--kexec-syscall-auto', '--load', ...files, `--command-line=${options}`]);
}
