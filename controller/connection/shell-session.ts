import { randomBytes } from 'node:crypto';
import type { Channel, Ending } from './transport.ts';
import { Unreachable } from './unreachable.ts';
import { within } from './waiting.ts';

const KEPT_CHARACTERS = 8192;

/** A line that our script printed: the marker, a word, and the rest. `ended` is the end of the channel. */
export interface ScriptMessage {
  word: string;
  detail: string;
  ending?: Ending;
}

/**
 * The exchange with a host's shell before the payload runs. Our lines carry a random marker, which may come anywhere in
 * what login scripts, banners and sudo print.
 */
export class ShellSession {
  readonly marker = `sstk-${randomBytes(12).toString('hex')}`;
  readonly channel: Channel;
  /** Once set, standard error that matches it yields the word `prompt`. */
  prompt: RegExp | undefined;
  readonly #silenceLimitMs: number;
  readonly #messages: ScriptMessage[] = [];
  #wake: (() => void) | undefined;
  #unread = '';
  #errors = '';
  #promptSearchStart = 0;

  constructor(channel: Channel, silenceLimitMs: number) {
    this.channel = channel;
    this.#silenceLimitMs = silenceLimitMs;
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
  get strayOutput(): string {
    return Buffer.from(this.#unread.slice(-300), 'latin1').toString().trim();
  }

  send(text: string): void {
    this.channel.stdin.write(text);
  }

  /** The next message. Throws if the connection is lost, or silent for too long, while `doing` this. */
  async next(doing: string, limitFactor = 1): Promise<ScriptMessage> {
    const waitMs = this.#silenceLimitMs * limitFactor;
    if (this.#messages.length === 0) await within(waitMs, new Promise<void>((resolve) => (this.#wake = resolve)));
    const message = this.#messages.shift();
    if (!message) throw this.#timeoutError(doing, waitMs);
    const lost = message.ending?.lost;
    if (lost?.code !== 'CONNECTION_LOST') return lost ? Promise.reject(lost) : message;
    throw new Unreachable(lost.code, `${lost.message} while ${doing}`, { hint: lost.hint });
  }

  /** Sends bytes and waits until they are on their way. False if a message from the host arrives first. */
  async sendBytes(bytes: Buffer, doing: string): Promise<boolean> {
    if (this.#messages.length > 0) return false;
    const sent = new Promise<true>((resolve) => {
      this.#wake = () => resolve(true);
      this.channel.stdin.write(bytes, this.#wake);
    });
    if (!(await within(this.#silenceLimitMs, sent))) throw this.#timeoutError(doing, this.#silenceLimitMs);
    return this.#messages.length === 0;
  }

  /** Leaves standard output to another reader, and returns what came after the last message. */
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
      const match = this.prompt.exec(this.#errors.slice(this.#promptSearchStart));
      if (!match) break;
      this.#promptSearchStart += match.index + match[0].length;
      this.#add({ word: 'prompt', detail: '' });
    }
    const excess = Math.max(0, this.#errors.length - KEPT_CHARACTERS);
    this.#errors = this.#errors.slice(excess);
    this.#promptSearchStart = Math.max(0, this.#promptSearchStart - excess);
  };

  #add(message: ScriptMessage): void {
    // Our scripts print only a few messages. The limit keeps a hostile host from filling our memory.
    if (this.#messages.length < 100) this.#messages.push(message);
    this.#wake?.();
  }

  #timeoutError(doing: string, waitMs: number): Unreachable {
    const said = this.errors && `; its last words: ${this.errors}`;
    return new Unreachable('HOST_SILENT', `timed out after ${waitMs / 1000} s while ${doing}${said}`, {
      hint: 'A login script may be waiting for input. If the host is just slow, raise --timeout.',
    });
  }
}
