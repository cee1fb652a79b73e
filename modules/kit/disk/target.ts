import { constants, existsSync, statSync } from 'node:fs';
import { describeError, errorCode, SstkError } from '../../../common/errors.ts';
import { DiskFile, type Geometry } from '../../../formats/disk/disk-file.ts';
import type { Contents } from '../../../hardware/block/contents.ts';
import { isPartitionOf, kernelName, listDirectory, nodeOf } from '../../../hardware/block/disks.ts';
import { type JudgedDisk, judgeDisk, judgeDisks, type Standing } from '../../../hardware/block/guard.ts';
import { transportOf } from '../../../hardware/block/kinds.ts';
import type { Machine } from '../../../hardware/machine/machine.ts';
import { SystemFiles } from '../../../hardware/sysfs/system-files.ts';

// From Linux's include/uapi/linux/fs.h.
const BLKRRPART = 0x125f;
const BLKFLSBUF = 0x1261;

/** A whole disk and what it holds. Under a sysroot it is an image file. */
export interface TargetDisk extends Geometry, Contents, Standing {
  node: string;
  path: string;
  isImage: boolean;
  /** Why it is in use; empty when it is idle. */
  uses: string[];
}

export function readTarget(machine: Machine, device: string): TargetDisk {
  refuseIfOutOfBand(machine, device);
  refuseIfNotWholeDisk(machine, device);
  const alone = judgeDisk(machine, device);
  const withOthers = alone.contents?.half && judgeDisks(machine).find(({ node }) => node === alone.node);
  const { contents, ...disk } = withOthers || alone;
  if (!contents) throw unreadable(disk);
  return { ...disk, ...contents, path: machine.path(disk.node), isImage: machine.sysroot !== undefined };
}

export function refuseIfOutOfBand(machine: Machine, device: string): void {
  if (!machine.outOfBand) return;
  const message = `${device} would be the controller's own disk, not one of the server at sstk_bmc_url`;
  throw new SstkError('WRONG_MACHINE', message, {
    hint: 'Disks cannot be reached through a BMC. Run this task over SSH, on the server.',
  });
}

export function unreadable({ node, readError }: JudgedDisk): SstkError {
  return new SstkError('DISK_UNAVAILABLE', `cannot open ${node}: ${readError}`);
}

/** Whether an installer that chose this disk could destroy something. Installers pass over USB media. */
export function isAtRisk(machine: Machine, { node, verdict }: JudgedDisk): boolean {
  return verdict !== 'blank' && transportOf(new SystemFiles(machine), kernelName(machine, node)) !== 'usb';
}

function refuseIfNotWholeDisk(machine: Machine, device: string): void {
  const name = kernelName(machine, device);
  const node = nodeOf(name);
  const disks = listDirectory(machine, '/sys/block');
  const status = statSync(machine.path(node), { throwIfNoEntry: false });
  const isImage = machine.sysroot !== undefined;
  if (isImage && status && !status.isFile()) {
    throw new SstkError('SYSROOT_CONFINED', `${node} must be an image file, because sstk_sysroot is set`);
  }
  const parent = disks.find((disk) => isPartitionOf(name, disk));
  if (!parent && status && (isImage || (status.isBlockDevice() && disks.includes(name)))) return;
  throw new SstkError('NO_SUCH_DISK', `${device} is not a whole disk on this host`, {
    hint: parent ? `It is a partition of ${nodeOf(parent)}.` : `Disks: ${disks.map(nodeOf).join(', ') || 'none'}.`,
  });
}

export function firmwareOf(machine: Machine): 'uefi' | 'bios' {
  return existsSync(machine.path('/sys/firmware/efi')) ? 'uefi' : 'bios';
}

/** Holds the disk exclusively, so the kernel refuses if it was mounted since it was read, and rereads its table after. */
export async function writeTarget<T>(
  machine: Machine,
  target: TargetDisk,
  work: (disk: DiskFile) => T | Promise<T>,
): Promise<T> {
  const disk = open(target, constants.O_RDWR | (target.isImage ? 0 : constants.O_EXCL));
  try {
    const outcome = await work(disk);
    flushCaches(machine, target, disk);
    if (!target.isImage) rereadTable(machine, disk);
    return outcome;
  } finally {
    disk.close();
  }
}

/** So that the next read comes from the device and not from memory. */
export function flushCaches(machine: Machine, target: TargetDisk, disk: DiskFile): void {
  disk.flush();
  if (!target.isImage) machine.addon().ioctl(disk.descriptor, BLKFLSBUF, 0);
}

export function requireTool(machine: Machine, name: string): string {
  const program = machine.findTool([name]);
  if (program) return program;
  throw new SstkError('TOOL_MISSING', `${name} is not installed on this host`, {
    hint: 'Nothing was written. The image that `sstk media build` makes has it.',
  });
}

/** Finds a program before anything is written. The result runs it, and throws if it fails. */
export function diskTool(machine: Machine, name: string): (args: string[]) => Promise<void> {
  const program = requireTool(machine, name);
  return async (args) => {
    const { rc, stdout, stderr } = await machine.run([program, ...args]);
    if (rc !== 0)
      throw new SstkError('TOOL_FAILED', `${name} failed: ${(stderr || stdout).trim()}`, { result: { rc } });
  };
}

function rereadTable(machine: Machine, disk: DiskFile): void {
  try {
    machine.addon().ioctl(disk.descriptor, BLKRRPART, 0);
  } catch (error) {
    // A multipath device has no partitions of its own.
    if (errorCode(error) !== 'EINVAL') throw error;
  }
}

function open(target: Geometry & { node: string; path: string }, flags: number): DiskFile {
  try {
    return new DiskFile(target.path, flags, target);
  } catch (cause) {
    const busy = errorCode(cause) === 'EBUSY';
    throw new SstkError(
      busy ? 'DISK_IN_USE' : 'DISK_UNAVAILABLE',
      `cannot open ${target.node}: ${describeError(cause)}`,
      {
        hint: errorCode(cause) === 'EACCES' ? 'Run the task with become: true.' : undefined,
        cause,
      },
    );
  }
}
