import { escapeTerminal } from '../../common/escape.ts';

/** RFC 4180 CSV in which no cell can run as a spreadsheet formula or drive a terminal. */
export function toCsv(rows: readonly (readonly (string | number)[])[]): string {
  return rows.map((row) => `${row.map(cell).join(',')}\r\n`).join('');
}

function cell(value: string | number): string {
  if (typeof value === 'number') return String(value);
  // Spreadsheets in many locales split on semicolons and tabs, so a formula can also start after one.
  const text = `;${escapeTerminal(value)}`
    .replace(/[;\t\n][ "\t\n]*([=+\-@＝＋－＠])?/g, (run, sign) => (sign ? run.replace(/[;\t\n]/g, "$&'") : run))
    .slice(1);
  return /[",;\t\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
