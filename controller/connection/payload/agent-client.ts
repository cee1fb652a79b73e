import { type Deferred, deferred } from '../../../common/deferred.ts';
import { describeError, type ErrorCode, SstkError } from '../../../common/errors.ts';
import type { ControllerLink } from '../../../modules/kit/module.ts';
import type { ModuleResult } from '../../../modules/kit/result.ts';
import type { Blob } from '../../../modules/kit/schema.ts';
import { protocolError } from '../../../payload/protocol/frames.ts';
import {
  type AgentRequest,
  HEARTBEAT_MS,
  sendError,
  type ToAgent,
  type ToController,
} from '../../../payload/protocol/messages.ts';
import { Wire } from '../../../payload/protocol/wire.ts';
import type { ShellSession } from '../shell-session.ts';
import { type Channel, describeEnding } from '../transport.ts';
import { Unreachable } from '../unreachable.ts';
import { within } from '../waiting.ts';
import { withAdmittedFacts } from './admitted-facts.ts';
import { BackupReceiver, checkResult, findBlobs, inlineBlobs } from './task-data.ts';

/** After a task's timeout or an interrupt, how long the payload has to report it. */
const STOP_GRACE_MS = 10_000;
/** On a slow link heartbeats queue behind a large result, so receiving this much in one interval counts as one. */
const PROGRESS_BYTES = 1024;
/** A device can hold up the payload's only thread in the middle of a write. */
const WRITING_SILENCE_FACTOR = 10;
const CALLS_AT_ONCE = 16;
const EXIT_WAIT_MS = 2000;

interface RunningTask extends Deferred<ModuleResult> {
  request: AgentRequest;
  link: ControllerLink;
  blobs: Map<number, Blob>;
  calls: Set<number>;
  backups: BackupReceiver;
  writing: boolean;
  /** Counted in heartbeats, so that a stall of the controller is not blamed on the host. */
  elapsedMs: number;
  /** When it has to stop, on the same clock, and why. */
  stop?: { atMs: number; reason: string };
}

/** The controller's end of one running payload. Nothing that the host sends is trusted. */
export class AgentClient {
  readonly #channel: Channel;
  readonly #wire: Wire<ToAgent, ToController>;
  readonly #silenceLimitMs: number;
  readonly #tasks = new Map<number, RunningTask>();
  #lastTask = 0;
  #watch: NodeJS.Timeout | undefined;
  #silentMs = 0;
  #recentBytes = 0;
  #failure: Unreachable | undefined;

  constructor(shell: Pick<ShellSession, 'channel' | 'errors' | 'handOver'>, silenceLimitMs: number) {
    const { channel } = shell;
    this.#channel = channel;
    this.#silenceLimitMs = silenceLimitMs;
    this.#wire = new Wire(
      (frame) => void channel.stdin.write(frame),
      (message) => this.#onMessage(message),
    );
    this.#receive(shell.handOver());
    channel.stdout.on('data', (chunk: Buffer) => this.#receive(chunk)).resume();
    void channel.ended.then((ending) => {
      const said = shell.errors && ` (${shell.errors})`;
      const cause = `the connection to the payload was lost: it ${describeEnding(ending)}${said}`;
      this.#fail('CONNECTION_LOST', ending.lost?.message ?? cause);
    });
  }

  get isOpen(): boolean {
    return this.#failure === undefined;
  }

  get isIdle(): boolean {
    return this.#tasks.size === 0;
  }

  /** The signal cancels the task, unless it is writing to hardware. Either way its result is awaited. */
  async run(request: AgentRequest, link: ControllerLink, signal: AbortSignal): Promise<ModuleResult> {
    const blobs = findBlobs(request.args);
    const { inline, bytes } = await inlineBlobs(blobs, link);
    signal.throwIfAborted();
    if (this.#failure) throw this.#failure;
    const id = ++this.#lastTask;
    const task: RunningTask = {
      ...deferred(),
      request,
      link,
      blobs,
      backups: new BackupReceiver(request.check),
      calls: new Set(),
      writing: false,
      elapsedMs: 0,
    };
    const { timeoutSeconds } = request;
    if (timeoutSeconds) task.stop = { atMs: timeoutSeconds * 1000, reason: `timed out after ${timeoutSeconds} s` };
    const cancel = (): void => {
      task.stop = { atMs: task.elapsedMs, reason: 'was interrupted' };
      this.#wire.send({ type: 'cancel', task: id });
    };
    this.#tasks.set(id, task);
    signal.addEventListener('abort', cancel);
    try {
      this.#watch ??= setInterval(() => this.#checkProgress(), HEARTBEAT_MS).unref();
      this.#wire.send({ type: 'run', task: id, request, inline }, bytes);
      return await task.promise;
    } finally {
      signal.removeEventListener('abort', cancel);
      this.#tasks.delete(id);
      for (const call of task.calls) this.#wire.stopStream(call);
    }
  }

  /** The payload exits at the end of its input. */
  async close(): Promise<void> {
    if (this.#failure) return;
    this.#wire.close(new Error('the connection was closed'));
    this.#channel.stdin.end();
    await within(EXIT_WAIT_MS, this.#channel.ended);
    this.#fail('CONNECTION_LOST', 'the connection was closed');
  }

  #receive(chunk: Buffer): void {
    this.#recentBytes += chunk.length;
    try {
      this.#wire.receive(chunk);
    } catch (error) {
      this.#fail('PROTOCOL', `protocol error: the host sent ${describeError(error)}`);
    }
  }

  #onMessage(message: ToController): void {
    this.#silentMs = 0;
    if (message.type === 'alive') return;
    const task = this.#tasks.get(message.task);
    if (!task) throw protocolError('a message about a task that is not running');
    if (message.type === 'result') task.resolve(withAdmittedFacts(checkResult(message.result), task.request));
    else if (message.type === 'writing') task.writing = true;
    else if (!['read', 'write', 'backup'].includes(message.type)) throw protocolError('a message of an unknown type');
    else if (task.calls.size >= CALLS_AT_ONCE || task.calls.has(message.call)) throw protocolError('too many requests');
    else void this.#serve(task, message);
  }

  async #serve(task: RunningTask, message: Extract<ToController, { call: number }>): Promise<void> {
    const { call } = message;
    task.calls.add(call);
    try {
      if (message.type === 'read') return await this.#wire.sendStream(call, () => readOffered(task, message.blob));
      const content = this.#wire.receiveStream(call);
      const value = await (message.type === 'write'
        ? task.link.write(String(message.option), content)
        : task.link.backup(String(message.label), await task.backups.receive(content)));
      this.#wire.send({ type: 'reply', call, value });
    } catch (error) {
      this.#wire.send({ type: 'reply', call, error: sendError(error) });
    } finally {
      this.#wire.stopStream(call);
      task.calls.delete(call);
    }
  }

  #checkProgress(): void {
    const tasks = [...this.#tasks.values()];
    this.#silentMs = tasks.length === 0 || this.#recentBytes > PROGRESS_BYTES ? 0 : this.#silentMs + HEARTBEAT_MS;
    this.#recentBytes = 0;
    for (const task of tasks) task.elapsedMs += HEARTBEAT_MS;
    const writing = tasks.some((task) => task.writing);
    const overdue = tasks.find(({ stop, elapsedMs }) => stop && elapsedMs > stop.atMs + STOP_GRACE_MS)?.stop;
    if (overdue && !writing) {
      this.#fail('HOST_HUNG', `the host hangs: the task ${overdue.reason}, unanswered`);
    } else if (this.#silentMs > this.#silenceLimitMs * (writing ? WRITING_SILENCE_FACTOR : 1)) {
      this.#fail('HOST_HUNG', `the host hangs: timed out after ${this.#silentMs / 1000} s without a sign of life`);
    }
  }

  #fail(code: ErrorCode, cause: string): void {
    if (this.#failure) return;
    this.#failure = new Unreachable(code, cause);
    clearInterval(this.#watch);
    this.#wire.close(this.#failure);
    this.#channel.destroy();
    for (const task of this.#tasks.values())
      task.reject(task.request.check ? this.#failure : outcomeUnknown(this.#failure, task));
  }
}

function readOffered({ blobs, link }: RunningTask, id: number): AsyncIterable<Uint8Array> {
  const blob = blobs.get(id);
  if (!blob) throw new SstkError('NO_SUCH_BLOB', 'the task was not given this file');
  return link.read(blob);
}

/** The notice that a write has begun may have been lost with the connection, so every task counts as a write. */
export function outcomeUnknown({ code, message }: Unreachable, { writing } = { writing: false }): Unreachable {
  const during = writing ? 'during a hardware write, which the host finishes if it can' : 'during the task';
  return new Unreachable(code, `${message}. This happened ${during}: outcome unknown`, {
    hint: 'It was not retried. Run with --check --diff to see the state of the host.',
    result: { outcome: 'unknown' },
  });
}
