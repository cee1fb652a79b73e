import test from 'ava';
import fc from 'fast-check';
import { readCsv } from '../../common/csv.ts';

const read = (text, delimiter = ',') => readCsv({ name: 'hosts.csv', text }, { delimiter, code: 'INVENTORY_SYNTAX' });

test('rows of any length are read with their lines, and a stray quote is text', (t) => {
  t.deepEqual(read('a;"b;\n""c"""\r\n\n3.5";"x"y;\n', ';'), [
    { line: 1, cells: ['a', 'b;\n"c"'] },
    { line: 3, cells: [''] },
    { line: 4, cells: ['3.5"', '"x"y', ''] },
  ]);
});

test('a quote that is never closed is refused with its row, and without the cell', (t) => {
  const error = t.throws(() => read('a,b\nc,"hunter2\nd,e\n'), { code: 'INVENTORY_SYNTAX' });
  t.like(error, { message: 'a quote in this row is never closed', at: { file: 'hosts.csv', line: 2 } });
});

test('quoted cells come back as they were', (t) => {
  const cell = fc.string({ unit: fc.constantFrom('a', 'é', ',', '"', '\n', ' ') });
  const table = fc.array(fc.array(cell, { minLength: 1 }));
  const write = (cells) => `${cells.map((each) => `"${each.replaceAll('"', '""')}"`).join(',')}\n`;
  fc.assert(
    fc.property(table, (rows) => {
      t.deepEqual(
        read(rows.map(write).join('')).map(({ cells }) => cells),
        rows,
      );
    }),
    { seed: 1, numRuns: 50 },
  );
});
