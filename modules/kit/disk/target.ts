import { constants, existsSync, statSync } from 'node:fs';
import { describeError, errorCode, SstkError } from '../../../common/errors.ts';
import { DiskFile, type Geometry } from '../../../formats/disk/disk-file.ts';
import { type Contents, inspect } from '../../../hardware/block/contents.ts';
import { isPartitionOf, kernelName, listDirectory, nodeOf, readText } from '../../../hardware/block/disks.ts';
import { usesOf } from '../../../hardware/block/in-use.ts';
import type { Machine } from '../../../hardware/machine/machine.ts';

const BLKRRPART = 0x125f;
const BLKFLSBUF = 0x1261;

/** A whole disk and what it holds. Under a sysroot it is an image file. */
export interface TargetDisk extends Geometry, Contents {
  node: string;
  path: string;
  isImage: boolean;
  /** Why it is in use; empty when it is idle. */
  uses: string[];
}

export function readTarget(machine: Machine, device: string): TargetDisk {
  if (machine.outOfBand) {
    throw new SstkError(
      'WRONG_MACHINE',
      `${device} would be the controller's own disk, not one of the server at sstk_bmc_url`,
      {
        hint: 'Disks cannot be reached through a BMC. Run this task over SSH, on the server.',
      },
    );
  }
  const name = kernelName(machine, device);
  const node = nodeOf(name);
  const path = machine.path(node);
  const disks = listDirectory(machine, '/sys/block');
  const status = statSync(path, { throwIfNoEntry: false });
  const isImage = machine.sysroot !== undefined;
  if (isImage && status && !status.isFile()) {
    throw new SstkError('SYSROOT_CONFINED', `${node} must be an image file, because sstk_sysroot is set`);
  }
  const parent = disks.find((disk) => isPartitionOf(name, disk));
  if (parent || !status || !(isImage || (status.isBlockDevice() && disks.includes(name)))) {
    throw new SstkError('NO_SUCH_DISK', `${device} is not a whole disk on this host`, {
      hint: parent ? `It is a partition of ${nodeOf(parent)}.` : `Disks: ${disks.map(nodeOf).join(', ') || 'none'}.`,
    });
  }
  const attribute = (file: string): number => Number(readText(machine, `/sys/block/${name}/${file}`));
  const geometry = {
    bytes: isImage ? status.size : attribute('size') * 512,
    sectorBytes: attribute('queue/logical_block_size') || 512,
  };
  const uses = usesOf(machine, node);
  const disk = open({ node, path, ...geometry }, constants.O_RDONLY);
  try {
    const contents = inspect(disk);
    return {
      node,
      path,
      isImage,
      uses,
      ...geometry,
      ...contents,
      ...(holdsRunningSystem(uses) && { state: 'running' }),
    };
  } finally {
    disk.close();
  }
}

/** On ZFS and OSTree, `/` names no disk, but one of the others does. */
export function holdsRunningSystem(uses: string[]): boolean {
  return uses.some((use) => / is mounted on \/(sysroot|boot|boot\/efi)?$/.test(use));
}

export function firmwareOf(machine: Machine): 'uefi' | 'bios' {
  return existsSync(machine.path('/sys/firmware/efi')) ? 'uefi' : 'bios';
}

/** No option overrides this. */
export function refuseIfInUse({ node, uses }: TargetDisk): void {
  if (uses.length === 0) return;
  throw new SstkError('DISK_IN_USE', `${node} is in use: ${uses.join('; ')}`, {
    hint: 'Nothing was written. Release the disk, or boot the toolkit and run the task there.',
    result: { uses },
  });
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
