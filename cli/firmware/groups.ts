import type { Method, Restart, Standing } from '../../formats/firmware/plan-types.ts';
import type { PlanSummary, StepSummary } from '../../formats/firmware/summary.ts';
import type { HostFirmware, HostStatus } from './gather.ts';

export type Group<T> = T & { hosts: string[] };

export interface Version {
  name: string;
  version: string;
  state?: Standing;
  baseline?: string;
  reason?: string;
}

/** A plan without what differs between hosts that are treated alike, such as their versions now. */
export interface SharedPlan extends Omit<PlanSummary, 'steps'> {
  steps: Omit<StepSummary, 'devices' | 'from'>[];
}

export const STATUS_WORDS: Record<HostStatus, string> = {
  current: 'current',
  behind: 'behind',
  unknown: 'not judged',
  listed: 'listed',
  refused: 'refused',
  failed: 'failed',
  unreachable: 'unreachable',
};

const STANDINGS: (Standing | undefined)[] = ['behind', 'not_comparable', 'newer', 'current', 'not_covered'];
const METHODS: Record<Method, string> = {
  direct: 'flashed by the iLO',
  ribcl: 'flashed by the iLO',
  queue: 'flashed during POST',
  component: 'run on the host',
};
const RESTARTS: Record<Restart, string | undefined> = {
  none: undefined,
  ilo: 'the iLO restarts',
  server: 'needs a restart',
  power: 'needs all power removed',
};

/** Each version of each device, with the hosts that have it. Those that are behind come first. */
export function versionsOf(fleet: { host: string; firmware: Version[] }[]): Group<Version>[] {
  const groups = grouped(fleet, ({ firmware }) =>
    firmware.map(({ name, version, state, baseline, reason }) => ({ name, version, state, baseline, reason })),
  );
  return groups.sort(
    (a, b) =>
      STANDINGS.indexOf(a.state) - STANDINGS.indexOf(b.state) ||
      a.name.localeCompare(b.name, 'en') ||
      b.hosts.length - a.hosts.length,
  );
}

export function differs({ state }: Version): boolean {
  return state === 'behind' || state === 'newer' || state === 'not_comparable';
}

export function plansOf(fleet: HostFirmware[]): Group<SharedPlan>[] {
  const shared = ({ plan }: HostFirmware): SharedPlan[] =>
    plan?.steps.length ? [{ ...plan, steps: plan.steps.map(({ devices, from, ...step }) => step) }] : [];
  return grouped(fleet, shared).sort((a, b) => b.hosts.length - a.hosts.length);
}

export function errorsOf(fleet: HostFirmware[]): Group<{ status: HostStatus; message: string; hint?: string }>[] {
  return grouped(fleet, ({ status, error }) => (error ? [{ status, message: error.message, hint: error.hint }] : []));
}

/** The warnings that no device's `reason` already gives. */
export function notesOf(fleet: HostFirmware[]): Group<{ text: string }>[] {
  return grouped(fleet, ({ warnings, firmware }) =>
    warnings
      .filter((text) => !firmware.some(({ reason }) => reason && text.endsWith(reason)))
      .map((text) => ({ text })),
  );
}

export function describeStep(step: SharedPlan['steps'][number]): string {
  const notes = [step.stepping_stone && 'a stepping stone', step.needs_power_off && 'with the server off'];
  return [...notes, METHODS[step.method], RESTARTS[step.restart]].filter(Boolean).join(', ');
}

export function describePlan({ steps, restarts, seconds }: SharedPlan): string {
  const counted = (count: number, word: string): string => `${count} ${word}${count === 1 ? '' : 's'}`;
  return [
    counted(steps.length, 'step'),
    restarts.ilo > 0 && counted(restarts.ilo, 'iLO restart'),
    restarts.server > 0 ? counted(restarts.server, 'server restart') : 'no server restart',
    `about ${Math.ceil(seconds / 60)} min`,
  ]
    .filter(Boolean)
    .join(', ');
}

export function wordFor(state: Standing | undefined): string {
  return state?.replace('_', ' ') ?? '';
}

function grouped<H extends { host: string }, T extends object>(fleet: H[], itemsOf: (host: H) => T[]): Group<T>[] {
  const groups = new Map<string, Group<T>>();
  for (const each of fleet) {
    for (const item of itemsOf(each)) {
      const key = JSON.stringify(item);
      const group = groups.get(key) ?? { ...item, hosts: [] };
      groups.set(key, group);
      if (group.hosts.at(-1) !== each.host) group.hosts.push(each.host);
    }
  }
  return [...groups.values()];
}
