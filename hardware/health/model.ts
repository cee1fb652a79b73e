/** `absent` is an empty slot, and `unknown` a part whose state the BMC does not give. Neither is a fault. */
export type Status = 'ok' | 'warning' | 'failed' | 'absent' | 'unknown';
export type PowerState = 'on' | 'off' | 'unknown';

/** Each kind of part, and the area of a BMC's summary that speaks for it. */
export const AREA_OF = {
  fans: 'fans',
  temperatures: 'temperatures',
  power_supplies: 'power',
  redundancy: 'redundancy',
  memory: 'memory',
  processors: 'processors',
  controllers: 'storage',
  volumes: 'storage',
  drives: 'storage',
  batteries: 'batteries',
  nics: 'network',
  other: 'other',
} as const;

export type Kind = keyof typeof AREA_OF;
/** `system` is the whole server. `chassis` is what leads to its fans, sensors and supplies. */
export type Area = (typeof AREA_OF)[Kind] | 'system' | 'chassis';

export interface Condition {
  status: Status;
  /** The BMC's own words, where they say more than the status. */
  detail?: string;
}

export interface Part extends Condition {
  kind: Kind;
  name: string;
  reading?: number;
  unit?: string;
  model?: string;
  serial?: string;
}

export interface Summary extends Condition {
  area: Area;
}

export interface Unread {
  area: Area;
  reason: string;
  /** The BMC has nothing at an address that it links to, which says less about it than an error does. */
  missing?: boolean;
}

/** What a BMC says of its server, before anything is concluded from it. */
export interface Survey {
  power: PowerState;
  model?: string;
  serial?: string;
  parts: Part[];
  summaries: Summary[];
  unread: Unread[];
  /** What the BMC said that was set aside, and why. */
  remarks?: string[];
}

const RANK: Record<Status, number> = { unknown: 0, absent: 1, ok: 2, warning: 3, failed: 4 };

export function isFault({ status }: Condition): boolean {
  return status === 'warning' || status === 'failed';
}

/** Of several reports on one thing, the gravest. The first wins a tie. */
export function worstOf<T extends Condition>(first: T, ...others: T[]): T {
  return others.reduce((worst, each) => (RANK[each.status] > RANK[worst.status] ? each : worst), first);
}

/** A sensor past its limit is a fault even if the BMC has not marked it. Limits of 0 and -1 mean that there is none. */
export function withLimits(part: Part, limits: { caution?: number; critical?: number }): Part {
  const isPast = (limit = 0): boolean => limit > 0 && (part.reading ?? 0) >= limit;
  if (part.status === 'absent') return part;
  if (isPast(limits.critical)) return { ...part, status: 'failed', detail: `past its limit of ${limits.critical} C` };
  if (!isPast(limits.caution)) return part;
  return { ...part, status: isFault(part) ? part.status : 'warning', detail: `past its limit of ${limits.caution} C` };
}

/** `Fan 3` from `Fan 3` or from `3`, so that a name always says what the part is. */
export function named(noun: string, label: string, mentions: RegExp): string {
  return mentions.test(label) ? label : `${noun} ${label}`.trim();
}
