import { closeSync, openSync, readSync } from 'node:fs';
import { type Disk, isPartitionOf, kernelName, listDirectory, listDisks } from '../block/disks.ts';
import { usesOf } from '../block/in-use.ts';
import type { Machine } from '../machine/machine.ts';
import { type Controller, type Exposed, volumesOf } from './model.ts';

/** Far enough to reach the signatures of partition tables, LVM, md, LUKS, ext4, XFS, btrfs and ZFS. */
const SIGNATURE_BYTES = 256 * 1024;

/** Adds what the kernel knows: each volume's device and exact size, and what is in use. */
export function addHostView(machine: Machine, controllers: Controller[]): Controller[] {
  if (machine.elsewhere) return controllers;
  const disks = listDisks(machine);
  for (const controller of controllers) {
    for (const volume of volumesOf(controller)) {
      const blocks = locate(machine, disks, volume)?.blocks;
      // The kernel keeps the old size of an extended volume until it rescans.
      const agrees = blocks !== undefined && Math.abs(blocks / 2048 - (volume.mib ?? 0)) <= volume.slackMib;
      if (agrees) volume.exactMib ??= Math.floor(blocks / 2048);
    }
    for (const drive of controller.drives) {
      locate(machine, disks, drive);
      if (drive.device) drive.holdsData ||= !isBlank(machine, drive.device);
    }
  }
  return controllers;
}

function locate(machine: Machine, disks: Disk[], part: Exposed): Disk | undefined {
  const disk = disks.find((each) => each.uniqueId !== undefined && each.uniqueId === part.uniqueId);
  // Where the tool and the kernel name different devices, a use of either counts.
  const devices = new Set([disk?.node, part.device].filter((device) => device !== undefined));
  const uses = [...devices].flatMap((device) => usesOf(machine, device));
  if (uses.length > 0) part.uses = uses;
  part.device = disk?.node ?? part.device;
  return disk;
}

function isBlank(machine: Machine, device: string): boolean {
  const name = kernelName(machine, device);
  if (listDirectory(machine, `/sys/block/${name}`).some((entry) => isPartitionOf(entry, name))) return false;
  const start = Buffer.alloc(SIGNATURE_BYTES);
  let descriptor: number | undefined;
  try {
    descriptor = openSync(machine.path(device), 'r');
    readSync(descriptor, start);
  } catch {
    // The partition list above is then all there is to go by.
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
  return start.every((byte) => byte === 0);
}
