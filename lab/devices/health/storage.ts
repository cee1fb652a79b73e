import type { LabServer } from '../../server.ts';
import { DEVICE } from '../raid/block-devices.ts';
import { type Card, type Disk, everyCard, redfishHealth } from '../raid/state.ts';
import { type Condition, worst } from './state.ts';

/** A controller as the iLO sees it. The RAID device owns the state. */
export interface Controller {
  card: Card;
  condition: Condition;
  volumes: { number: number; condition: Condition; disks: string[] }[];
  drives: { disk: Disk; condition: Condition }[];
}

const OF_REDFISH: Record<string, Condition> = { OK: 'ok', Warning: 'degraded', Critical: 'failed' };
const OF_DISK: Record<string, Condition> = { Failed: 'failed', 'Predictive Failure': 'degraded' };

export function controllersOf(server: LabServer): Controller[] {
  return everyCard(server.state<Card>(DEVICE)).map((card) => {
    const drives = card.disks.map((disk) => ({ disk, condition: OF_DISK[disk.status] ?? 'ok' }));
    const volumes = card.arrays.flatMap((array) =>
      array.volumes.map((volume) => ({
        number: volume.number,
        condition: OF_REDFISH[redfishHealth(card, array, volume)] ?? 'unknown',
        disks: array.disks,
      })),
    );
    return { card, drives, volumes, condition: worst([...drives, ...volumes].map(({ condition }) => condition)) };
  });
}
