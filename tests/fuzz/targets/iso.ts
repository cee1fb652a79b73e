import { readThrough } from '../../../formats/firmware/content.ts';
import { readIso } from '../../../formats/firmware/iso.ts';
import { expectRefusal, saved } from '../support.ts';

// An ISO is mostly zeros, so the input holds only the start of each sector from the first descriptor on.
const [SECTOR, KEPT, FIRST, SECTORS] = [2048, 256, 16, 24];

function record(name, { sector, size = SECTOR, flags = 0, systemUse = '' }) {
  const head = Buffer.alloc(33);
  const rest = Buffer.from(name + (name.length % 2 ? '' : '\0') + systemUse, 'latin1');
  head.writeUInt32LE(sector, 2);
  head.writeUInt32LE(size, 10);
  Object.assign(head, { 0: 33 + rest.length, 25: flags, 32: name.length });
  return Buffer.concat([head, rest]);
}

function descriptor(type) {
  const bytes = Buffer.alloc(KEPT);
  bytes.write(`${String.fromCharCode(type)}CD001`, 'latin1');
  bytes.writeUInt32LE(SECTORS, 80);
  bytes.write('%/E', 88);
  bytes.writeUInt16LE(SECTOR, 128);
  record('\0', { sector: 19, flags: 2 }).copy(bytes, 156);
  return bytes;
}

function image(mark) {
  const self = [record('\0', { sector: 19, flags: 2, systemUse: mark }), record('\x01', { sector: 19, flags: 2 })];
  const continuation = `CE\x1c\x01${'\x15\0\0\0'.padEnd(16, '\0')}${'\x08'.padEnd(8, '\0')}`;
  const root = [
    record('DIR', { sector: 20, flags: 2, systemUse: continuation }),
    record('A.;1', { sector: 22, systemUse: 'NM\x06\x01\0a' }),
  ];
  const inner = [record('B;1', { sector: 22, flags: 0x80 }), record('B;1', { sector: 23, size: 5 })];
  const sectors = [
    [descriptor(1)],
    [descriptor(2)],
    [descriptor(255)],
    [...self, ...root],
    [...self, ...inner],
    [Buffer.from('NM\x08\x01\0dir')],
  ];
  return Buffer.concat(sectors.map((parts) => Buffer.concat(parts, KEPT)));
}

export const seeds = () => [image('SP\x07\x01\xbe\xef\0'), image('')];

export async function read(bytes, scratch) {
  const whole = Buffer.alloc(SECTORS * SECTOR);
  for (let at = 0; at < SECTORS - FIRST; at++)
    bytes.subarray(at * KEPT, (at + 1) * KEPT).copy(whole, (FIRST + at) * SECTOR);
  try {
    for (const file of (await readIso(saved(whole, scratch), whole.length)).values()) await readThrough(file);
  } catch (error) {
    expectRefusal(error);
  }
}
