import type { Structure } from './table.ts';

export interface Processor {
  socket?: string;
  manufacturer?: string;
  version?: string;
  speedMhz?: number;
  maxSpeedMhz?: number;
  cores?: number;
  threads?: number;
}

export interface Dimm {
  locator?: string;
  bank?: string;
  /** Absent when the firmware does not know. */
  sizeMb?: number;
  type?: string;
  speed?: number;
  manufacturer?: string;
  serial?: string;
  partNumber?: string;
}

const POPULATED = 0x40;
const CENTRAL_PROCESSOR = 3;
/** A memory array's use: video, flash, non-volatile and cache memory are not RAM. */
const NOT_SYSTEM_MEMORY = [4, 5, 6, 7];

const MEMORY_TYPES: Record<number, string> = {
  1: 'Other',
  3: 'DRAM',
  7: 'RAM',
  15: 'SDRAM',
  17: 'RDRAM',
  18: 'DDR',
  19: 'DDR2',
  20: 'DDR2 FB-DIMM',
  24: 'DDR3',
  25: 'FBD2',
  26: 'DDR4',
  27: 'LPDDR',
  28: 'LPDDR2',
  29: 'LPDDR3',
  30: 'LPDDR4',
  31: 'Logical non-volatile device',
  32: 'HBM',
  33: 'HBM2',
  34: 'DDR5',
  35: 'LPDDR5',
  36: 'HBM3',
};

export function decodeProcessors(structures: Structure[]): Processor[] {
  return structures
    .filter((each) => (each.byte(0x18) ?? 0) & POPULATED && (each.byte(5) ?? 0) <= CENTRAL_PROCESSOR)
    .map((each) => {
      // A count past 254 moves to a later, wider field.
      const count = (narrow: number, wide: number): number | undefined =>
        (each.byte(narrow) === 0xff ? (each.word(wide) ?? 0xff) : each.byte(narrow)) || undefined;
      return {
        socket: each.text(4),
        manufacturer: each.text(7),
        version: each.text(0x10),
        speedMhz: each.word(0x16) || undefined,
        maxSpeedMhz: each.word(0x14) || undefined,
        cores: count(0x23, 0x2a),
        threads: count(0x25, 0x2e),
      };
    });
}

export function decodeDimms(ofType: (type: number) => Structure[]): { dimms: Dimm[]; dimmSlots: number } {
  const otherArrays = ofType(16).filter((array) => NOT_SYSTEM_MEMORY.includes(array.byte(5) ?? 0));
  const devices = ofType(17).filter((device) => !otherArrays.some(({ handle }) => handle === device.word(4)));
  const slots = devices.length > 0 ? devices.map(decodeDevice) : ofType(6).map(decodeModule);
  return { dimms: slots.filter(({ sizeMb }) => sizeMb !== 0), dimmSlots: slots.length };
}

function decodeDevice(device: Structure): Dimm {
  const speed = device.word(0x15);
  return {
    locator: device.text(0x10),
    bank: device.text(0x11),
    sizeMb: deviceSize(device),
    type: MEMORY_TYPES[device.byte(0x12) ?? 0],
    speed: (speed === 0xffff ? device.dword(0x54) : speed) || undefined,
    manufacturer: device.text(0x17),
    serial: device.text(0x18),
    partNumber: device.text(0x1a),
  };
}

function deviceSize(device: Structure): number | undefined {
  const size = device.word(0x0c) ?? 0;
  if (size === 0xffff) return undefined;
  if (size === 0x7fff) return (device.dword(0x1c) ?? size) & 0x7fffffff;
  return size & 0x8000 ? (size & 0x7fff) / 1024 : size;
}

/** Type 6, which tables older than SMBIOS 2.1 have in place of type 17. */
function decodeModule(module: Structure): Dimm {
  const power = (module.byte(9) ?? 0x7f) & 0x7f;
  const locator = module.text(4);
  // 0x7D is an unknown size. Above it, the module is disabled or absent.
  if (power === 0x7d) return { locator, sizeMb: undefined };
  return { locator, sizeMb: power > 0x7d ? 0 : 2 ** power };
}
