import { closeSync, openSync } from 'node:fs';
import { errorCode } from '../../common/errors.ts';
import { type Disk, isPhysicalDisk, listDisks } from '../block/disks.ts';
import { type JudgedDisk, judgeDisk } from '../block/guard.ts';
import { usesOf } from '../block/in-use.ts';
import type { Machine } from '../machine/machine.ts';
import { listPciDevices, type PciDevice } from '../pci/devices.ts';
import { SystemFiles } from '../sysfs/system-files.ts';
import { type Family, familyOf, familyOfPci, mayBeAlike } from './family.ts';
import { type Controller, type Drive, type Exposed, MIB, type Volume, volumesOf } from './model.ts';

const BLOCKS_PER_MIB = 2048;
/** Tools round a drive's size, and some controllers keep a little of it. */
const SIZE_TOLERANCE = 0.1;
/** A shorter name could be found inside another disk's by chance. */
const SHORTEST_NAME = 6;

/** Adds what this host's kernel knows: each volume's device and exact size, what is in use, and what holds data. */
export function addHostView(machine: Machine, controllers: Controller[]): Controller[] {
  const view = new HostView(machine);
  for (const controller of controllers) {
    for (const volume of volumesOf(controller)) view.locateVolume(volume);
    for (const drive of unassignedDrives(controller)) view.locateDrive(drive);
  }
  // Only now are the unmatched disks known. Any of them could be a volume or drive that has no disk yet.
  const lost = (part: Exposed): boolean => part.device === undefined;
  const lostVolumes = controllers.flatMap(volumesOf).filter(lost);
  for (const controller of controllers) {
    const family = familyOf(controller);
    for (const volume of volumesOf(controller).filter(lost)) view.judgeLostVolume(volume, family, lostVolumes);
    for (const drive of unassignedDrives(controller).filter(lost)) {
      // Older tools do not say of each drive what HBA mode means for all.
      if (controller.hbaMode) drive.passedThrough = 'yes';
      view.judgeLostDrive(drive, family);
    }
  }
  return controllers;
}

/** For a task that runs away from the server. The disks that it can see are another machine's, and prove nothing. */
export function addRemoteView(controllers: Controller[]): Controller[] {
  for (const controller of controllers) {
    for (const volume of volumesOf(controller)) volume.doubt = 'its use cannot be checked through the BMC';
    for (const drive of unassignedDrives(controller).filter(({ passedThrough }) => passedThrough !== 'no')) {
      suspect(drive, 'the server may use it as a disk, which cannot be checked through the BMC');
    }
  }
  return controllers;
}

class HostView {
  readonly #machine: Machine;
  readonly #files: SystemFiles;
  readonly #disks: Disk[];
  readonly #matched = new Set<Disk>();
  readonly #names = new Map<Disk, string>();
  #pciDevices: PciDevice[] | undefined;

  constructor(machine: Machine) {
    this.#machine = machine;
    this.#files = new SystemFiles(machine);
    this.#disks = listDisks(machine).filter(({ name }) => isPhysicalDisk(name));
  }

  locateVolume(volume: Volume): void {
    const disks = this.#disks.filter(({ uniqueId }) => uniqueId !== undefined && uniqueId === volume.uniqueId);
    const uses = this.#claim(volume, disks).flatMap((device) => this.#usesOf(device));
    if (uses.length > 0) volume.uses = uses;
    // The kernel keeps the old size of an extended volume until it rescans.
    const [disk] = disks;
    if (disk?.blocks && hasSizeOf(disk, volume)) volume.exactMib ??= Math.floor(disk.blocks / BLOCKS_PER_MIB);
  }

  locateDrive(drive: Drive): void {
    const names = [drive.uniqueId, drive.wwn, drive.serial]
      .flatMap((name) => name?.trim().toUpperCase() ?? [])
      .filter((name) => name.length >= SHORTEST_NAME);
    const disks = this.#disks.filter((disk) => names.some((name) => this.#namesOf(disk).includes(name)));
    const judged = this.#claim(drive, disks).map((device) => judgeDisk(this.#machine, device));
    const isUnreadable = ({ verdict, node }: JudgedDisk): boolean =>
      verdict === 'unknown' && this.#disks.some((disk) => disk.node === node);
    const uses = judged.flatMap((disk) => (isUnreadable(disk) ? unknownUse(disk.node, disk.reason) : disk.uses));
    if (uses.length > 0) drive.uses = uses;
    const used = judged.find(({ verdict }) => verdict !== 'blank');
    if (used) suspect(drive, `it is ${used.node}: ${used.reason}`);
  }

  /** Some MR firmware names a volume by a number that the kernel never sees. */
  judgeLostVolume(volume: Volume, family: Family, lostVolumes: Volume[]): void {
    const isAnother = (disk: Disk): boolean =>
      !hasSizeOf(disk, volume) && lostVolumes.some((other) => hasSizeOf(disk, other));
    const strays = this.#strays(family).filter((disk) => !isAnother(disk));
    volume.uses = [...volume.uses, ...this.#usesOfStrays(strays)];
    volume.doubt =
      strays.length > 0
        ? `it could be ${nodesOf(strays)}, and nothing here uses that`
        : 'this host has no disk for it, so its use cannot be checked';
  }

  judgeLostDrive(drive: Drive, family: Family): void {
    if (drive.passedThrough === 'no') return;
    const strays = this.#strays(family).filter((disk) => mayHaveSizeOf(disk, drive));
    drive.uses = [...drive.uses, ...this.#usesOfStrays(strays)];
    if (strays.length > 0) suspect(drive, `it could be ${nodesOf(strays)}`);
    else if (drive.passedThrough === 'yes') suspect(drive, 'it is passed through, and this host has no disk for it');
    else if (!this.#isDriven(family)) suspect(drive, 'it may be passed through, and no driver here would show it');
  }

  /** Gives a part its device. Where the tool and the kernel name different ones, all are returned. */
  #claim(part: Exposed, disks: Disk[]): string[] {
    const devices = [...new Set([...disks.map(({ node }) => node), ...(part.device ? [part.device] : [])])];
    for (const disk of this.#disks) if (devices.includes(disk.node)) this.#matched.add(disk);
    part.device = devices[0];
    return devices;
  }

  /** A drive's WWN is only a part of smartpqi's `unique_id`, so these are searched, not compared. */
  #namesOf(disk: Disk): string {
    const read = (file: string): string => this.#files.text(`/sys/block/${disk.name}/device/${file}`) ?? '';
    const names =
      this.#names.get(disk) ??
      [disk.uniqueId, ...['wwid', 'sas_address', 'vpd_pg80', 'serial'].map(read)].join('\n').toUpperCase();
    this.#names.set(disk, names);
    return names;
  }

  /** The disks that match nothing, and are not known to be on another kind of controller. */
  #strays(family: Family): Disk[] {
    return this.#disks.filter((disk) => !this.#matched.has(disk) && this.#mayBeOn(disk, family));
  }

  #mayBeOn({ name }: Disk, family: Family): boolean {
    if (name.startsWith('nvme')) {
      const model = this.#files.text(`/sys/block/${name}/device/model`);
      return mayBeAlike(family, 'boot device') && (model === undefined || familyOf({ model }) === family);
    }
    if (family === 'boot device' || !/^(?:sd|cciss)/.test(name)) return false;
    const address = this.#files.pciAddress(`/sys/block/${name}/device`);
    const adapter = this.#pci().find((device) => device.address === address);
    if (!adapter) return true;
    const adapterFamily = familyOfPci(adapter);
    return adapterFamily !== undefined && mayBeAlike(adapterFamily, family);
  }

  #usesOfStrays(strays: Disk[]): string[] {
    return strays.flatMap(({ node }) => this.#usesOf(node).map((use) => `it could be ${node}, and ${use}`));
  }

  /** A holder such as ZFS shows only to a user who may open the disk. A failed volume need not be readable. */
  #usesOf(node: string): string[] {
    const uses = usesOf(this.#machine, node);
    if (uses.length > 0) return uses;
    try {
      closeSync(openSync(this.#machine.path(node), 'r'));
      return [];
    } catch (error) {
      const isDenied = errorCode(error) === 'EACCES';
      return isDenied ? [unknownUse(node, 'this user may not open it (run the task with become: true)')] : [];
    }
  }

  /** Whether the kernel drives every such controller, so that a drive without a disk is one that is not offered. */
  #isDriven(family: Family): boolean {
    const adapters = this.#pci().filter((device) => {
      const adapterFamily = familyOfPci(device);
      return adapterFamily !== undefined && mayBeAlike(adapterFamily, family);
    });
    return adapters.length > 0 && adapters.every(({ driver }) => driver && !/vfio|stub|pciback/.test(driver));
  }

  #pci(): PciDevice[] {
    this.#pciDevices ??= listPciDevices(this.#machine);
    return this.#pciDevices;
  }
}

function unassignedDrives({ drives, arrays }: Controller): Drive[] {
  const assigned = new Set(arrays.flatMap((array) => [...array.drives, ...array.spares]));
  return drives.filter(({ id }) => !assigned.has(id));
}

function unknownUse(node: string, reason: string): string {
  return `${node} counts as in use, because ${reason}`;
}

function suspect(drive: Drive, doubt: string): void {
  drive.holdsData = true;
  drive.doubt = doubt;
}

function hasSizeOf({ blocks }: Disk, { mib, slackMib }: Volume): boolean {
  return blocks !== undefined && mib !== undefined && Math.abs(blocks / BLOCKS_PER_MIB - mib) <= slackMib;
}

function mayHaveSizeOf({ blocks }: Disk, { bytes }: Drive): boolean {
  return !blocks || !bytes || Math.abs((blocks / BLOCKS_PER_MIB) * MIB - bytes) <= bytes * SIZE_TOLERANCE;
}

function nodesOf(disks: Disk[]): string {
  return disks.map(({ node }) => node).join(' or ');
}
