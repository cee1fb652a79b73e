import { inflateRawSync } from 'node:zlib';
import type { Part } from './parts.ts';
import type { Agent, Image } from './state.ts';

/** A lab image is any file with this word and a line of JSON in it. No real device would take one. */
const MARK = 'SSTK-LAB-IMAGE ';

export function imageLine(image: Image): string {
  return `${MARK}${JSON.stringify(image)}\n`;
}

/** Undefined for a file that is neither a lab image nor a package, which is the lab's bad signature. */
export function readImage(bytes: Buffer): Image | undefined {
  try {
    const payload = zipMember(bytes, 'payload.json');
    if (payload) return fromPayload(payload.toString());
    const start = bytes.indexOf(MARK);
    return start < 0 ? undefined : JSON.parse(bytes.toString('utf8', start + MARK.length, bytes.indexOf('\n', start)));
  } catch {
    return undefined;
  }
}

export function partFor(parts: Part[], { targets, deviceClass }: Image): Part | undefined {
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
    by: payload.UpdatableBy as Agent[],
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
