import { gunzipSync, inflateRawSync } from 'node:zlib';
import type { LabServer } from '../../server.ts';
import { CLASSES, factoryParts, type Part } from './parts.ts';
import type { Agent, Image } from './state.ts';

/** A lab image is any file with a line of JSON that begins so. No real device would take one. */
const MARK = '{"version":';
const GZIP = Buffer.from([0x1f, 0x8b, 0x08]);

/** Undefined for a file that is neither a lab image nor a package, which is the lab's bad signature. */
export function readImage(file: Buffer): Image | undefined {
  try {
    const payload = zipMember(file, 'payload.json');
    if (payload) return fromPayload(payload.toString());
    const isScript = file.toString('latin1', 0, 2) === '#!' && file.includes(GZIP);
    const bytes = isScript ? gunzipSync(file.subarray(file.indexOf(GZIP))) : file;
    const start = bytes.indexOf(MARK);
    if (start < 0) return undefined;
    const stated = JSON.parse(bytes.toString('utf8', start, bytes.indexOf('\n', start)));
    return { by: ['Bmc'], needsRestart: [CLASSES.rom, CLASSES.cpld].includes(stated.deviceClass), ...stated };
  } catch {
    return undefined;
  }
}

/** Any other image is taken at the word of HPE's name for it, so that a user's own baseline can be rehearsed. */
export function imageByName(filename: string, { model }: LabServer): Image | undefined {
  const [, generation, major, minor] = /^ilo(\d)_(\d)\.?(\d\d(?:\.\d\d)?)(?:_\w+)?\.bin$/i.exec(filename) ?? [];
  if (Number(generation) === model.ilo.generation) {
    return { version: `${major}.${minor}`, targets: [], by: ['Bmc'], needsRestart: false };
  }
  const [, family, number, date] = /^(\w{3})_(\d\.\d\d)_(\d\d_\d\d_\d{4})\.(?:signed\.)?flash$/.exec(filename) ?? [];
  const rom = factoryParts(model).find(({ kind }) => kind === 'rom');
  if (family !== model.rom.family || !rom || !date) return undefined;
  const version = `v${number} (${date.replaceAll('_', '/')})`;
  return { version, deviceClass: rom.deviceClass, targets: rom.targets, by: ['Bmc'], needsRestart: true };
}

/** An image with no target is for the iLO. */
export function partFor(parts: Part[], { targets, deviceClass }: Image): Part | undefined {
  if (targets.length === 0) return parts.find(({ kind }) => kind === 'ilo');
  const isClass = (part: Part): boolean => part.deviceClass === undefined || part.deviceClass === deviceClass;
  return parts.find((part) => isClass(part) && part.targets.some((target) => targets.includes(target)));
}

/** Whether an image needs another to go before it. An iLO 3 must pass through 1.20, and an iLO 5 through 1.40. */
export function skipsAStep(part: Part, image: Image, generation: number): boolean {
  const isBelow = (one: string, other: string): boolean => one.localeCompare(other, 'en', { numeric: true }) < 0;
  const [running = ''] = /\d+(?:\.\d+)+/.exec(part.version) ?? [];
  if (image.minimum !== undefined && isBelow(running, image.minimum)) return true;
  if (part.kind !== 'ilo') return false;
  if (generation === 3) return isBelow(running, '1.20') && isBelow('1.28', image.version);
  return generation === 5 && isBelow(running, '1.40') && isBelow('1.40', image.version);
}

function fromPayload(text: string): Image {
  const payload = JSON.parse(text);
  const devices: { Target: string; Version: string; FirmwareImages: { ResetRequired?: boolean }[] }[] =
    payload.Devices.Device;
  return {
    version: String(devices[0]?.Version),
    deviceClass: payload.DeviceClass,
    targets: devices.map(({ Target }) => Target),
    by: (payload.UpdatableBy ?? ['Bmc']) as Agent[],
    needsRestart: devices.some(({ FirmwareImages }) => FirmwareImages.some(({ ResetRequired }) => ResetRequired)),
    minimum: /^\d/.test(payload.MinimumActiveVersion) ? payload.MinimumActiveVersion : undefined,
  };
}

/** The offsets are those of PKWARE's APPNOTE.TXT, 4.3.7, 4.3.12 and 4.3.16. */
function zipMember(zip: Buffer, name: string): Buffer | undefined {
  const end = zip.lastIndexOf('PK\x05\x06');
  if (zip.toString('latin1', 0, 2) !== 'PK' || end < 0) return undefined;
  for (let entry = zip.readUInt32LE(end + 16); entry < end; ) {
    const nameEnd = entry + 46 + zip.readUInt16LE(entry + 28);
    if (zip.toString('utf8', entry + 46, nameEnd) === name) {
      const header = zip.readUInt32LE(entry + 42);
      const start = header + 30 + zip.readUInt16LE(header + 26) + zip.readUInt16LE(header + 28);
      const stored = zip.subarray(start, start + zip.readUInt32LE(entry + 20));
      return zip.readUInt16LE(entry + 10) === 0 ? stored : inflateRawSync(stored);
    }
    entry = nameEnd + zip.readUInt16LE(entry + 30) + zip.readUInt16LE(entry + 32);
  }
  return undefined;
}
