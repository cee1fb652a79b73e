import { randomBytes } from 'node:crypto';
import { mkdir, open, readdir, readFile, rename } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { describeError, errorCode, SstkError } from '../../../common/errors.ts';
import type { Subject } from './call.ts';

const FORMAT = 'sstk-erase';
const VERSION = 1;
const FILE_NAME = /^(\d{4,})-[0-9a-f]{8}\.json$/;
const STATUSES = [
  'requested',
  'accepted',
  'pending',
  'running',
  'erased',
  'failed',
  'unconfirmed',
  'not_started',
] as const;

export type Status = (typeof STATUSES)[number];

/** One attempt to erase one drive or server. docs/erase.md describes the fields. */
export interface Erasure {
  kind: 'drive' | 'server';
  serial: string;
  name: string;
  model?: string;
  server_serial: string;
  host: string;
  route: string;
  /** The task's `method`. Absent for an erase that something else started. */
  asked?: string;
  method: string;
  status: Status;
  detail?: string;
  requested_at?: string;
  seen_running_at?: string;
  seen_ended_at?: string;
  /** How the device stood when the request was sent. */
  before?: { state: string; health?: string; start_mark?: string };
  task?: string;
  off_since?: string;
  facts?: Subject['facts'];
  report?: Subject['report'];
}

export interface SavedErasure {
  path: string;
  erasure: Erasure;
}

/** A folder for each serial number, with a file for each attempt. No attempt touches another's file. */
export class Records {
  readonly #directory: string;

  constructor(directory = '.sstk/erase') {
    this.#directory = resolve(directory);
  }

  async latest(subject: Pick<Erasure, 'kind' | 'serial'>): Promise<SavedErasure | undefined> {
    const folder = this.#folderOf(subject);
    const last = (await filesIn(folder)).at(-1);
    if (last === undefined) return undefined;
    const path = join(folder, last);
    const erasure = await readErasure(path);
    return erasure.serial === subject.serial ? { path, erasure } : undefined;
  }

  async add(erasure: Erasure): Promise<SavedErasure> {
    const folder = this.#folderOf(erasure);
    const number = Number.parseInt((await filesIn(folder)).at(-1) ?? '0', 10) + 1;
    const name = `${String(number).padStart(4, '0')}-${randomBytes(4).toString('hex')}.json`;
    const saved = { path: join(folder, name), erasure };
    await this.save(saved);
    return saved;
  }

  async save({ path, erasure }: SavedErasure): Promise<void> {
    const temporary = `${path}.${randomBytes(4).toString('hex')}.new`;
    try {
      await mkdir(dirname(path), { recursive: true, mode: 0o700 });
      const file = await open(temporary, 'wx', 0o600);
      try {
        await file.writeFile(`${JSON.stringify({ format: FORMAT, version: VERSION, ...erasure }, undefined, 2)}\n`);
        await file.sync();
      } finally {
        await file.close();
      }
      await rename(temporary, path);
    } catch (error) {
      throw new SstkError('ERASE_RECORD', `the record ${path} cannot be written: ${describeError(error)}`);
    }
  }

  /** A serial number comes from the host, so only its letters and digits reach the path as they are. */
  #folderOf({ kind, serial }: Pick<Erasure, 'kind' | 'serial'>): string {
    const name = serial.replace(/[^A-Za-z0-9-]/g, (character) => `_${character.charCodeAt(0).toString(16)}`);
    return join(this.#directory, kind === 'server' ? 'servers' : 'drives', name.slice(0, 120) || '_');
  }
}

async function filesIn(folder: string): Promise<string[]> {
  try {
    const names = (await readdir(folder)).filter((name) => FILE_NAME.test(name));
    return names.sort((a, b) => Number.parseInt(a, 10) - Number.parseInt(b, 10));
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return [];
    throw new SstkError('ERASE_RECORD', `the records in ${folder} cannot be read: ${describeError(error)}`);
  }
}

async function readErasure(path: string): Promise<Erasure> {
  try {
    const { format, version, ...erasure } = JSON.parse(await readFile(path, 'utf8'));
    if (format !== FORMAT || version !== VERSION || !STATUSES.includes(erasure.status))
      throw new Error(`it is not an erase record of version ${VERSION}`);
    return erasure;
  } catch (error) {
    throw new SstkError('ERASE_RECORD', `${path} cannot be read: ${describeError(error)}`, {
      hint: 'Nothing was erased. Use the sstk that wrote it, or move it away.',
    });
  }
}
