import type { RunEvent, Status, TaskInfo } from '../../controller/events.ts';
import type { ModuleResult } from '../../modules/kit/result.ts';
import { diffLines } from './diff.ts';
import { hostLabel, printedPart, recapLines, STATUS_COLOURS, shortened } from './results.ts';
import { hanging, type Line, type Lines, line, someOf } from './terminal.ts';

type ResultEvent = RunEvent & { type: 'host-result' | 'item-result' };
type Tally = Partial<Record<Status | 'ignored' | 'rescued', string[]>>;

const INDENT = '      ';

/** What stays on a terminal under the live view: a line for each task, and in full only what needs reading. */
export function condensedLines(): Lines {
  const tallies = new Map<TaskInfo, Tally>();
  let headed: TaskInfo | undefined;
  let check = false;
  return (event) => {
    switch (event.type) {
      case 'run-start':
        check = event.check;
        return [];
      case 'play-start':
        return playHeading(event, check);
      case 'item-result':
      case 'host-result': {
        if (event.type === 'host-result') count(tallies, event);
        const details = detailLines(event);
        if (details.length === 0 || headed === event.task) return details;
        headed = event.task;
        return [line(`› ${titleOf(event.task)}`), ...details];
      }
      case 'task-end': {
        const tally = tallies.get(event.task);
        tallies.delete(event.task);
        if (!tally) return [];
        const summary = summaryLine(event.task, tally, headed === event.task);
        headed = undefined;
        return [summary];
      }
      case 'no-hosts-left':
        return [line('No hosts are left, so the run stops here.', 'red')];
      case 'run-end':
        return recapLines(event.stats, true);
      default:
        return [];
    }
  };
}

export function titleOf(task: TaskInfo): string {
  return task.handler ? `${task.name} (handler)` : task.name;
}

function playHeading({ play, hosts }: RunEvent & { type: 'play-start' }, check: boolean): Line[] {
  const size = hosts.length === 1 ? '1 host' : `${hosts.length || 'no'} hosts`;
  const parts: Line['parts'] = [
    [`PLAY ${play.name}`, 'bold'],
    [`  ${size}${check ? ', check mode' : ''}`, 'dim'],
  ];
  return [line(''), { parts }];
}

function count(tallies: Map<TaskInfo, Tally>, event: RunEvent & { type: 'host-result' }): void {
  const tally = tallies.get(event.task) ?? {};
  const kind = (['ignored', 'rescued'] as const).find((flag) => event[flag]) ?? event.status;
  tally[kind] ??= [];
  tally[kind].push(event.host);
  tallies.set(event.task, tally);
}

function summaryLine(task: TaskInfo, tally: Tally, hasHeading: boolean): Line {
  const colours = { ...STATUS_COLOURS, ignored: 'magenta', rescued: 'magenta' } as const;
  const kinds = (Object.keys(colours) as (keyof Tally)[]).filter((kind) => tally[kind]);
  const counts = kinds.map((kind): Line['parts'][number] => {
    const hosts = tally[kind] ?? [];
    const names = kind === 'changed' && kinds.length > 1 ? ` (${someOf(hosts.toSorted(), 3)})` : '';
    return [`  ${hosts.length} ${kind}${names}`, colours[kind]];
  });
  if (hasHeading) return { parts: counts };
  const worst = (['unreachable', 'failed', 'changed', 'ok'] as const).find((status) => tally[status]) ?? 'skipped';
  const mark = { ok: '✔', changed: '✔', skipped: '-', failed: '✖', unreachable: '✖' }[worst];
  return { parts: [[mark, STATUS_COLOURS[worst]], [` ${titleOf(task)}`], ...counts] };
}

function detailLines(event: ResultEvent): Line[] {
  const { status, result, task } = event;
  if (event.type === 'host-result' && event.looped) return [];
  const who = `  ${hostLabel(event)}${event.type === 'item-result' ? ` (${hanging(event.label, INDENT)})` : ''}`;
  const diff = diffLines(result);
  const changes = diff.length > 0 ? [line(who, 'bold'), ...diff] : [];
  const said = (word: string, text: string): Line => ({
    parts: [[`${who}${word}: `, STATUS_COLOURS[status]], [hanging(text, INDENT)]],
  });
  if (status === 'failed' || status === 'unreachable') return [...changes, said(` ${status}`, failureText(result))];
  if (!event.shown || task.printsAs === 'verdict') return changes;
  const printed = printedPart(task, result);
  return [said('', readable('msg' in printed ? printed.msg : printed))];
}

function failureText(result: ModuleResult): string {
  const fields = ['assertion', 'rc', 'stdout', 'stderr', 'outcome', 'hint'].filter(
    (name) => (result[name] ?? '') !== '',
  );
  const message = result.msg || result.censored || (result.failed_when_result ? 'failed_when holds' : 'no message');
  return [readable(message), ...fields.map((name) => `${name}: ${hanging(shortened(readable(result[name])))}`)].join(
    '\n',
  );
}

function readable(value: unknown): string {
  return typeof value === 'string' ? value : JSON.stringify(value, null, 2);
}
