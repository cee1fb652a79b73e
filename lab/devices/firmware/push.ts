import { createHash } from 'node:crypto';
import { Refusal, Reply } from '../../bmc/route.ts';
import type { FormPart, Upload } from '../../bmc/uploads.ts';
import type { LabServer } from '../../server.ts';
import { BAD_SIGNATURE, flash, lasts, objection, runQueue } from './flashing.ts';
import { imageByName, readImage } from './images.ts';
import { type FirmwareState, firmwareOf, type Image, isBusy, updateFirmware } from './state.ts';
import { freeBytes, idOf, isLocked } from './update-service.ts';

interface Parameters {
  UpdateRepository?: boolean;
  UpdateTarget?: boolean;
  TPMOverride?: boolean;
  ETag?: string;
  Section?: number;
}

interface Pushed {
  filename: string;
  parameters: Parameters;
  bytes: Buffer;
  compsig: Buffer | undefined;
}

const PIECE_BYTES = 32 * 2 ** 20;
/** The pieces of a file that has not all come yet. */
const gathered = new WeakMap<LabServer, Buffer[]>();

/** The lab's stand-in for a signature: the hash of one piece, and whether more follow. */
export function compsigOf(piece: Buffer, isLast: boolean): string {
  return `${createHash('sha256').update(piece).digest('hex')} ${isLast ? 'last' : 'more'}\n`;
}

/** A POST to the push address of an iLO 5 or later. The reply comes before the file has been verified. */
export function takePush(server: LabServer, upload: Upload): Reply {
  const pushed = readPush(upload);
  const state = firmwareOf(server);
  if (state.fail === 'upload') return new Reply(400, Buffer.alloc(0));
  if (isBusy(state)) throw new Refusal(400, 'iLO.2.14.ComponentUploadAlreadyInProgress');
  if (isLocked(state, pushed.filename)) throw new Refusal(400, 'iLO.2.14.FirmwareFileLocked');
  if (pushed.bytes.length > freeBytes(state)) throw new Refusal(400, 'iLO.2.14.ComponentUploadFailed');
  setService(server, { state: 'Verifying', etag: pushed.parameters.ETag, result: undefined });
  void verify(server, pushed);
  return new Reply(200, Buffer.alloc(0));
}

function readPush({ parts, headers, hasSession }: Upload): Pushed {
  const named = (name: string): FormPart | undefined => parts.find((part) => part.name === name);
  const key = named('sessionKey')?.bytes.toString();
  if (!hasSession || headers['x-auth-token'] !== key || headers.cookie !== `sessionKey=${key}`) {
    throw new Refusal(401, 'Base.1.4.NoValidSession');
  }
  const file = parts.at(-1);
  const isInOrder = /^sessionKey,(?:parameters,)?(?:compsig,)?file$/.test(parts.map(({ name }) => name).join());
  if (!isInOrder || !file?.filename || headers.expect) throw new Refusal(400, 'iLO.2.14.ComponentUploadFailed');
  const parameters = JSON.parse(named('parameters')?.bytes.toString() ?? '{}');
  return { filename: file.filename, parameters, bytes: file.bytes, compsig: named('compsig')?.bytes };
}

async function verify(server: LabServer, pushed: Pushed): Promise<void> {
  if (!(await lasts(server, Math.min(firmwareOf(server).flashMs / 5, 5000)))) return;
  const { bytes, compsig, parameters } = pushed;
  const earlier = parameters.Section ? (gathered.get(server) ?? []) : [];
  const pieces = [...earlier, bytes];
  const isLast = compsig?.toString() !== compsigOf(bytes, false);
  const isInTurn = earlier.length === (parameters.Section ?? 0) && !(compsig && bytes.length > PIECE_BYTES);
  const isGood = isSigned(pushed) && isInTurn && firmwareOf(server).fail !== 'verify';
  gathered.set(server, isGood && !isLast ? pieces : []);
  if (isGood && !isLast) return setService(server, { state: 'Complete' });
  const whole = Buffer.concat(pieces);
  const image = isGood ? (readImage(whole) ?? imageByName(pushed.filename, server)) : undefined;
  if (image) await accept(server, { ...pushed, bytes: whole }, image);
  else setService(server, { state: 'Error', result: BAD_SIGNATURE });
}

/** A package holds its own signature, even when it has been renamed .zip. */
function isSigned({ filename, bytes, compsig }: Pushed): boolean {
  if (compsig) return [true, false].some((isLast) => compsig.toString() === compsigOf(bytes, isLast));
  return !/\.(?:rpm|exe|zip)$/i.test(filename) || bytes.includes('payload.json');
}

async function accept(server: LabServer, { filename, parameters, bytes }: Pushed, image: Image): Promise<void> {
  const isDirect = image.by.includes('Bmc');
  const flashesNow = parameters.UpdateTarget === true && isDirect;
  const result = flashesNow ? objection(server, image, parameters.TPMOverride === true) : undefined;
  if (result) return setService(server, { state: 'Error', result });
  if (parameters.UpdateRepository !== false || !isDirect) {
    const created = new Date().toISOString().replace(/\.\d+/, '');
    updateFirmware(server, (state) => {
      const others = state.repository.filter((each) => each.filename !== filename);
      state.repository = [...others, { ...image, id: idOf(filename), filename, size: bytes.length, created }];
    });
  }
  if (flashesNow) await flash(server, image, 'Bmc');
  else setService(server, { state: 'Complete' });
  await runQueue(server, 'Bmc');
}

function setService(server: LabServer, change: FirmwareState['service']): void {
  updateFirmware(server, ({ service }) => Object.assign(service, change));
}
