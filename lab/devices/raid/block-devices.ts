import { existsSync, readFileSync, rmSync, symlinkSync, truncateSync } from 'node:fs';
import type { LabServer } from '../../server.ts';
import {
  allVolumes,
  type Card,
  type Disk,
  diskMib,
  everyCard,
  isBootDevice,
  isOffered,
  type LogicalDrive,
  serialOf,
  wwnOf,
} from './state.ts';

export const DEVICE = 'raid';

/** Where a card's disks hang in sysfs. */
interface Adapter {
  card: Card;
  address: string | undefined;
  host: number;
}

/** Saves the card, and does what the kernel would: attaches new disks, resizes them, and removes those that are gone. */
export function commit(server: LabServer, first: Card): void {
  const cards = everyCard(first);
  for (const card of cards) for (const drive of card.disks) if (!isOffered(card, drive)) delete drive.disk;
  const before = sizesOf(everyCard(server.state<Card>(DEVICE)));
  const remaining = sizesOf(cards);
  for (const name of before.keys()) if (!remaining.has(name)) detach(server, name);
  const builtIn = server.model.pci.find(({ role }) => role === 'raid')?.address;
  for (const [host, card] of cards.entries()) attachNew(server, { card, host, address: card.pci?.address ?? builtIn });
  for (const [name, mib] of sizesOf(cards))
    if (!remaining.has(name) || before.get(name) !== mib) resize(server, name, mib);
  server.save(DEVICE, first);
}

export function mountsOf(server: LabServer, { disk }: LogicalDrive): string[] {
  const table = readFileSync(server.path('/proc/mounts'), 'utf8')
    .split('\n')
    .map((line) => line.split(' '));
  return table.filter(([source = '']) => source.replace(/\d+$/, '') === `/dev/${disk}`).map(([, point = '']) => point);
}

/** In MiB, by the kernel's name of each attached disk. */
function sizesOf(cards: Card[]): Map<string, number> {
  const parts = cards.flatMap((card) => [
    ...allVolumes(card),
    ...card.disks.map((drive) => ({ disk: drive.disk, mib: diskMib(drive) })),
  ]);
  return new Map(parts.flatMap(({ disk, mib }) => (disk ? [[disk, mib] as const] : [])));
}

function attachNew(server: LabServer, adapter: Adapter): void {
  const { card } = adapter;
  for (const volume of allVolumes(card))
    volume.disk ??= isBootDevice(card) ? attachMirror(server, adapter, volume) : attachVolume(server, adapter, volume);
  for (const drive of card.disks) if (isOffered(card, drive)) drive.disk ??= attachDrive(server, adapter, drive);
}

function attachVolume(server: LabServer, adapter: Adapter, { number, uid }: LogicalDrive): string {
  const { vendor } = server.model;
  const wwid = `naa.${uid.toLowerCase()}`;
  // megaraid_sas has no unique_id, and names a volume after its controller.
  const attributes: Record<string, string> = adapter.card.pci
    ? { vendor, wwid, model: adapter.card.model.replace(/^HPE /, '') }
    : { vendor, wwid, model: 'LOGICAL VOLUME', unique_id: uid };
  return attach(server, { name: freeScsiName(server), device: scsiDevice(adapter, 1, number), attributes });
}

/** smartpqi's `unique_id` has 32 digits for a drive too, so it never equals the 16 that the iLO shows. */
function attachDrive(server: LabServer, adapter: Adapter, drive: Disk): string {
  const { card } = adapter;
  const wwn = wwnOf(card, drive);
  const serial = serialOf(card, drive);
  const attributes = {
    vendor: 'LAB',
    model: `${drive.ssd ? 'SSD' : 'HDD'}${drive.gb}`,
    unique_id: wwn.padEnd(32, '0'),
    vpd_pg80: `\0\x80\0${String.fromCharCode(serial.length)}${serial}`,
  };
  const device = scsiDevice(adapter, 0, card.disks.indexOf(drive));
  return attach(server, { name: freeScsiName(server), device, attributes });
}

function attachMirror(server: LabServer, { card, address }: Adapter, { uid }: LogicalDrive): string {
  const device = `bus/pci/devices/${address}/nvme/nvme0`;
  const name = attach(server, { name: 'nvme0n1', device, attributes: { model: card.model, serial: card.serial } });
  server.writeAttributes(`/sys/block/${name}`, { wwid: `eui.${uid.slice(-16).toLowerCase()}` });
  return name;
}

function scsiDevice({ address, host }: Adapter, bus: number, unit: number): string {
  return `bus/pci/devices/${address}/host${host}/target${host}:${bus}:0/${host}:${bus}:0:${unit}`;
}

function freeScsiName(server: LabServer): string {
  const letters = [...'abcdefghijklmnopqrstuvwxyz'];
  const names = ['', ...letters].flatMap((first) => letters.map((last) => `sd${first}${last}`));
  const name = names.find((each) => !existsSync(server.path('/sys/block', each)));
  if (!name) throw new Error('every disk name is taken');
  return name;
}

function attach(
  server: LabServer,
  { name, device, attributes }: { name: string; device: string; attributes: Record<string, string> },
): string {
  server.writeAttributes(`/sys/${device}`, attributes);
  server.writeAttributes(`/sys/block/${name}/queue`, { logical_block_size: 512 });
  symlinkSync(`../../${device}`, server.path('/sys/block', name, 'device'));
  server.write(`/dev/${name}`, '');
  return name;
}

function detach(server: LabServer, name: string): void {
  for (const path of [`/sys/block/${name}`, `/dev/${name}`])
    rmSync(server.path(path), { recursive: true, force: true });
}

function resize(server: LabServer, name: string, mib: number): void {
  server.writeAttributes(`/sys/block/${name}`, { size: mib * 2048, removable: 0 });
  try {
    truncateSync(server.path('/dev', name), mib * 2 ** 20);
  } catch {
    // The file is sparse. A filesystem that cannot hold one so long leaves it empty.
  }
}
