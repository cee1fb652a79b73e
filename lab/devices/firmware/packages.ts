import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { type Model, models } from '../../models.ts';
import { factoryParts, type Kind } from './parts.ts';

/** The class of HPE's packages for cards, whose own inventory lines have none. */
const CARD_CLASS = '79f0c163-0c13-4662-9dea-09235fef90cb';
const ROM_DATE = '01_15_2026';

interface Wanted {
  kind: Kind;
  stem: string;
  version: string;
  by: 'Bmc' | 'Uefi';
}

/** Writes a baseline that is newer than every model of the lab, and returns the names of its files. */
export function writePackages(directory: string): string[] {
  const files = new Map(Object.values(models).flatMap(packagesFor));
  mkdirSync(directory, { recursive: true });
  for (const [name, bytes] of files) writeFileSync(join(directory, name), bytes);
  return [...files.keys()];
}

function packagesFor(model: Model): [name: string, bytes: Buffer][] {
  const { ilo, rom, name } = model;
  const next = (version = '0'): string => (Number(version) + 0.02).toFixed(2);
  const [iloVersion, romVersion] = [next(ilo.firmware), next(rom.version)];
  const iloStem = `ilo${ilo.generation}_${iloVersion.replace('.', '')}`;
  if (ilo.generation < 5) return [[`${iloStem}.bin`, image({ version: iloVersion, targets: [] })]];
  const wanted: Wanted[] = [
    { kind: 'ilo', stem: iloStem, version: iloVersion, by: 'Bmc' },
    {
      kind: 'rom',
      stem: `${rom.family}_${romVersion}_${ROM_DATE}`,
      version: `v${romVersion} (${ROM_DATE.replaceAll('_', '/')})`,
      by: 'Bmc',
    },
    { kind: 'raid', stem: `controller_${name}_6.22`, version: '6.22', by: 'Bmc' },
    { kind: 'sps', stem: `SPS_${name}_04.01.04.804`, version: '04.01.04.804', by: 'Uefi' },
  ];
  return wanted.map((each) => [`${each.stem}.fwpkg`, fwpkg(model, each)]);
}

function image(stated: { version: string; targets: string[]; deviceClass?: string; needsRestart?: boolean }): Buffer {
  return Buffer.from(`${JSON.stringify(stated)}\nThis is no firmware. Only the lab of sstk takes it.\n`);
}

function fwpkg(model: Model, { kind, stem, version, by }: Wanted): Buffer {
  const part = factoryParts(model).find((each) => each.kind === kind);
  if (!part) throw new Error(`a ${model.name} has no ${kind}`);
  const { name, targets, deviceClass = CARD_CLASS } = part;
  const needsRestart = kind !== 'ilo';
  const flags = { DirectFlashOk: by === 'Bmc', UefiFlashable: by === 'Uefi', ResetRequired: needsRestart };
  const FirmwareImages = [{ FileName: `${stem}.bin`, Order: 1, ...flags, InstallDurationSec: 1 }];
  const Device = targets.map((Target) => ({ DeviceName: name, Target, Version: version, FirmwareImages }));
  return zip({
    'payload.json': Buffer.from(JSON.stringify({ DeviceClass: deviceClass, UpdatableBy: [by], Devices: { Device } })),
    [`${stem}.bin`]: image({ version, targets, deviceClass, needsRestart }),
  });
}

/** Stored, not compressed. The offsets are those of PKWARE's APPNOTE.TXT, 4.3.7, 4.3.12 and 4.3.16. */
function zip(files: Record<string, Buffer>): Buffer {
  let [entries, directory] = [Buffer.alloc(0), Buffer.alloc(0)];
  for (const [path, bytes] of Object.entries(files)) {
    const name = Buffer.from(path);
    const shared = Buffer.alloc(26);
    shared.writeUInt16LE(10, 0);
    shared.writeUInt16LE(0x21, 8);
    shared.writeUInt32LE(crc32(bytes), 10);
    for (const offset of [14, 18]) shared.writeUInt32LE(bytes.length, offset);
    shared.writeUInt16LE(name.length, 22);
    const place = Buffer.alloc(14);
    place.writeUInt32LE(entries.length, 10);
    directory = Buffer.concat([directory, Buffer.from('PK\x01\x02\x0a\x00'), shared, place, name]);
    entries = Buffer.concat([entries, Buffer.from('PK\x03\x04'), shared, name, bytes]);
  }
  const end = Buffer.alloc(22);
  end.write('PK\x05\x06');
  for (const offset of [8, 10]) end.writeUInt16LE(Object.keys(files).length, offset);
  end.writeUInt32LE(directory.length, 12);
  end.writeUInt32LE(entries.length, 16);
  return Buffer.concat([entries, directory, end]);
}
