import test from 'ava';
import fc from 'fast-check';
import { decodeText } from '../../common/text.ts';
import { propertySettings } from '../support/environment.ts';

const utf16 = (text) => Buffer.from(text, 'utf16le');

test('every usual encoding and line end gives the same text', (t) => {
  const clean = 'name = Zürich €\nnext\n';
  const saved = [
    Buffer.from(`\uFEFF${clean}`),
    Buffer.from(clean.replaceAll('\n', '\r\n')),
    Buffer.from(clean.replaceAll('\n', '\r')),
    utf16(`\uFEFF${clean}`),
    utf16(clean),
    utf16(`\uFEFF${clean}`).swap16(),
    Buffer.from(clean.replace('€', '\x80'), 'latin1'),
  ];
  for (const bytes of saved) t.is(decodeText(bytes, 'file'), clean);
});

test('a declared encoding is honoured, a stray byte spoils nothing else, and an unknown code page is refused', (t) => {
  const bytes = (text) => Buffer.from(text, 'latin1');
  const declaration = '<?xml version="1.0" encoding="windows-1251"?>';
  t.is(decodeText(bytes(`${declaration}\xf2\xe5\xf1\xf2`), 'file'), `${declaration}тест`);
  t.is(decodeText(bytes('Z\xc3\xbcrich \x96'), 'file'), 'Zürich –');
  const error = t.throws(() => decodeText(bytes('# \xf2\xe5\xf1\xf2\nname=\xf2\xe5\xf1\xf2'), 'file'));
  t.like(error, { code: 'FILE_ENCODING', at: { line: 2 } });
});

test('property: any bytes give text or a coded error', (t) => {
  fc.assert(
    fc.property(fc.uint8Array(), (bytes) => {
      try {
        return !/[\0\r]/.test(decodeText(bytes, 'file'));
      } catch (error) {
        return ['FILE_NOT_TEXT', 'FILE_ENCODING'].includes(error.code);
      }
    }),
    propertySettings(),
  );
  t.throws(() => decodeText(Buffer.from('ab\0cd'), 'file'), { code: 'FILE_NOT_TEXT' });
});

test('GBK accents, and Korean that is partly valid UTF-8, are not taken for Western text', (t) => {
  for (const hex of ['5aa8b972696368', 'c1eabccbb1bd']) {
    t.throws(() => decodeText(Buffer.from(hex, 'hex'), 'hosts'), { code: 'FILE_ENCODING' });
  }
});

test('bytes that only look like UTF-8 are read as Western text', (t) => {
  t.is(decodeText(Buffer.from('23e08080f09f9880f4908080', 'hex'), 'file'), '#à€€😀ô\x90€€');
});

test('a long file with a stray byte keeps every UTF-8 character whole', (t) => {
  const text = 'a€é'.repeat(50_000);
  t.true(decodeText(Buffer.concat([Buffer.from([0x93]), Buffer.from(text)]), 'file') === `“${text}`);
});
