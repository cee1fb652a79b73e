import test from 'ava';
import fc from 'fast-check';
import { iniLines } from '../../common/ini.ts';
import { propertySettings } from '../support/environment.ts';

test('headers, entries and other lines are told apart, and keep their numbers', (t) => {
  t.like(iniLines('# note\n[a[1]]\n\n  url : http://x/?a=b ; why\r\n; note\n[b] # see [c]\n= x'), [
    { number: 2, section: 'a[1]' },
    { number: 4, indent: 2, key: 'url', value: 'http://x/?a=b ; why' },
    { number: 6, section: 'b' },
    { number: 7, text: '= x', section: undefined, key: undefined },
  ]);
});

test('an inline comment needs a space before it', (t) => {
  t.is(iniLines('a = b;c ; why', { inlineComments: true })[0].value, 'b;c');
});

test('a value comes back as it was written', (t) => {
  const value = fc.string({ unit: fc.constantFrom(...'a =:;#[]') });
  const comesBack = (text) => iniLines(`key=${text}`)[0].value === text.trim();
  t.notThrows(() => fc.assert(fc.property(value, comesBack), propertySettings()));
});
