import { type DiskFact, diskFacts } from '../../../hardware/discovery/sections/devices.ts';
import { Sources } from '../../../hardware/discovery/sources.ts';
import type { Machine } from '../../../hardware/machine/machine.ts';

export interface Candidate {
  name: string;
  node: string;
  stableNode: string;
  bytes: number;
  model: string;
  /** Its WWID, unique identifier and serial number, where it has them. */
  ids: string[];
  /** Why it is never chosen unless it is named. */
  unsuitable?: string;
}

/** The disks of the facts. Smart Array volumes come first, then bus order: `sda` and `sdb` can swap between boots. */
export function listCandidates(machine: Machine): Candidate[] {
  const sources = new Sources(machine);
  const { files } = sources;
  const rank = ({ Name, Transport }: DiskFact): string => {
    const place = `${Transport === 'smart_array' ? 0 : 1}${files.resolve(`/sys/block/${Name}`)}`;
    return place.replace(/\d+/g, (digits) => digits.padStart(8, '0'));
  };
  const describe = (disk: DiskFact): Candidate => {
    const attribute = (name: string): string | undefined => files.text(`/sys/block/${disk.Name}/${name}`);
    const objections = [
      !['smart_array', 'local'].includes(disk.Transport) && `attached by ${disk.Transport}`,
      disk.Removable && 'removable',
      attribute('ro') === '1' && 'read-only',
    ];
    return {
      name: disk.Name,
      node: disk.Path,
      stableNode: byId(disk.WWID) ?? disk.Path,
      bytes: Number(attribute('size') ?? 0) * 512,
      model: [disk.Vendor, disk.Model].filter(Boolean).join(' '),
      ids: [disk.WWID, ...['device/unique_id', 'device/serial', 'serial'].map(attribute)].flatMap((id) => id ?? []),
      unsuitable: objections.find((objection) => objection !== false),
    };
  };
  const disks = diskFacts(sources).sort((a, b) => (rank(a) < rank(b) ? -1 : 1));
  return disks.map(describe).filter(({ bytes }) => bytes > 0);
}

/** The link that udev makes for this identifier. */
function byId(wwid = ''): string | undefined {
  if (/^naa\.[0-9a-f]+$/.test(wwid)) return `/dev/disk/by-id/wwn-0x${wwid.slice(4)}`;
  return /^eui\.[0-9a-f]+$/.test(wwid) ? `/dev/disk/by-id/nvme-${wwid}` : undefined;
}
