import test from 'ava';
import fc from 'fast-check';
import { Redactor } from '../../controller/redact.ts';
import { propertySettings } from '../support/environment.ts';

test('property: secrets are masked as a regular expression of them, longest first, would', (t) => {
  // Few letters, so that secrets overlap and begin alike.
  const word = (limits) => fc.string({ unit: fc.constantFrom('a', 'b', 'q'), ...limits });
  const agrees = (secrets, parts) => {
    const redactor = new Redactor();
    redactor.add(secrets);
    const text = parts.map((part) => (typeof part === 'string' ? part : secrets[part % secrets.length])).join('');
    const pattern = new RegExp(secrets.toSorted((a, b) => b.length - a.length).join('|'), 'g');
    t.is(redactor.text(text), text.replace(pattern, '********'));
  };
  const secrets = fc.array(word({ minLength: 4, maxLength: 7 }), { minLength: 1 });
  fc.assert(fc.property(secrets, fc.array(fc.oneof(word(), fc.nat())), agrees), propertySettings());
});

test('a secret with spaces is masked in the words of a command', (t) => {
  const redactor = new Redactor();
  redactor.add('my old words');
  t.deepEqual(redactor.json({ cmd: ['login', '-pmy', 'old', 'words', 'now'] }), {
    cmd: ['login', '-p********', 'now'],
  });
  t.deepEqual(redactor.json({ cmd: ['echo', 'old words'] }), { cmd: ['echo', 'old words'] });
});
