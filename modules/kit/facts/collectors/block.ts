import { statfs } from 'node:fs';
import { promisify } from 'node:util';
import { isPartitionOf, kernelName } from '../../../../hardware/block/disks.ts';
import type { Sources } from '../../../../hardware/discovery/sources.ts';
import { readPciDevice } from '../../../../hardware/pci/devices.ts';
import type { SystemFiles } from '../../../../hardware/sysfs/system-files.ts';
import { type Facts, type GatherOptions, withinSeconds } from './collector.ts';

/** For each kernel name, its links or the devices that are stacked on it. */
type Links = Record<string, string[]>;

const UNITS = ['Bytes', 'KB', 'MB', 'GB', 'TB', 'PB', 'EB'];

export function blockDevices(sources: Sources): Facts {
  const { files } = sources;
  const names = files.list('/sys/block');
  const masters: Links = {};
  for (const name of names) {
    for (const slave of files.list(`/sys/block/${name}/slaves`)) masters[slave] = [...(masters[slave] ?? []), name];
  }
  const links = {
    ids: linksIn(files, 'by-id'),
    labels: linksIn(files, 'by-label'),
    masters,
    uuids: linksIn(files, 'by-uuid'),
  };

  const extent = (path: string, name: string): Facts => {
    const sectors = files.text(`${path}/size`) ?? 0;
    const mapped = files.list(`${path}/holders`).filter((holder) => holder.startsWith('dm-'));
    return {
      holders: mapped.map((holder) => files.text(`${path}/holders/${holder}/dm/name`) ?? holder),
      links: Object.fromEntries(Object.entries(links).map(([kind, byName]) => [kind, byName[name] ?? []])),
      sectors,
      sectorsize: files.text(`${path}/queue/logical_block_size`) ?? 512,
      size: humanSize(Number(sectors) * 512),
    };
  };
  const describe = (name: string): Facts => {
    const path = `/sys/block/${name}`;
    const text = (attribute: string): string | null => files.text(`${path}/${attribute}`) ?? null;
    const partitions = files.list(path).filter((entry) => isPartitionOf(entry, name));
    const partition = (part: string): Facts => ({
      ...extent(`${path}/${part}`, part),
      start: text(`${part}/start`) ?? 0,
      uuid: links.uuids[part]?.[0] ?? null,
    });
    return {
      ...extent(path, name),
      ...Object.fromEntries(
        ['model', 'sas_address', 'sas_device_handle', 'vendor'].map((key) => [key, text(`device/${key}`)]),
      ),
      host: controllerName(sources, path),
      partitions: Object.fromEntries(partitions.map((part) => [part, partition(part)])),
      removable: text('removable'),
      rotational: text('queue/rotational'),
      scheduler_mode: /\[(.*)\]/.exec(text('queue/scheduler') ?? '')?.[1] ?? '',
      serial: text('device/serial') ?? undefined,
      support_discard: text('queue/discard_granularity'),
      // Ansible says 1 for every disk whose entry is a link, as all are today.
      virtual: files.linkName(path) || !files.exists(`${path}/device`) ? 1 : 0,
      wwn: links.ids[name]?.find((id) => id.startsWith('wwn-'))?.slice(4),
    };
  };
  return { devices: Object.fromEntries(names.map((name) => [name, describe(name)])), device_links: links };
}

export function mounts({ files, machine }: Sources, { timeoutSeconds }: GatherOptions): Promise<Facts[]> {
  const uuids = linksIn(files, 'by-uuid');
  const unescaped = (field: string): string =>
    field.replace(/\\([0-7]{3})/g, (_, code) => String.fromCharCode(Number.parseInt(code, 8)));
  const entries = files
    .lines('/proc/mounts')
    .map((line) => line.split(' ').map(unescaped))
    .filter(([device = '', , fstype]) => /^[/\\]|:\//.test(device) && fstype !== 'none');
  const uppermost = new Map(entries.map((fields) => [fields[1], fields]));
  return Promise.all(
    Array.from(uppermost.values(), async ([device = '', mount = '', fstype, options]) => {
      // A dead NFS server makes this call hang. Loading fs/promises for it would take longer than all the calls.
      const usage = await withinSeconds(timeoutSeconds, promisify(statfs)(machine.path(mount)));
      const sizes = usage && {
        block_available: usage.bavail,
        block_size: usage.bsize,
        block_total: usage.blocks,
        block_used: usage.blocks - usage.bavail,
        inode_available: usage.ffree,
        inode_total: usage.files,
        inode_used: usage.files - usage.ffree,
        size_available: usage.bavail * usage.bsize,
        size_total: usage.blocks * usage.bsize,
      };
      const uuid = (device.startsWith('/dev/') && uuids[kernelName(machine, device)]?.[0]) || 'N/A';
      return { device, fstype, mount, options, uuid, ...(sizes ?? { note: 'Could not get extra information' }) };
    }),
  );
}

function linksIn(files: SystemFiles, directory: string): Links {
  const links: Links = {};
  for (const name of files.list(`/dev/disk/${directory}`).sort()) {
    const target = files.linkName(`/dev/disk/${directory}/${name}`);
    if (target) links[target] = [...(links[target] ?? []), name];
  }
  return links;
}

function controllerName(sources: Sources, path: string): string {
  const address = sources.files.pciAddress(path);
  const device = address && readPciDevice(sources.files, address);
  return device ? sources.pciNames().describe(device) : '';
}

function humanSize(bytes: number): string {
  const power = UNITS.findLastIndex((_, index) => index === 0 || bytes >= 1024 ** index);
  return `${(bytes / 1024 ** power).toFixed(2)} ${UNITS[power]}`;
}
