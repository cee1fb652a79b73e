import { readFileSync } from 'node:fs';
import { SstkError } from '../../../common/errors.ts';
import { packagePath } from '../../../common/package-root.ts';
import type { Compression } from '../../../payload/protocol/layout.ts';
import { becomeUser } from '../become.ts';
import { Limiter } from '../limiter.ts';
import { payloadLauncher, payloadManifest } from '../payload-files.ts';
import type { Become } from '../settings.ts';
import { Dialogue, type Remark } from '../shell-session.ts';
import { describeEnding, type Transport } from '../transport.ts';
import { within } from '../waiting.ts';
import { bootstrapFailure, describeSkipped } from './failures.ts';
import { bootstrapScript, placeWord } from './script.ts';

const CONCURRENT_UPLOADS = 10;
const UPLOAD_CHUNK_BYTES = 256 * 1024;
const UPLOADING = 'uploading the payload';
/** Unpacking takes a slow or emulated machine far longer than any other step. */
const UNPACK_PATIENCE_FACTOR = 10;
// biome-ignore lint/suspicious/noTemplateCurlyInString: this is shell
const DEFAULT_PLACES = ['${HOME:+"$HOME/.cache"}', '/var/tmp', '/tmp', '/dev/shm'];

export interface Launch {
  transport: Transport;
  become: Become | undefined;
  remoteTmp: string | undefined;
  /** The host is this machine, so the payload may run where it was built. */
  local: boolean;
  patienceMs: number;
  onProgress(sentBytes: number, totalBytes: number): void;
  onWarning(message: string): void;
}

/** Gets the payload running on hosts, uploading it to those that lack it. */
export class Bootstrap {
  readonly uploads = new Limiter(CONCURRENT_UPLOADS);
  readonly #archives: Partial<Record<Compression, Buffer>> = {};

  /** Resolves once the payload has said that it is ready. A cached one that does not start is replaced, once. */
  async start(launch: Launch, replace = false): Promise<Dialogue> {
    const dialogue = new Dialogue(await launch.transport.shell(), launch.patienceMs);
    try {
      const loginUid = launch.become ? await becomeUser(dialogue, launch.become, createPlace(launch)) : '';
      const inPlace = launch.local && launch.remoteTmp === undefined ? payloadLauncher() : undefined;
      const [manifest, places] = [payloadManifest(), placesFor(launch)];
      dialogue.send(bootstrapScript({ marker: dialogue.marker, manifest, places, loginUid, inPlace, replace }));
      const uploaded = await this.#install(dialogue, launch);
      const { word, ending = {} } = await dialogue.next('starting the payload');
      if (word === 'ready') return dialogue;
      if (replace || uploaded) {
        throw new SstkError('PAYLOAD_START', `the payload ${describeEnding(ending)} at its start: ${dialogue.errors}`, {
          hint: 'It needs Linux 3.2 or later on x86-64. raw tasks work without it.',
        });
      }
    } catch (error) {
      dialogue.channel.destroy();
      throw error;
    }
    dialogue.channel.destroy();
    return this.start(launch, true);
  }

  /** Follows the script until it starts the payload. True if that took an upload. */
  async #install(dialogue: Dialogue, launch: Launch): Promise<boolean> {
    const skipped: string[] = [];
    let remark = await dialogue.next('waiting for the shell');
    for (; remark.word === 'skipped' && skipped.length < 10; remark = await dialogue.next('looking for a cache')) {
      skipped.push(remark.detail);
    }
    const missing = remark.word === 'missing';
    if (missing) {
      if (skipped.length > 0) launch.onWarning(`${describeSkipped(skipped)}; the payload goes to ${remark.detail}`);
      const { verdict } = await this.uploads.run(async () => {
        const early = await this.#upload(dialogue, launch);
        const verdict = early ? Promise.resolve(early) : dialogue.next(UPLOADING, UNPACK_PATIENCE_FACTOR);
        // A host that hangs while it unpacks is waited for, but not by the hosts in the queue.
        await within(launch.patienceMs, verdict);
        return { verdict };
      });
      remark = await verdict;
    }
    if (remark.word !== 'starting') throw bootstrapFailure(remark, skipped, dialogue.errors || dialogue.noise);
    return missing;
  }

  /** Sends the archive, or returns what the host said instead of asking for it. */
  async #upload(dialogue: Dialogue, launch: Launch): Promise<Remark | undefined> {
    dialogue.send('\n');
    // A host that shares its cache with another may have been served while it waited.
    const remark = await dialogue.next(UPLOADING);
    if (remark.word !== 'send') return remark;
    const archive = this.#archive(remark.detail === 'zstd' ? 'zstd' : 'gzip');
    for (let sent = 0; sent < archive.length; ) {
      const chunk = archive.subarray(sent, sent + UPLOAD_CHUNK_BYTES);
      if (!(await dialogue.sendBytes(chunk, UPLOADING))) break;
      sent += chunk.length;
      launch.onProgress(sent, archive.length);
    }
    return undefined;
  }

  #archive(compression: Compression): Buffer {
    const { file, lengths } = payloadManifest().archives[compression];
    const archive = this.#archives[compression] ?? readFileSync(packagePath('dist/payload', file));
    if (archive.length !== lengths.reduce((sum, length) => sum + length, 0)) {
      throw new SstkError('PAYLOAD_NOT_BUILT', `the controller's dist/payload/${file} is truncated or out of date`, {
        hint: 'Remove dist/payload and run `npm run build`.',
      });
    }
    this.#archives[compression] = archive;
    return archive;
  }
}

/** A directory that the operator named is the only one tried, except for a become user who may be shut out of it. */
function placesFor({ remoteTmp, become }: Launch): string[] {
  if (remoteTmp === undefined) return DEFAULT_PLACES;
  return [placeWord(remoteTmp), ...(become && become.user !== 'root' ? DEFAULT_PLACES : [])];
}

/** The login user makes `ansible_remote_tmp`. If root did, later tasks without become could not use it. */
function createPlace({ remoteTmp }: Launch): string | undefined {
  return remoteTmp?.startsWith('/') ? `(umask go-w; mkdir -p ${placeWord(remoteTmp)}) 2>/dev/null` : undefined;
}
