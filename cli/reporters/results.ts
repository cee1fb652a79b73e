import type { HostStats, Status, TaskInfo } from '../../controller/events.ts';
import type { ModuleResult } from '../../modules/kit/result.ts';
import { type Colour, type Line, line } from './terminal.ts';

export const STATUS_COLOURS: Record<Status, Colour> = {
  ok: 'green',
  changed: 'yellow',
  skipped: 'cyan',
  failed: 'red',
  unreachable: 'red',
};

const LONGEST_TEXT = 20_000;

/** A result as Ansible prints it: sorted keys, on one line or indented. */
export function resultText(result: ModuleResult, layout: 'line' | 'indented'): string {
  const { failed: _failed, skipped: _skipped, diff: _diff, warnings: _warnings, ...rest } = result;
  if (layout === 'indented') return JSON.stringify(rest, withSortedKeys, 4);
  return JSON.stringify(rest, withSortedKeys, 1).replace(/(,?)\n */g, (_, comma) => (comma ? ', ' : ''));
}

/** What `debug` was asked to print, without the fields that every result has. */
export function printedPart(task: TaskInfo, result: ModuleResult): ModuleResult {
  if (task.printsAs !== 'values') return result;
  if ('msg' in result) return { msg: result.msg };
  const { changed: _changed, ...rest } = result;
  return rest;
}

/** Truncates long output, so that it does not hide the rest. */
export function shortened(text: string): string {
  if (text.length <= LONGEST_TEXT) return text;
  const half = LONGEST_TEXT / 2;
  return `${text.slice(0, half)} [${text.length - LONGEST_TEXT} characters left out; -v or --json shows them] ${text.slice(-half)}`;
}

export function hostLabel({ host, delegatedTo }: { host: string; delegatedTo?: string }): string {
  return delegatedTo === undefined || delegatedTo === host ? host : `${host} -> ${delegatedTo}`;
}

export function banner(title: string): Line[] {
  const width = Math.max(79, (process.stdout.columns ?? 0) - 1);
  return [line(''), line(`${title} ${'*'.repeat(Math.max(3, width - title.length))}`)];
}

/** In Ansible's columns, or with `tight` in the narrowest ones that line up. */
export function recapLines(stats: Record<string, HostStats>, tight = false): Line[] {
  const widest = (texts: unknown[]): number =>
    texts.reduce<number>((most, text) => Math.max(most, String(text).length), 0);
  const hostWidth = tight ? widest(Object.keys(stats)) : 26;
  const countWidth = tight ? widest(Object.values(stats).flatMap(Object.values)) : 4;
  const rows = Object.entries(stats).map(([host, counts]): Line => {
    const count = (label: string, value: number, colour: Colour): Line['parts'][number] => [
      ` ${label}=${String(value).padEnd(countWidth)}`,
      value > 0 ? colour : undefined,
    ];
    const health = healthColour(counts);
    return {
      parts: [
        [host.padEnd(hostWidth), health],
        [' :'],
        count('ok', counts.ok, 'green'),
        count('changed', counts.changed, 'yellow'),
        count('unreachable', counts.unreachable, 'red'),
        count('failed', counts.failures, 'red'),
        count('skipped', counts.skipped, 'cyan'),
        count('rescued', counts.rescued, 'green'),
        count('ignored', counts.ignored, 'magenta'),
      ],
    };
  });
  return [...banner('PLAY RECAP'), ...rows, line('')];
}

function withSortedKeys(_: string, value: unknown): unknown {
  if (value === null || typeof value !== 'object' || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}

function healthColour({ failures, unreachable, changed }: HostStats): 'red' | 'yellow' | 'green' {
  if (failures + unreachable > 0) return 'red';
  return changed > 0 ? 'yellow' : 'green';
}
