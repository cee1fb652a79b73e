import type { LabServer } from '../../server.ts';

export const DEVICE = 'health';
export const CONDITIONS = ['ok', 'degraded', 'failed', 'absent', 'unknown'] as const;

export type Condition = (typeof CONDITIONS)[number];
export type Kind = 'fan' | 'psu' | 'dimm' | 'cpu' | 'battery' | 'nic';

export interface HealthState {
  /** Each part of a kind. The first is number 1. */
  parts: Record<Kind, Condition[]>;
  inletCelsius: number;
}

export interface Sensor {
  name: string;
  condition: Condition;
  celsius: number;
  caution: number;
  critical: number;
}

export function healthOf(server: LabServer): HealthState {
  return server.state(DEVICE);
}

export function sensorsOf({ inletCelsius }: HealthState): Sensor[] {
  const sensor = (name: string, celsius: number, caution: number): Sensor => {
    const critical = caution + 5;
    const warm = celsius >= caution ? 'degraded' : 'ok';
    return { name, celsius, caution, critical, condition: celsius >= critical ? 'failed' : warm };
  };
  return [
    sensor('01-Inlet Ambient', inletCelsius, 42),
    sensor('02-CPU 1', 40, 70),
    sensor('03-Chipset', 48, 100),
    { ...sensor('04-PCI 3', 0, 100), condition: 'absent' },
  ];
}

/** The verdict on a set of parts. */
export function worst(conditions: Condition[]): 'ok' | 'degraded' | 'failed' {
  if (conditions.includes('failed')) return 'failed';
  return conditions.includes('degraded') ? 'degraded' : 'ok';
}

/** Redundancy is lost when a part fails, and was never there with one part. */
export function redundancyOf(conditions: Condition[]): 'Redundant' | 'Non Redundant' | 'Failed Redundant' {
  if (conditions.filter((condition) => condition !== 'absent').length < 2) return 'Non Redundant';
  return conditions.includes('failed') ? 'Failed Redundant' : 'Redundant';
}
