import { createHash } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { crc32, deflateRawSync, gzipSync } from 'node:zlib';

/** Firmware packages in HPE's shapes. Their images hold no firmware, only a line that says what they stand for. */

export const CLASSES = {
  ilo: '2f317b9d-c9e3-4d76-bff6-b9d0d085a952',
  rom: 'aa148d2e-6e09-453e-bc6f-63baa5f5ccc4',
  cpld: 'b1ad439a-9dd1-41c1-a496-2da9313f1f07',
  ie: 'c734e171-8721-48c9-9ed6-d5bc7da5ef8d',
  sps: 'b34e5677-21dc-45d3-872b-42f76fee9053',
  drive: 'f6de0320-2e0f-489a-b238-6dd8ae7c3811',
  card: '79f0c163-0c13-4662-9dea-09235fef90cb',
};

/** ilorest's types. */
const TYPES = {
  A: { by: ['Bmc'], DirectFlashOk: true, UefiFlashable: false, ResetRequired: false },
  B: { by: ['Bmc'], DirectFlashOk: true, UefiFlashable: false, ResetRequired: true },
  C: { by: ['Uefi'], DirectFlashOk: false, UefiFlashable: true, ResetRequired: true },
  BC: { by: ['Bmc', 'Uefi'], DirectFlashOk: true, UefiFlashable: true, ResetRequired: true },
  D: { by: ['RuntimeAgent'], DirectFlashOk: false, UefiFlashable: false, ResetRequired: true },
};

export interface Made {
  version: string;
  targets?: string[];
  deviceClass?: string;
  type?: keyof typeof TYPES;
  /** The image's name inside the package. */
  image?: string;
  product?: string;
  minimum?: string;
  /** FWPKG-v2. */
  v2?: boolean;
  seconds?: number;
  powerOff?: boolean;
  /** Of the image. */
  size?: number;
}

export function imageBytes({ version, targets = [], deviceClass, size = 0 }: Made): Buffer {
  const line = Buffer.from(`${JSON.stringify({ version, targets, deviceClass })}\n`);
  return Buffer.concat([line, Buffer.alloc(Math.max(0, size - line.length), 'firmware')]);
}

/** payload.json. */
export function metadataOf(made: Made) {
  const { by, ...flags } = TYPES[made.type ?? 'A'];
  const image = {
    FileName: made.image ?? 'image.bin',
    Order: 1,
    Type: 'Firmware',
    ...flags,
    ServerPowerOff: made.powerOff ?? false,
    SysPowerON: false,
    PLDMImage: false,
    DelayAfterInstallSec: 0,
    InstallDurationSec: made.seconds ?? 300,
  };
  const device = (Target) => ({
    DeviceName: made.product ?? 'Test device',
    Target,
    Version: made.version,
    FirmwareImages: [image],
  });
  return {
    DeviceClass: made.deviceClass,
    UpdatableBy: by,
    ...(made.v2 && { PackageFormat: 'FWPKG-v2' }),
    ...(made.minimum && { MinimumActiveVersion: made.minimum }),
    Devices: { Device: (made.targets ?? []).map(device) },
  };
}

/** With `metadata: null` it has no payload.json, as when that lies beside it. */
export function fwpkg(made: Made, metadata: string | Buffer | null = JSON.stringify(metadataOf(made))): Buffer {
  return zip({ ...(metadata !== null && { 'payload.json': metadata }), [made.image ?? 'image.bin']: imageBytes(made) });
}

export function compsig(name: string): Buffer {
  return Buffer.from(`signature of ${name}\n`);
}

/** A shell script, and from the line that `_SKIP` gives, a compressed tar archive. */
export function scexe(files: Record<string, string | Buffer>, script = 'exit 0'): Buffer {
  const lines = script.split('\n');
  const head = ['#!/bin/sh', `_SKIP=${lines.length + 4}`, ...lines, 'exit', ''].join('\n');
  return Buffer.concat([Buffer.from(head), gzipSync(tar(files))]);
}

/** Only an RPM's lead and its signature header, with the digest of the rest. */
export function rpm(rest: string): Buffer {
  const head = Buffer.alloc(128);
  for (const [at, value] of [
    [0, 0xedabeedb],
    [96, 0x8eade801],
    [104, 1],
    [108, 16],
    [112, 1004],
    [116, 7],
    [124, 16],
  ]) {
    head.writeUInt32BE(value, at);
  }
  return Buffer.concat([head, createHash('md5').update(rest).digest(), Buffer.from(rest)]);
}

/** Returns the directory. */
export function writeFiles(directory: string, files: Record<string, string | Buffer>): string {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(directory, name)), { recursive: true });
    writeFileSync(join(directory, name), content);
  }
  return directory;
}

/** https://pkware.cachefly.net/webdocs/casestudies/APPNOTE.TXT, 4.3.7, 4.3.12 and 4.3.16. */
export function zip(files: Record<string, string | Buffer>, { stored = false } = {}): Buffer {
  const [entries, directory]: [Buffer[], Buffer[]] = [[], []];
  let offset = 0;
  for (const [path, content] of Object.entries(files)) {
    const [name, bytes] = [Buffer.from(path), Buffer.from(content)];
    const packed = stored ? bytes : deflateRawSync(bytes);
    const shared = Buffer.concat([
      numbers(2, 20, 0, stored ? 0 : 8, 0, 0x21),
      numbers(4, crc32(bytes), packed.length, bytes.length),
      numbers(2, name.length, 0),
    ]);
    const entry = Buffer.concat([numbers(4, 0x04034b50), shared, name, packed]);
    directory.push(numbers(4, 0x02014b50), numbers(2, 20), shared, numbers(2, 0, 0, 0), numbers(4, 0, offset), name);
    entries.push(entry);
    offset += entry.length;
  }
  const listed = Buffer.concat(directory);
  const end = [numbers(4, 0x06054b50), numbers(2, 0, 0, entries.length, entries.length)];
  return Buffer.concat([...entries, listed, ...end, numbers(4, listed.length, offset), numbers(2, 0)]);
}

function numbers(width: number, ...values: number[]): Buffer {
  const bytes = Buffer.alloc(width * values.length);
  for (const [index, value] of values.entries()) bytes.writeUIntLE(value, index * width, width);
  return bytes;
}

/** POSIX's ustar format. */
function tar(files: Record<string, string | Buffer>): Buffer {
  const blocks = Object.entries(files).flatMap(([name, content]) => {
    const [bytes, header] = [Buffer.from(content), Buffer.alloc(512)];
    header.write(name);
    header.write('0000755', 100);
    header.write(bytes.length.toString(8).padStart(11, '0'), 124);
    header.write('        0', 148);
    header.write('ustar\x0000', 257);
    const sum = header.reduce((total, byte) => total + byte, 0);
    header.write(`${sum.toString(8).padStart(6, '0')}\0`, 148);
    return [header, bytes, Buffer.alloc(-bytes.length & 511)];
  });
  return Buffer.concat([...blocks, Buffer.alloc(1024)]);
}
