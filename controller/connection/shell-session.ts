import { randomBytes } from 'node:crypto';
import type { Channel, Ending } from './transport.ts';
import { Unreachable } from './unreachable.ts';
import { within } from './waiting.ts';

const KEPT_CHARACTERS = 8192;

/** A line that our script printed: the marker, a word, and the rest. `ended` is the end of the channel. */
export interface Remark {
  word: string;
  detail: string;
  ending?: Ending;
}

/**
 * The talk with a host's shell before the payload runs. Our lines carry a random marker, which may come anywhere in
 * what login scripts, banners and sudo print.
 */
export class Dialogue {
  readonly marker = `sstk-${randomBytes(12).toString('hex')}`;
  readonly channel: Channel;
  /** Once set, standard error that matches it yields the word `prompt`. */
  prompt: RegExp | undefined;
  readonly #patienceMs: number;
  readonly #remarks: Remark[] = [];
  #wake: (() => void) | undefined;
  #unread = '';
  #errors = '';
  #promptFrom = 0;

  constructor(channel: Channel, patienceMs: number) {
    this.channel = channel;
    this.#patienceMs = patienceMs;
    channel.stdout.on('data', this.#onOutput).resume();
    channel.stderr.on('data', this.#onErrors).resume();
    void channel.ended.then((ending) => this.#add({ word: 'ended', detail: '', ending }));
  }

  /** The end of what the host printed on standard error. */
  get errors(): string {
    return Buffer.from(this.#errors, 'latin1')
      .toString()
      .replace(new RegExp(`\\[?${this.marker}[\\w ]*\\]?`, 'g'), '')
      .trim()
      .slice(-1000);
  }

  /** The end of what it printed on standard output since our last line, such as a refusal from its login shell. */
  get noise(): string {
    return Buffer.from(this.#unread.slice(-300), 'latin1').toString().trim();
  }

  send(text: string): void {
    this.channel.stdin.write(text);
  }

  /** The next remark. Throws if the connection is lost, or silent for too long, while `doing` this. */
  async next(doing: string, patienceFactor = 1): Promise<Remark> {
    const waitMs = this.#patienceMs * patienceFactor;
    if (this.#remarks.length === 0) await within(waitMs, new Promise<void>((resolve) => (this.#wake = resolve)));
    const remark = this.#remarks.shift();
    if (!remark) throw this.#silence(doing, waitMs);
    const lost = remark.ending?.lost;
    if (lost?.code !== 'CONNECTION_LOST') return lost ? Promise.reject(lost) : remark;
    throw new Unreachable(lost.code, `${lost.message} while ${doing}`, { hint: lost.hint });
  }

  /** Sends bytes and waits until they are on their way. False if the host has something to say first. */
  async sendBytes(bytes: Buffer, doing: string): Promise<boolean> {
    if (this.#remarks.length > 0) return false;
    const sent = new Promise<true>((resolve) => {
      this.#wake = () => resolve(true);
      this.channel.stdin.write(bytes, this.#wake);
    });
    if (!(await within(this.#patienceMs, sent))) throw this.#silence(doing, this.#patienceMs);
    return this.#remarks.length === 0;
  }

  /** Leaves standard output to another reader, and returns what came after the last remark. */
  handOver(): Buffer {
    this.channel.stdout.off('data', this.#onOutput).pause();
    return Buffer.from(this.#unread, 'latin1');
  }

  readonly #onOutput = (chunk: Buffer): void => {
    this.#unread += chunk.toString('latin1');
    const pattern = new RegExp(`${this.marker} (\\w+) ?([^\\n]{0,2000})\\n`);
    for (let match = pattern.exec(this.#unread); match; match = pattern.exec(this.#unread)) {
      this.#unread = this.#unread.slice(match.index + match[0].length);
      this.#add({ word: match[1] ?? '', detail: Buffer.from(match[2] ?? '', 'latin1').toString() });
    }
    this.#unread = this.#unread.slice(-KEPT_CHARACTERS);
  };

  readonly #onErrors = (chunk: Buffer): void => {
    this.#errors += chunk.toString('latin1');
    while (this.prompt) {
      const match = this.prompt.exec(this.#errors.slice(this.#promptFrom));
      if (!match) break;
      this.#promptFrom += match.index + match[0].length;
      this.#add({ word: 'prompt', detail: '' });
    }
    const excess = Math.max(0, this.#errors.length - KEPT_CHARACTERS);
    this.#errors = this.#errors.slice(excess);
    this.#promptFrom = Math.max(0, this.#promptFrom - excess);
  };

  #add(remark: Remark): void {
    // Our scripts say a handful of things. A host that repeats them without end gets no more memory.
    if (this.#remarks.length < 100) this.#remarks.push(remark);
    this.#wake?.();
  }

  #silence(doing: string, waitMs: number): Unreachable {
    const said = this.errors && `; its last words: ${this.errors}`;
    return new Unreachable('HOST_SILENT', `timed out after ${waitMs / 1000} s while ${doing}${said}`, {
      hint: 'A login script may be waiting for input. If the host is just slow, raise --timeout.',
    });
  }
}
