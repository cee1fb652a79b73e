import { extname } from 'node:path';
import { type CsvRow, readCsv } from '../../common/csv.ts';
import { SstkError } from '../../common/errors.ts';
import type { TextFile } from '../../common/text.ts';
import { HOST, knownHeading } from './headings.ts';

const DELIMITERS = [',', ';', '\t', '|'];
const MOST_TITLE_LINES = 50;
/** A heading may be wrapped, so the row may go on past its first line. */
const LONGEST_HEADER = 16 * 1024;
/** Excel's way to name the separator. */
const SEPARATOR_LINE = /^"?sep=([^\n"])/i;
/** Any of these can name the hosts. */
const NAMING = [HOST, 'ansible_host', 'sstk_bmc_url'];
const ADDRESS = /^\d+(?:\.\d+){3}$|:\/\//;
/** Comments, sections, assignments, and YAML's keys, items and indented lines. */
const INI_OR_YAML = /^[#[{ -]|^;|=|\t#|:(?:\s|$)/;

export interface Header extends CsvRow {
  delimiter: string;
  /** Where it starts in the text. */
  offset: number;
  /** How many of its cells are filled, and how many meanings that we know they have. */
  width: number;
  known: number;
}

function isNamedAsSpreadsheet(name: string): boolean {
  return ['.csv', '.tsv', '.tab'].includes(extname(name).toLowerCase());
}

/** The row of headings, under any title rows. Undefined if the file is no spreadsheet, or has no such row. */
export function findHeader(file: TextFile): Header | undefined {
  const declared = SEPARATOR_LINE.exec(file.text)?.[1];
  const isExpected = declared !== undefined || isNamedAsSpreadsheet(file.name);
  if (isOtherFormat(file.text)) return undefined;
  let best: Header | undefined;
  for (const { text, ...place } of firstLines(file.text)) {
    if (!isExpected && INI_OR_YAML.test(text)) continue;
    const delimiters = declared ? [declared] : delimitersIn(text, isExpected);
    const found = headerAt(file, place, delimiters);
    if (found && (isExpected || found.width > 1) && outranks(found, best)) best = found;
  }
  return best;
}

/** The rows below the header. */
export function rowsUnder({ name, text }: TextFile, { delimiter, offset, line }: Header): CsvRow[] {
  const options = { delimiter, code: 'INVENTORY_SYNTAX', trim: true, firstLine: line } as const;
  return readCsv({ name, text: text.slice(offset) }, options).slice(1);
}

/** JSON, a YAML document, or INI that has a section or a variable before anything that could be a heading. */
function isOtherFormat(text: string): boolean {
  const first = /^[ \t]*([^\s#;].*)/m.exec(text)?.[1] ?? '';
  return /^(?:---\s*$|\{|\[[^\s\]]+\]\s*(?:#|$)|[^\s,;|]+\s+\w+=)/.test(first);
}

function delimitersIn(line: string, mayBeOneColumn: boolean): string[] {
  const present = DELIMITERS.filter((delimiter) => line.includes(delimiter));
  return present.length === 0 && mayBeOneColumn ? DELIMITERS : present;
}

/** A title or a data row can hold a heading such as `Server`, so a later row wins only if it is wider. */
function outranks(later: Header, earlier: Header | undefined): boolean {
  return !earlier || (later.width > earlier.width && later.known >= earlier.known);
}

function* firstLines(text: string): Generator<{ text: string; offset: number; line: number }> {
  let filled = 0;
  for (let offset = 0, line = 1; offset < text.length && filled <= MOST_TITLE_LINES; line++) {
    const found = text.indexOf('\n', offset);
    const end = found < 0 ? text.length : found;
    const content = text.slice(offset, Math.min(end, offset + LONGEST_HEADER));
    if (/[^\s,;|]/.test(content)) {
      filled++;
      yield { text: content, offset, line };
    }
    offset = end + 1;
  }
}

function headerAt(file: TextFile, place: { offset: number; line: number }, delimiters: string[]): Header | undefined {
  const start = { name: file.name, text: file.text.slice(place.offset, place.offset + LONGEST_HEADER) };
  const readings = delimiters.flatMap((delimiter): Header[] => {
    const cells = firstRow(start, delimiter).map((cell) => cell.trim());
    const meanings = new Set(cells.flatMap((cell) => knownHeading(cell)?.meaning ?? []));
    if (!NAMING.some((meaning) => meanings.has(meaning)) || cells.some((cell) => ADDRESS.test(cell))) return [];
    return [{ ...place, cells, delimiter, width: cells.filter(Boolean).length, known: meanings.size }];
  });
  return readings.sort((a, b) => b.known - a.known || b.width - a.width || b.cells.length - a.cells.length)[0];
}

function firstRow(file: TextFile, delimiter: string): string[] {
  try {
    return readCsv(file, { delimiter, code: 'INVENTORY_SYNTAX', trim: true, mostRows: 1 })[0]?.cells ?? [];
  } catch (error) {
    // A title, or the wrong separator.
    if (error instanceof SstkError) return [];
    throw error;
  }
}
