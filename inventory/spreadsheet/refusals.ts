import { SstkError } from '../../common/errors.ts';

/** A ZIP archive (.xlsx, .ods, .numbers), a compound file (.xls), or a workbook saved as XML or as a web page. */
const WORKBOOK = /^(?:504b0304|d0cf11e0)/;
const MARKUP_WORKBOOK = /^\s*<(?:\?xml|!doctype html|html|table)/i;

export function isWorkbook(bytes: Buffer): boolean {
  return WORKBOOK.test(bytes.toString('hex', 0, 4));
}

export function isMarkupWorkbook(text: string): boolean {
  return MARKUP_WORKBOOK.test(text) && /spreadsheet|<table/i.test(text);
}

export function workbookError(): SstkError {
  return new SstkError('INVENTORY_SYNTAX', 'this is a workbook or an archive, and only its export can be read', {
    hint: 'In the spreadsheet program, save the sheet as CSV, and name that file.',
  });
}

export function noHeaderError(): SstkError {
  return new SstkError(
    'INVENTORY_SYNTAX',
    'this looks like a row of a spreadsheet, but no header row names the hosts',
    {
      hint: "Put a row of headings above it, with 'name' over the hosts. In an INI inventory, each host has its own line.",
    },
  );
}
