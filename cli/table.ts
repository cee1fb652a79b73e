import { escapeTerminal } from '../common/escape.ts';

/** Aligned columns for a terminal. A row with fewer cells lets its last one run on, without widening that column. */
export function formatTable(heading: readonly string[], rows: readonly (readonly string[])[]): string {
  const lines = [heading, ...rows].map((row) => row.map((cell) => escapeTerminal(cell.replace(/\s+/g, ' '))));
  const widths = heading.map((_, column) =>
    lines.reduce((widest, row) => (column < row.length - 1 ? Math.max(widest, row[column]?.length ?? 0) : widest), 0),
  );
  return lines
    .map((row) =>
      row
        .map((cell, column) => cell.padEnd(widths[column] ?? 0))
        .join('  ')
        .trimEnd(),
    )
    .join('\n');
}

/** Lines after the first are indented. A word is split only if it is longer than a line. */
export function wrap(text: string, width: number): string[] {
  const room = width - 2;
  const piece = new RegExp(`\\S.{0,${room - 1}}(?= |$)|\\S{${room}}`, 'gu');
  const pieces = escapeTerminal(text.replace(/\s+/g, ' ').trim()).match(piece) ?? [];
  return pieces.map((each, index) => (index === 0 ? each : `  ${each}`));
}
