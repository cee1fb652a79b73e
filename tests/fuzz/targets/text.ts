import assert from 'node:assert/strict';
import { decodeText } from '../../../common/text.ts';
import { unlessRefused } from '../support.ts';

const TEXT = '<?xml version="1.0" encoding="ISO-8859-1"?>\r\n<a name="Größe €">\r</a>\n\x1a';

export const seeds = () =>
  [TEXT, `\ufeff${TEXT}`, TEXT.slice(45)].flatMap((text) => [
    ...['utf8', 'latin1', 'utf16le'].map((encoding) => Buffer.from(text, encoding)),
    Buffer.from(text, 'utf16le').swap16(),
    Buffer.from(Uint32Array.from(text, (letter) => letter.codePointAt(0)).buffer),
  ]);

export function read(bytes) {
  const text = unlessRefused(() => decodeText(bytes, 'input'));
  if (text !== undefined) assert.doesNotMatch(text, /[\0\r]/);
}
