import { createRequire } from 'node:module';
import type * as CsvParse from 'csv-parse/sync';
import { type ErrorCode, SstkError } from './errors.ts';

export interface CsvRow {
  cells: string[];
  /** The line on which the row starts. */
  line: number;
}

export interface CsvOptions {
  delimiter: string;
  /** The code of the error for text that is not CSV. */
  code: ErrorCode;
  /** Drops the spaces around a cell, but not those inside its quotes. */
  trim?: boolean;
  mostRows?: number;
  /** The line of the file on which the text starts. */
  firstLine?: number;
}

/** Rows may differ in length, and a quote inside a cell is text. An empty line is a row of one empty cell. */
export function readCsv(file: { name: string; text: string }, options: CsvOptions): CsvRow[] {
  const { delimiter, code, trim, mostRows, firstLine = 1 } = options;
  // Loaded here, as few runs read CSV.
  const { parse, CsvError }: typeof CsvParse = createRequire(import.meta.url)('csv-parse/sync');
  const rows: CsvRow[] = [];
  let line = firstLine;
  try {
    parse(file.text, {
      delimiter,
      trim,
      to: mostRows,
      record_delimiter: ['\r\n', '\n'],
      relax_column_count: true,
      relax_quotes: true,
      on_record: (cells, { lines }) => {
        rows.push({ cells, line });
        line = lines + firstLine;
        return null;
      },
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    // The library's message may quote a cell, and cells hold passwords.
    const message =
      error.code === 'CSV_QUOTE_NOT_CLOSED' ? 'a quote in this row is never closed' : 'this row is not CSV';
    const hint = 'Put the cell in quotes, and write each quote inside it twice.';
    throw new SstkError(code, message, { at: { file: file.name, line }, hint });
  }
  return rows;
}
