import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { errorReference } from '../../cli/documentation/error-reference.ts';
import { ERROR_CODES } from '../../common/error-codes.ts';
import { SstkError as OwnError } from '../../common/errors.ts';
import { packagePath } from '../../common/package-root.ts';
import { SstkError } from '../../modules/kit/index.ts';
import { failure } from '../../modules/kit/result.ts';

const SOURCES = [
  'cli',
  'common',
  'controller',
  'formats',
  'hardware',
  'inventory',
  'lab',
  'media',
  'modules',
  'payload',
];
const codes = Object.keys(ERROR_CODES);

test('the page of error codes is current: npm run docs', (t) => {
  t.is(readFileSync(packagePath('docs/errors.md'), 'utf8'), errorReference());
});

test('the table of error codes is sorted', (t) => {
  t.deepEqual(codes, codes.toSorted());
});

test('every error code of the table is used, and every error_code written out is in the table', (t) => {
  const source = SOURCES.flatMap((directory) =>
    readdirSync(packagePath(directory), { recursive: true, encoding: 'utf8' })
      .filter((name) => name.endsWith('.ts'))
      .map((name) => readFileSync(join(packagePath(directory), name), 'utf8')),
  ).join('');
  const quoted = new Set(source.match(/(?<=')[A-Z0-9_]+(?=')/g));
  t.deepEqual(
    codes.filter((code) => !quoted.has(code)),
    [],
  );
  // A result's error_code is typed as any text, for users' modules, so the compiler does not check these.
  const written = source.match(/(?<=error_code(?::| [!=]==) ')\w+/g) ?? [];
  t.deepEqual(
    written.filter((code) => !codes.includes(code)),
    [],
  );
});

test("a user's module may throw, and subclass, an error with a code of its own", (t) => {
  class FanError extends SstkError {}
  const error: SstkError = new FanError('FAN_MISSING', 'no fan', { hint: 'Fit one.' });
  t.true(error instanceof OwnError);
  t.true(error.code === 'FAN_MISSING');
  t.like(failure(error), { error_code: 'FAN_MISSING', msg: 'no fan', hint: 'Fit one.' });
});
