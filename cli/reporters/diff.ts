import { createRequire } from 'node:module';
import type { Diff, ModuleResult } from '../../modules/kit/result.ts';
import { type Line, line } from './terminal.ts';

const LINE_COLOURS: Record<string, 'green' | 'red'> = { '+': 'green', '-': 'red' };

/** Two large, unrelated texts take quadratic time to compare. */
const MOST_EDITS = 5000;

/** The unified diff of a result, if it has one. */
export function diffLines(result: ModuleResult): Line[] {
  return [result.diff ?? []].flat().flatMap((diff) => (diff && typeof diff === 'object' ? linesOf(diff) : []));
}

function linesOf(diff: Diff): Line[] {
  const prepared = typeof diff.prepared === 'string' ? diff.prepared.trimEnd() : '';
  return [...comparison(diff), ...(prepared === '' ? [] : prepared.split('\n').map((text) => line(text)))];
}

function comparison(diff: Diff): Line[] {
  const [before = '', after = ''] = [diff.before, diff.after].map(textOfSide);
  // Secrets are masked by now, so two sides that differed only in one look alike.
  if (before === after) return [];
  // Few runs show a diff, and a reporter cannot wait for an import.
  const { structuredPatch } = createRequire(import.meta.url)('diff') as typeof import('diff');
  const patch = structuredPatch('', '', before, after, '', '', { context: 3, maxEditLength: MOST_EDITS });
  const header = (mark: string, side: string, name: string | undefined): string =>
    `${mark} ${side}${name ? `: ${name}` : ''}`;
  const body = patch?.hunks.flatMap((hunk) => [
    line(`@@ -${range(hunk.oldStart, hunk.oldLines)} +${range(hunk.newStart, hunk.newLines)} @@`, 'cyan'),
    ...hunk.lines.map((text) => line(text, LINE_COLOURS[text.charAt(0)])),
  ]);
  return [
    line(header('---', 'before', diff.before_header), 'red'),
    line(header('+++', 'after', diff.after_header), 'green'),
    ...(body ?? [line(`more than ${MOST_EDITS} lines differ`)]),
    line(''),
  ];
}

function textOfSide(side: unknown): string {
  if (side === undefined || side === null) return '';
  return typeof side === 'string' ? side : `${JSON.stringify(side, null, 4)}\n`;
}

function range(start: number, count: number): string {
  return count === 1 ? String(start) : `${count === 0 ? start - 1 : start},${count}`;
}
