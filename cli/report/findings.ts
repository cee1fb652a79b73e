import { describeChange } from '../../modules/kit/describe-change.ts';
import type { Change, Diff } from '../../modules/kit/result.ts';
import type { LoggedResult, RunLog, TaskLog } from './run-log.ts';

/** In the order of a report. A `fault` is degraded or failed hardware, and a `failure` is a task's. */
const KINDS = ['failure', 'fault', 'difference', 'unchecked'] as const;

/** One failure, fault or difference, with every host that has it. */
export interface Finding {
  kind: (typeof KINDS)[number];
  task: TaskLog;
  text: string;
  change?: Change;
  /** For a difference that is a change to a text. */
  diff?: Diff;
  hosts: string[];
}

type Found = Pick<Finding, 'kind' | 'text' | 'change' | 'diff'>;

/** Groups the hosts of a run by what happened to them: failures first, then the most widespread. */
export function findingsOf(log: RunLog): Finding[] {
  const groups = new Map<string, { found: Found; task: TaskLog; hosts: Set<string> }>();
  for (const task of log.tasks.values()) {
    for (const [host, outcome] of task.outcomes) {
      for (const found of foundIn(outcome)) {
        // Several tasks may see one fault.
        const scope = found.kind === 'fault' ? undefined : task.task.id;
        const key = JSON.stringify([scope, found.kind, found.text, found.diff?.before, found.diff?.after]);
        const group = groups.get(key) ?? { found, task, hosts: new Set<string>() };
        groups.set(key, group);
        group.hosts.add(host);
      }
    }
  }
  return Array.from(groups.values(), ({ found, task, hosts }) => ({
    ...found,
    task,
    hosts: [...hosts].sort(byHostName),
  })).sort((a, b) => KINDS.indexOf(a.kind) - KINDS.indexOf(b.kind) || b.hosts.length - a.hosts.length);
}

export function hostsWith(findings: Finding[], kind: Finding['kind']): Set<string> {
  return new Set(findings.flatMap((finding) => (finding.kind === kind ? finding.hosts : [])));
}

function foundIn(outcome: LoggedResult): Found[] {
  const found: Found[] = outcome.changes.map((change) => ({
    kind: 'difference',
    text: describeChange(change),
    change,
  }));
  if (outcome.status === 'changed' && found.length === 0) {
    for (const diff of outcome.diffs) found.push({ kind: 'difference', text: diff.before_header ?? 'content', diff });
    if (found.length === 0) found.push({ kind: 'difference', text: 'changed' });
  } else if (found[0] && outcome.diffs.length === 1 && outcome.diffs[0]?.before_header !== undefined) {
    found[0].diff = outcome.diffs[0];
  }
  if (outcome.problem !== undefined && !outcome.tolerated) found.push({ kind: 'failure', text: outcome.problem });
  for (const text of outcome.faults) found.push({ kind: 'fault', text });
  if (outcome.unchecked) found.push({ kind: 'unchecked', text: 'does not run in check mode' });
  return found;
}

const collator = new Intl.Collator('en', { numeric: true });

/** node2 before node10. */
export function byHostName(a: string, b: string): number {
  return collator.compare(a, b);
}

export function countHosts(count: number): string {
  return count === 1 ? '1 host' : `${count} hosts`;
}
