import test from 'ava';
import fc from 'fast-check';
import { parseFlags } from '../../../../modules/kit/classic/flags.ts';
import { propertySettings } from '../../../support/environment.ts';

const known = {
  save: { names: ['s', 'save'] },
  file: { names: ['f', 'file'], value: true },
  log: { names: ['l'], value: 'optional' },
  define: { names: ['d'], value: 'many' },
  verbose: { names: ['v'] },
  version: { names: ['V'] },
};

for (const argv of [
  ['-s', '-f', 'a.dat'],
  ['/S', '/F', 'a.dat'],
  ['-fa.dat', '-S'],
  ['/s', '/fa.dat'],
  ['/s', '/f:a.dat'],
  ['--save', '--file=a.dat'],
  ['-SAVE', '-file', 'a.dat'],
]) {
  test(`reads ${argv.join(' ')}`, (t) => {
    t.deepEqual(parseFlags(argv, known), { flags: { save: true, file: 'a.dat' }, operands: [] });
  });
}

test('tells absolute paths from flags', (t) => {
  const parsed = parseFlags(['/files/x.xml', '/f/tmp/a', '/srv/y', '-3', '--', '-s'], known);
  t.deepEqual(parsed, { flags: { file: '/tmp/a' }, operands: ['/files/x.xml', '/srv/y', '-3', '-s'] });
  t.is(parseFlags(['-f', '/foo.dat'], known).flags.file, '/foo.dat');
});

test('letter case decides only between flags that differ in nothing else', (t) => {
  t.deepEqual(parseFlags(['-V'], known).flags, { version: true });
  t.deepEqual(parseFlags(['-v'], known).flags, { verbose: true });
});

test('optional and repeated values', (t) => {
  t.deepEqual(parseFlags(['-l', '-da', '-d', 'b'], known).flags, { log: '', define: ['a', 'b'] });
  t.deepEqual(parseFlags(['-l', 'out'], known).flags, { log: 'out' });
});

test('refuses what it would otherwise have to guess', (t) => {
  t.throws(() => parseFlags(['-f', '-s'], known), { code: 'USAGE', message: '-f needs a value' });
  t.throws(() => parseFlags(['-fa', '-fb'], known), { message: /given twice/ });
  t.regex(t.throws(() => parseFlags(['--sav'], known)).hint, /-save/);
});

test('property: any command line parses or is a usage error', (t) => {
  const word = fc.string({ unit: fc.constantFrom(...'-/sfldV:=.a'), maxLength: 6 });
  const parses = (argv) => {
    try {
      return parseFlags(argv, known).operands.every((operand) => argv.includes(operand));
    } catch (error) {
      return error.code === 'USAGE';
    }
  };
  t.notThrows(() => fc.assert(fc.property(fc.array(word), parses), propertySettings()));
});
