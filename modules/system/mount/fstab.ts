import { unescapeOctal } from '../../../hardware/block/in-use.ts';
import { insertLines, linesOf } from '../../kit/files/editor.ts';

/** The six fields of a line of fstab or of the kernel's mount table. */
export type Row = [source: string, point: string, type: string, options: string, dump: string, pass: string];

/** Undefined for a comment, and for a line that is not an entry. */
export function parseRow(line: string): Row | undefined {
  const fields = line
    .replace(/(?:^|\s)#.*/s, '')
    .trim()
    .split(/\s+/)
    .map(unescapeOctal);
  const [source = '', point = '', type = '', options = 'defaults', dump = '0', pass = '0'] = fields;
  return fields.length >= 3 ? [source, withoutSlash(point), type, options, dump, pass] : undefined;
}

export function formatRow(row: Row): string {
  return row
    .map((field) => field.replace(/[ \t\r\n\\]|^#/g, (c) => `\\${c.charCodeAt(0).toString(8).padStart(3, '0')}`))
    .join(' ');
}

export function withoutSlash(path: string): string {
  return path.replace(/(?<=.)\/+$/, '');
}

/** Sets or removes the entry that `isOurs` picks, and leaves every other line as it is. */
export function editTable(
  text: string,
  isOurs: (row: Row) => boolean,
  wanted: Row | undefined,
): { text: string; old?: Row } {
  const lines = linesOf(text);
  const rows = lines.map(parseRow).map((row) => (row && isOurs(row) ? row : undefined));
  const index = rows.findLastIndex(Boolean);
  const old = rows[index];
  if (!wanted) return { old, text: lines.filter((_, each) => !rows[each]).join('') };
  const line = `${formatRow(wanted)}\n`;
  if (!old) return { text: insertLines(lines, lines.length, line) };
  return { old, text: formatRow(old) === formatRow(wanted) ? text : lines.with(index, line).join('') };
}
