import { randomBytes } from 'node:crypto';
import { SstkError } from '../../common/errors.ts';
import { poll } from '../../common/poll.ts';
import type { DeviceKind } from '../../formats/firmware/device.ts';
import { compareVersions } from '../../formats/firmware/versions.ts';
import type { Field, Outgoing } from '../bmc/form.ts';
import { RedfishError } from '../redfish/messages.ts';
import { at, linkOf, numberAt, oemOf, type Resource, selfOf, textAt, textsAt } from '../redfish/resource.ts';
import type { Redfish } from '../redfish/service.ts';
import { isWorking, membersOf, readUpdateService, resultOf, stateOf } from './status.ts';

/** A file to store. One with signatures goes in as many pieces as it has of them. */
export interface Upload {
  name: string;
  size: number;
  /** What the plan takes it for, if the file has a single version. */
  holds?: { kind: DeviceKind; version: string };
  pieces: { file: Outgoing; signature?: Outgoing }[];
}

export interface TaskRequest {
  name: string;
  filename: string;
  /** Who should flash it, if the component allows a choice. */
  agent: 'Bmc' | 'Uefi';
  overridesTpm: boolean;
}

const BACKOFF = { firstMs: 100, factor: 1.5, longestMs: 2000 };
const VERIFYING_MS = 900_000;
/** For this long after an upload, the state may still be that of the one before. */
const STALE_MS = 30_000;

/**
 * The component repository and the task queue of an iLO 5 or later.
 * https://servermanagementportal.ext.hpe.com/docs/redfishservices/ilos/supplementdocuments/updateservice
 */
export class Repository {
  readonly #redfish: Redfish;
  readonly #links: { push: string; files: string; queue: string };

  static async open(redfish: Redfish): Promise<Repository | undefined> {
    const service = await readUpdateService(redfish);
    const push = textAt(oemOf(service), 'PushUpdateUri') ?? textAt(service, 'HttpPushUri');
    const [files, queue] = [linkOf(service, 'ComponentRepository'), linkOf(service, 'UpdateTaskQueue')];
    return push && files && queue ? new Repository(redfish, { push, files, queue }) : undefined;
  }

  private constructor(redfish: Redfish, links: { push: string; files: string; queue: string }) {
    this.#redfish = redfish;
    this.#links = links;
  }

  /** Stores a file, and flashes nothing. False if it was there already. */
  async store(upload: Upload): Promise<boolean> {
    const before = await this.#find(upload.name);
    // Every version of an image can have the same size, and a name need not hold the version.
    if (numberAt(before, 'SizeBytes') === upload.size && !contradicts(before, upload)) return false;
    await this.#assertRoom(upload, before);
    const isStored = async (): Promise<boolean> => {
      const now = await this.#find(upload.name);
      const differs = (key: string): boolean => at(now, key) !== at(before, key);
      return now !== undefined && (before === undefined || ['Created', 'SizeBytes', 'Version'].some(differs));
    };
    const etag = `sstk${randomBytes(8).toString('hex')}`;
    for (const [section, piece] of upload.pieces.entries()) {
      const service = await readUpdateService(this.#redfish);
      await this.#send(piece, { etag, section });
      const isLast = section === upload.pieces.length - 1;
      await this.#awaitVerdict(upload.name, { etag, before: service, isDone: isLast ? isStored : async () => true });
    }
    await this.#assertHolds(upload);
    return true;
  }

  /** The iLO begins a task of its own at once, and UEFI one of its own in the next POST. */
  async queue({ name, filename, agent, overridesTpm }: TaskRequest): Promise<void> {
    const component = await this.#find(filename);
    const agents = textsAt(component, 'UpdatableBy');
    const isUnstated = component !== undefined && agents.length === 0;
    const chosen = isUnstated ? agent : [agent, 'Bmc', 'Uefi'].find((each) => agents.includes(each));
    if (!chosen) {
      const why = component ? "needs HPE's agent in the operating system" : "has gone from the iLO's repository";
      throw new SstkError('FIRMWARE_UPLOAD', `${filename} ${why}`, { hint: 'It was not flashed.' });
    }
    await this.#redfish.post(this.#links.queue, {
      Name: name,
      Command: 'ApplyUpdate',
      Filename: textAt(component, 'Filename'),
      UpdatableBy: [chosen],
      TPMOverride: overridesTpm,
    });
  }

  /** Deletes a task unless it has begun meanwhile, and then its file unless a task or an install set still uses it. */
  async retire(uri: string, { withFile }: { withFile: boolean }): Promise<void> {
    const task = await this.#redfish.find(uri);
    if (!task || textAt(task, 'State') === 'InProgress') return;
    await this.#redfish.delete(uri);
    const filename = withFile ? textAt(task, 'Filename') : undefined;
    if (filename !== undefined) await this.#remove(await this.#find(filename));
  }

  async #remove(component: Resource | undefined): Promise<void> {
    const address = selfOf(component);
    if (address && at(component, 'Locked') === false) await this.#redfish.delete(address);
  }

  /** The iLO has read the file itself, so it knows better than the file's name or the metadata beside it. */
  async #assertHolds(upload: Upload): Promise<void> {
    const stored = await this.#find(upload.name);
    if (!contradicts(stored, upload)) return;
    await this.#remove(stored);
    const found = `the iLO finds version ${textAt(stored, 'Version')} in it, and not ${upload.holds?.version}`;
    throw new SstkError('FIRMWARE_PACKAGE', `${upload.name} cannot be used: ${found}`, {
      hint: 'It was not flashed. Was it renamed, or does the metadata belong to another file?',
    });
  }

  async #find(filename: string): Promise<Resource | undefined> {
    const isIt = (component: Resource): boolean =>
      ['Filename', 'Filepath'].some((key) => textAt(component, key)?.toLowerCase() === filename.toLowerCase());
    return (await membersOf(this.#redfish, this.#links.files)).find(isIt);
  }

  async #assertRoom({ name, size }: Upload, namesake: Resource | undefined): Promise<void> {
    if (at(namesake, 'Locked') === true) {
      throw new SstkError('FIRMWARE_UPLOAD', `the iLO holds another ${name}, which a task or an install set uses`, {
        hint: 'It was left alone. Check which of the two files is right.',
      });
    }
    const free = numberAt(oemOf(await this.#redfish.get(this.#links.files)), 'FreeSizeBytes');
    if (free === undefined || size <= free) return;
    throw new SstkError('FIRMWARE_UPLOAD', `${name} needs ${size} bytes, and the iLO's repository has ${free} free`, {
      hint: 'Delete components that you no longer need from the iLO Repository.',
    });
  }

  async #send({ file, signature }: Upload['pieces'][0], place: { etag: string; section: number }): Promise<void> {
    const parameters = {
      UpdateRepository: true,
      UpdateTarget: false,
      ETag: place.etag,
      Section: place.section,
      UpdateRecoverySet: false,
    };
    const signed: Field[] = signature ? [['compsig', signature]] : [];
    try {
      await this.#redfish.postForm((token) => ({
        path: this.#links.push,
        headers: { Cookie: `sessionKey=${token}` },
        fields: [['sessionKey', token], ['parameters', JSON.stringify(parameters)], ...signed, ['file', file]],
      }));
    } catch (error) {
      if (!(error instanceof RedfishError)) throw error;
      const state = await readUpdateService(this.#redfish).then(stateOf, () => 'unknown');
      const message = `${file.name} was not uploaded: ${error.message}. The update service's state is ${state}`;
      throw new SstkError('FIRMWARE_UPLOAD', message, { hint: "It was not flashed. See the iLO's event log." });
    }
  }

  async #awaitVerdict(
    name: string,
    { etag, before, isDone }: { etag: string; before: Resource | undefined; isDone(): Promise<boolean> },
  ): Promise<void> {
    const began = performance.now();
    let isFresh = false;
    const hasEnded = async (): Promise<boolean> => {
      const service = await readUpdateService(this.#redfish);
      const isLate = performance.now() - began > STALE_MS;
      const isNamed = textAt(oemOf(service), 'UploadCurrentEtag') === etag;
      isFresh ||= isLate || isNamed || stateOf(service) !== stateOf(before);
      if (!isFresh || isWorking(service)) return false;
      const isError = stateOf(service) === 'Error';
      if (!isError && (await isDone())) return true;
      if (isError || isLate) throw notTaken(name, resultOf(oemOf(service)) ?? `its state is ${stateOf(service)}`);
      return false;
    };
    if (!(await poll(hasEnded, { ...BACKOFF, timeoutMs: VERIFYING_MS, pauseFirst: true }))) {
      throw notTaken(name, 'it is still being verified');
    }
  }
}

/** Only a file whose targets the iLO lists is one that it has looked into. */
function contradicts(component: Resource | undefined, { holds }: Upload): boolean {
  if (!holds || !Array.isArray(at(component, 'Targets'))) return false;
  const order = compareVersions(holds.kind, textAt(component, 'Version') ?? '', holds.version);
  return order === 'older' || order === 'newer';
}

function notTaken(name: string, why: string): SstkError {
  return new SstkError('FIRMWARE_UPLOAD', `the iLO did not take ${name} into its repository: ${why}`, {
    hint: 'It was not flashed. The file may be damaged, or too new for this version of the iLO.',
  });
}
