import assert from 'node:assert/strict';
import { format, readIni, writeIni } from '../../../modules/kit/hba/format.ts';
import { manualBlocks, passesCheck, textFile } from '../support.ts';

export const seeds = () => [
  ...manualBlocks('ini', /\[HBA0]/),
  '; note\n[hba1]\nwwid = *\nSelectBootEnable=0\nBootDeviceWWID=50:06:0E:80:12:34:56:78\nBootDeviceLUN=0x1F\n',
];

export function read(bytes) {
  const file = textFile(bytes);
  if (!passesCheck(format, file)) return;
  const text = writeIni(readIni(file).sections);
  assert.equal(writeIni(readIni({ name: 'written', text }).sections), text);
}
