import { existsSync, readFileSync, rmSync, symlinkSync, truncateSync } from 'node:fs';
import type { LabServer } from '../../server.ts';
import { allVolumes, type Card, cardsOf, type LogicalDrive } from './state.ts';

export const DEVICE = 'raid';

/** Saves the card, and does what the kernel would: attaches new volumes, resizes them, and removes deleted ones. */
export function commit(server: LabServer, card: Card): void {
  const volumes = cardsOf(card).flatMap(allVolumes);
  const before = cardsOf(server.state<Card>(DEVICE)).flatMap(allVolumes);
  for (const { disk } of before.filter(({ uid }) => !volumes.some((volume) => volume.uid === uid))) {
    for (const path of [`/sys/block/${disk}`, `/dev/${disk}`])
      rmSync(server.path(path), { recursive: true, force: true });
  }
  for (const volume of volumes) {
    if (!volume.disk)
      attach(
        server,
        volume,
        cardsOf(card).findIndex((each) => allVolumes(each).includes(volume)),
      );
    else if (before.some(({ uid, mib }) => uid === volume.uid && mib === volume.mib)) continue;
    server.writeAttributes(`/sys/block/${volume.disk}`, { size: volume.mib * 2048, removable: 0 });
    try {
      truncateSync(server.path('/dev', volume.disk ?? ''), volume.mib * 2 ** 20);
    } catch {
      // The file is sparse. A filesystem that cannot hold one so long leaves it empty.
    }
  }
  server.save(DEVICE, card);
}

export function mountsOf(server: LabServer, { disk }: LogicalDrive): string[] {
  const table = readFileSync(server.path('/proc/mounts'), 'utf8')
    .split('\n')
    .map((line) => line.split(' '));
  return table.filter(([source = '']) => source.replace(/\d+$/, '') === `/dev/${disk}`).map(([, point = '']) => point);
}

function attach(server: LabServer, volume: LogicalDrive, host: number): void {
  const letters = [...'abcdefghijklmnopqrstuvwxyz'];
  const names = ['', ...letters].flatMap((first) => letters.map((last) => `sd${first}${last}`));
  const disk = names.find((name) => !existsSync(server.path('/sys/block', name))) ?? '';
  const address = server.model.pci.find(({ role }) => role === 'raid')?.address;
  const device = `bus/pci/devices/${address}/host${host}/target${host}:1:0/${host}:1:0:${volume.number}`;
  volume.disk = disk;
  server.writeAttributes(`/sys/${device}`, {
    vendor: server.model.vendor,
    model: 'LOGICAL VOLUME',
    unique_id: volume.uid,
    wwid: `naa.${volume.uid.toLowerCase()}`,
  });
  server.writeAttributes(`/sys/block/${disk}/queue`, { logical_block_size: 512 });
  symlinkSync(`../../${device}`, server.path('/sys/block', disk, 'device'));
  server.write(`/dev/${disk}`, '');
}
