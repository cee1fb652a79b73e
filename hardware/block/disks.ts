import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { posix } from 'node:path';
import { errorCode, SstkError } from '../../common/errors.ts';
import type { Machine } from '../machine/machine.ts';

export interface Disk {
  /** The kernel's name, such as `sda` or `cciss!c0d0`. */
  name: string;
  /** Such as `/dev/sda` or `/dev/cciss/c0d0`. */
  node: string;
  /** In 512-byte blocks. */
  blocks?: number;
  /** The SCSI identifier in upper-case hex. On a Smart Array it is the volume's `Unique Identifier`. */
  uniqueId?: string;
}

const LONGEST_LINK_CHAIN = 16;
const NOT_PHYSICAL = /^(?:loop|ram|zram|dm-|md|sr|fd|nbd|rbd|drbd|nvme\d+c\d+n)\d/;

/** Every whole block device that the kernel knows. */
export function listDisks(machine: Machine): Disk[] {
  return listDirectory(machine, '/sys/block').map((name) => {
    const attribute = (path: string): string => readText(machine, `/sys/block/${name}/${path}`).trim();
    const id = attribute('device/unique_id') || attribute('device/wwid') || attribute('wwid');
    return {
      name,
      node: nodeOf(name),
      blocks: Number(attribute('size')) || undefined,
      uniqueId: id.replace(/^(?:naa\.|eui\.|0x)/i, '').toUpperCase() || undefined,
    };
  });
}

/** False for optical drives, devices that are stacked on others, and the hidden paths to an NVMe namespace. */
export function isPhysicalDisk(name: string): boolean {
  return !NOT_PHYSICAL.test(name);
}

export function nodeOf(name: string): string {
  return `/dev/${name.replaceAll('!', '/')}`;
}

/** The kernel's name for a device path, following links such as `/dev/disk/by-id/...` inside the sysroot. */
export function kernelName(machine: Machine, device: string): string {
  let path = device.startsWith('/') ? posix.normalize(device) : nodeOf(device);
  for (let hops = 0; hops < LONGEST_LINK_CHAIN; hops++) {
    if (machine.sysroot && path.startsWith(`${machine.sysroot}/dev/`)) path = path.slice(machine.sysroot.length);
    try {
      const target = posix.resolve(posix.dirname(path), readlinkSync(machine.path(path)));
      // In a sysroot a disk may be a link to its image file.
      if (!target.includes('/dev/')) break;
      path = target;
    } catch {
      break;
    }
  }
  return path.replace(/^\/dev\//, '').replaceAll('/', '!');
}

/** By the kernel's naming rule: `sda1` is on `sda`, and `nvme0n1p1` on `nvme0n1`. */
export function isPartitionOf(name: string, disk: string): boolean {
  return name.startsWith(disk) && (/\d$/.test(disk) ? /^p\d+$/ : /^\d+$/).test(name.slice(disk.length));
}

/** A file under /proc or /sys; empty when it is absent. */
export function readText(machine: Machine, path: string): string {
  return orAbsent(path, () => readFileSync(machine.path(path), 'utf8')) ?? '';
}

export function listDirectory(machine: Machine, path: string): string[] {
  return orAbsent(path, () => readdirSync(machine.path(path)).sort()) ?? [];
}

/** A source that exists and cannot be read is an error: "not in use" must never be a guess. */
function orAbsent<T>(path: string, read: () => T): T | undefined {
  try {
    return read();
  } catch (cause) {
    if (['ENOENT', 'ENOTDIR', 'ENXIO', 'ENODEV', 'EINVAL'].includes(errorCode(cause) ?? '')) return undefined;
    throw new SstkError('BLOCK_UNREADABLE', `cannot read ${path}: ${(cause as Error).message}`, {
      hint: 'Run the task with become: true.',
      cause,
    });
  }
}
