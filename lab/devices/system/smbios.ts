import type { LabServer } from '../../server.ts';

/** A structure's fields by offset: a string, bytes, or `[width, number]`. */
type Fields = Record<string, string | Uint8Array | [bytes: 1 | 2 | 4, value: number]>;
type Structure = [type: number, length: number, fields: Fields];

const MEMORY_TYPES = { DDR3: 0x18, DDR4: 0x1a, DDR5: 0x22 };
const SERVERS_IN_A_RACK = 16;

/** The server's SMBIOS table and its 3.0 entry point, as the kernel exports them. */
export function buildSmbios(server: LabServer): { entryPoint: Buffer; table: Buffer } {
  const table = Buffer.concat(smbiosRecords(server));
  const entryPoint = Buffer.alloc(24);
  entryPoint.write('_SM3_');
  entryPoint.set([24, 3, 3, 0, 1], 6);
  entryPoint.writeUInt32LE(table.length, 12);
  entryPoint.writeUInt32LE(32, 16);
  entryPoint[5] = -entryPoint.reduce((sum, byte) => sum + byte, 0) & 0xff;
  return { entryPoint, table };
}

export function smbiosRecords(server: LabServer): Buffer[] {
  const structures = [...identity(server), ...processors(server), ...memory(server), ...oem(server)];
  return [...structures, [127, 4, {}] satisfies Structure].map(encode);
}

function identity({ model, serial, uuid }: LabServer): Structure[] {
  const release = (version = '255.255'): Uint8Array => Uint8Array.from(version.split('.'), Number);
  const id = Buffer.from(uuid.replaceAll('-', ''), 'hex');
  for (const field of [id.subarray(0, 4), id.subarray(4, 6), id.subarray(6, 8)]) field.reverse();
  const { vendor, product, rom } = model;
  return [
    [0, 24, { 4: vendor, 5: rom.family, 8: rom.date, 20: release(rom.version), 22: release(model.ilo.firmware) }],
    [1, 27, { 4: vendor, 5: product, 7: serial, 8: id, 24: [1, 6], 25: '000000-B21', 26: 'ProLiant' }],
    [2, 9, { 4: vendor, 5: product, 7: `P${serial}` }],
    [3, 9, { 4: vendor, 5: [1, 23], 7: serial }],
    // An IPMI 2.0 BMC with a KCS interface at port 0xCA2.
    [38, 18, { 4: Uint8Array.of(1, 0x20, 0x20, 0xff), 8: [2, 0xca3] }],
  ];
}

function processors({ model: { processor } }: LabServer): Structure[] {
  return Array.from({ length: processor.sockets }, (_, socket) => [
    4,
    42,
    {
      4: `Proc ${socket + 1}`,
      5: Uint8Array.of(3, 0xb3),
      7: processor.maker,
      16: processor.name,
      20: [2, 4800],
      22: [2, processor.mhz],
      24: Uint8Array.of(0x41, 2, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff),
      35: Uint8Array.of(processor.cores, processor.cores, processor.cores * 2),
    },
  ]);
}

function memory({ model }: LabServer): Structure[] {
  const { slots, dimms, sizeMb, type, speed } = model.memory;
  const { sockets } = model.processor;
  return Array.from({ length: slots }, (_, slot) => {
    const position = Math.floor(slot / sockets);
    const size = slot < dimms ? sizeMb : 0;
    const fields: Fields = {
      6: [2, 0xfffe],
      12: [2, Math.min(size, 0x7fff)],
      14: [1, 9],
      16: `PROC ${(slot % sockets) + 1} DIMM ${position + 1}`,
      18: [1, MEMORY_TYPES[type]],
      ...(size > 0 && { 21: [2, speed], 23: model.vendor, 28: [4, size < 0x7fff ? 0 : size], 32: [2, speed] }),
    };
    return [17, 34, fields];
  });
}

function oem(server: LabServer): Structure[] {
  const nics = server.model.pci
    .filter(({ role }) => role === 'nic')
    .flatMap(({ address }, index) => {
      const [, bus = 0, device = 0, port = 0] = address.split(/[:.]/).map((part) => Number.parseInt(part, 16));
      return [(device << 3) | port, bus, ...Buffer.from(server.mac(index + 1).replaceAll(':', ''), 'hex')];
    });
  return [
    [204, 11, { 4: `Rack ${Math.ceil(server.number / SERVERS_IN_A_RACK)}` }],
    [209, 4 + nics.length, { 4: Uint8Array.from(nics) }],
  ];
}

function encode([type, length, fields]: Structure, handle: number): Buffer {
  const formatted = Buffer.alloc(length);
  formatted.set([type, length]);
  formatted.writeUInt16LE(handle, 2);
  const strings: string[] = [];
  for (const [offset, value] of Object.entries(fields)) {
    if (typeof value === 'string') formatted[Number(offset)] = strings.push(value);
    else if (Array.isArray(value)) formatted.writeUIntLE(value[1], Number(offset), value[0]);
    else formatted.set(value, Number(offset));
  }
  return Buffer.concat([formatted, Buffer.from(`${strings.join('\0')}\0\0`)]);
}
