import {
  AREA_OF,
  type Area,
  type Condition,
  isFault,
  type Kind,
  type Part,
  type PowerState,
  type Survey,
} from './model.ts';

export type ListedPart = Omit<Part, 'kind'>;

export interface Health {
  /** null when there is no problem but also no proof: the server is off, or too little could be read. */
  healthy: boolean | null;
  power: PowerState;
  model?: string;
  serial?: string;
  problems: string[];
  /** What the verdict does not cover. */
  notes: string[];
  parts: Record<Kind, ListedPart[]>;
}

export function judge(survey: Survey): Health {
  const { power, model, serial } = survey;
  const isOff = power === 'off';
  const parts = isOff ? survey.parts.map(whileOff) : survey.parts;
  const problems = isOff ? parts.filter(isFault).map(describePart) : faultsOf(survey);
  const notes = isOff ? lastReports(survey, problems) : [...notesOn(survey), ...(survey.remarks ?? [])];
  const withoutProblems = !isOff && isProven(survey) ? true : null;
  const healthy = problems.length > 0 ? false : withoutProblems;
  return { healthy, power, model, serial, problems, notes, parts: byKind(parts) };
}

/** While a server is off, only its supplies have power. Other parts' states are stale, or caused by being off. */
function whileOff(part: Part): Part {
  if (part.status === 'absent' || (part.kind === 'power_supplies' && isFault(part))) return part;
  return { ...part, status: 'unknown', detail: undefined, reading: undefined, unit: undefined };
}

function lastReports(survey: Survey, problems: string[]): string[] {
  const earlier = faultsOf(survey).filter((fault) => !problems.includes(fault));
  return earlier.map((fault) => `last reported: ${fault}`);
}

/** A summary is quoted only when no part explains it, and the whole server's only when nothing else does. */
function faultsOf({ parts, summaries }: Survey): string[] {
  const faulty = parts.filter(isFault);
  const explained = new Set<Area>(faulty.map(({ kind }) => AREA_OF[kind]));
  const unexplained = summaries.filter((summary) => isFault(summary) && !explained.has(summary.area));
  const ofAreas = unexplained.filter(({ area }) => area !== 'system');
  const quoted = faulty.length + ofAreas.length > 0 ? ofAreas : unexplained.slice(0, 1);
  const lines = quoted.map(
    (summary) => `${AREA_NAMES[summary.area]}: ${describe(summary)}; the BMC names no part, so see its event log`,
  );
  return [...faulty.map(describePart), ...new Set(lines)];
}

function isProven({ parts, summaries, unread }: Survey): boolean {
  const vouchedFor = new Set(summaries.filter(({ status }) => status === 'ok').map(({ area }) => area));
  const isCovered = unread.every(({ area, missing }) => vouchedFor.has(area) || (missing && vouchedFor.has('system')));
  return isCovered && (vouchedFor.size > 0 || parts.some(({ status }) => status === 'ok'));
}

function notesOn({ parts, summaries, unread }: Survey): string[] {
  const areas = [...new Set(unread.map(({ area }) => area))];
  const notes = areas.map((area) => {
    const [first, ...others] = unread.filter((each) => each.area === area);
    const more = others.length > 0 ? `, and ${others.length} more` : '';
    return `${AREA_NAMES[area]}: not read (${first?.reason}${more})`;
  });
  const saysNothing = [...parts, ...summaries].every(({ status }) => status === 'unknown' || status === 'absent');
  return saysNothing ? ['the BMC gives the health of no part', ...notes] : notes;
}

const AREA_NAMES: Record<Area, string> = {
  system: 'System',
  chassis: 'Fans, temperatures and supplies',
  fans: 'Fans',
  temperatures: 'Temperatures',
  power: 'Power supplies',
  redundancy: 'Redundancy',
  memory: 'Memory',
  processors: 'Processors',
  storage: 'Storage',
  batteries: 'Batteries',
  network: 'Network',
  other: 'BIOS or hardware',
};

function describePart(part: Part): string {
  return `${part.name}: ${describe(part)}`;
}

function describe({ status, detail }: Condition): string {
  const saysMore = detail !== undefined && !/^(?:fail(?:ed)?|critical|warning)$/i.test(detail);
  return saysMore ? `${status} (${detail})` : status;
}

function byKind(parts: Part[]): Record<Kind, ListedPart[]> {
  const lists = Object.fromEntries(Object.keys(AREA_OF).map((kind) => [kind, [] as ListedPart[]]));
  for (const { kind, name, status, ...rest } of parts) {
    const given = Object.entries(rest).filter(([, value]) => value !== undefined && value !== '');
    lists[kind]?.push({ name, status, ...Object.fromEntries(given) });
  }
  return lists as Record<Kind, ListedPart[]>;
}
