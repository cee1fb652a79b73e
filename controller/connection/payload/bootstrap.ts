import { readFileSync } from 'node:fs';
import pLimit from 'p-limit';
import { SstkError } from '../../../common/errors.ts';
import { packagePath } from '../../../common/package-root.ts';
import type { Compression } from '../../../payload/protocol/layout.ts';
import { becomeUser } from '../become.ts';
import { payloadLauncher, payloadManifest } from '../payload-files.ts';
import type { Become } from '../settings.ts';
import { type ScriptMessage, ShellSession } from '../shell-session.ts';
import { describeEnding, type Transport } from '../transport.ts';
import { within } from '../waiting.ts';
import { bootstrapFailure, describeSkipped } from './failures.ts';
import { bootstrapScript, placeWord } from './script.ts';

const CONCURRENT_UPLOADS = 10;
const UPLOAD_CHUNK_BYTES = 256 * 1024;
const UPLOADING = 'uploading the payload';
/** Unpacking takes a slow or emulated machine far longer than any other step. */
const UNPACK_SILENCE_FACTOR = 10;
// biome-ignore lint/suspicious/noTemplateCurlyInString: this is shell
const DEFAULT_PLACES = ['${HOME:+"$HOME/.cache"}', '/var/tmp', '/tmp', '/dev/shm'];

export interface Launch {
  transport: Transport;
  become: Become | undefined;
  remoteTmp: string | undefined;
  /** The host is this machine, so the payload may run where it was built. */
  local: boolean;
  /** How long the host may stay silent. */
  silenceLimitMs: number;
  onProgress(sentBytes: number, totalBytes: number): void;
  onWarning(message: string): void;
}

/** Gets the payload running on hosts, uploading it to those that lack it. */
export class Bootstrap {
  readonly uploads = pLimit(CONCURRENT_UPLOADS);
  readonly #archives: Partial<Record<Compression, Buffer>> = {};

  /** Resolves once the payload has said that it is ready. A cached one that does not start is replaced, once. */
  async start(launch: Launch, replace = false): Promise<ShellSession> {
    const shell = new ShellSession(await launch.transport.shell(), launch.silenceLimitMs);
    try {
      const loginUid = launch.become ? await becomeUser(shell, launch.become, createPlace(launch)) : '';
      const inPlace = launch.local && launch.remoteTmp === undefined ? payloadLauncher() : undefined;
      const [manifest, places] = [payloadManifest(), placesFor(launch)];
      shell.send(bootstrapScript({ marker: shell.marker, manifest, places, loginUid, inPlace, replace }));
      const uploaded = await this.#install(shell, launch);
      const { word, ending = {} } = await shell.next('starting the payload');
      if (word === 'ready') return shell;
      if (replace || uploaded) {
        throw new SstkError('PAYLOAD_START', `the payload ${describeEnding(ending)} at its start: ${shell.errors}`, {
          hint: 'It needs Linux 3.2 or later on x86-64. raw tasks work without it.',
        });
      }
    } catch (error) {
      shell.channel.destroy();
      throw error;
    }
    shell.channel.destroy();
    return this.start(launch, true);
  }

  /** Follows the script until it starts the payload. True if that took an upload. */
  async #install(shell: ShellSession, launch: Launch): Promise<boolean> {
    const skipped: string[] = [];
    let message = await shell.next('waiting for the shell');
    for (; message.word === 'skipped' && skipped.length < 10; message = await shell.next('looking for a cache')) {
      skipped.push(message.detail);
    }
    const missing = message.word === 'missing';
    if (missing) {
      if (skipped.length > 0) launch.onWarning(`${describeSkipped(skipped)}; the payload goes to ${message.detail}`);
      const { outcome } = await this.uploads(async () => {
        const early = await this.#upload(shell, launch);
        const outcome = early ? Promise.resolve(early) : shell.next(UPLOADING, UNPACK_SILENCE_FACTOR);
        // A host that is slow to unpack gives up its upload slot, so that it does not hold up the others.
        await within(launch.silenceLimitMs, outcome);
        return { outcome };
      });
      message = await outcome;
    }
    if (message.word !== 'starting') throw bootstrapFailure(message, skipped, shell.errors || shell.strayOutput);
    return missing;
  }

  /** Sends the archive, or returns what the host said instead of asking for it. */
  async #upload(shell: ShellSession, launch: Launch): Promise<ScriptMessage | undefined> {
    shell.send('\n');
    // If hosts share a cache, another may have filled it meanwhile.
    const message = await shell.next(UPLOADING);
    if (message.word !== 'send') return message;
    const archive = this.#archive(message.detail === 'zstd' ? 'zstd' : 'gzip');
    for (let sent = 0; sent < archive.length; ) {
      const chunk = archive.subarray(sent, sent + UPLOAD_CHUNK_BYTES);
      if (!(await shell.sendBytes(chunk, UPLOADING))) break;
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
