import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { statSync } from 'node:fs';
import type { Socket } from 'node:net';
import { createInterface } from 'node:readline';
import { KEPT_OUTPUT_BYTES } from '../../common/bounded-output.ts';
import { type Deferred, deferred } from '../../common/deferred.ts';
import { SstkError } from '../../common/errors.ts';
import { runProgram } from '../../hardware/machine/run-program.ts';

/** The time between SIGTERM and SIGKILL. */
const GRACE_MS = 1000;

export type Work =
  { style: 'python'; importName: string; preload: string[]; args: string } | { style: 'program'; argv: string[] };

export interface Ending {
  /** The exit status, or minus the signal number. */
  rc: number;
  stdout: string;
  stderr: string;
  /** JSON lines: the values that the module marked `no_log`. */
  secrets: string;
  flooded: boolean;
}

type Message = { watched: string[] } | { id: number; pid: number } | (Ending & { id: number });
type Job = Deferred<Ending> & { pid?: number };

/** One Python with Ansible's helpers loaded, which forks for each task. The other end is `host.py`. */
export class PythonProcess {
  readonly #child: ChildProcessWithoutNullStreams;
  readonly #ready = deferred<void>();
  readonly #jobs = new Map<number, Job>();
  #stamps: [path: string, stamp: string][] = [];
  #lastJob = 0;
  #users = 0;
  #retired = false;
  #failure: SstkError | undefined;

  constructor([program = '', ...args]: readonly string[], environment: Record<string, string>) {
    this.#child = spawn(program, args, { env: { ...process.env, ...environment }, detached: true });
    let printed = '';
    const note = (text: unknown): void => {
      printed = `${printed}${text}`.slice(-2000);
    };
    this.#ready.promise.catch(() => {});
    this.#child.stderr.on('data', note);
    this.#child.stdin.on('error', () => {});
    this.#child.on('error', (error) => this.#end(error.message));
    this.#child.on('close', (code, signal) =>
      this.#end(printed.trim().split('\n').at(-1) || `it ended with ${signal ?? code}`),
    );
    createInterface({ input: this.#child.stdout }).on('line', (line) => {
      // A site's own start-up code may print, and so may an Ansible that refuses this Python.
      if (/^\{"(?:watched|id|pid|rc|flooded|stdout|stderr|secrets)": /.test(line)) this.#onMessage(JSON.parse(line));
      else note(`${line}\n`);
    });
  }

  /** False once it has ended, or Python or its packages have changed since it started. */
  get isCurrent(): boolean {
    return !this.#failure && this.#stamps.every(([path, stamp]) => stampOf(path) === stamp);
  }

  /** Throws PYTHON_MISSING, with nothing run, if this Python does not start. */
  async run(work: Work, signal: AbortSignal): Promise<Ending> {
    const stopped = deferred<void>();
    const stop = (): void => stopped.resolve();
    signal.addEventListener('abort', stop);
    this.#use(1);
    try {
      if (!signal.aborted) await Promise.race([this.#ready.promise, stopped.promise]);
      const openFiles = await usualFileLimit();
      signal.throwIfAborted();
      if (this.#failure) throw this.#failure;
      const id = ++this.#lastJob;
      const job: Job = deferred<Ending>();
      this.#jobs.set(id, job);
      this.#send({ ...work, id, openFiles, outputLimit: KEPT_OUTPUT_BYTES });
      const ending = await Promise.race([job.promise, stopped.promise]);
      if (ending) return ending;
      await this.#stop(id, job);
      throw signal.reason;
    } finally {
      signal.removeEventListener('abort', stop);
      this.#use(-1);
    }
  }

  /** It ends when its last task has. */
  retire(): void {
    this.#retired = true;
    this.#use(0);
  }

  async #stop(id: number, job: Job): Promise<void> {
    this.#send({ id, signal: 'SIGTERM' });
    const grace = new Promise((resolve) => setTimeout(resolve, GRACE_MS).unref());
    await Promise.race([job.promise.catch(() => {}), grace]);
    killGroup(job.pid);
  }

  /** An idle Python does not keep Node running. */
  #use(change: number): void {
    this.#users += change;
    if (this.#failure) return;
    for (const handle of [this.#child, ...(this.#child.stdio.slice(0, 3) as Socket[])]) {
      if (this.#users > 0) handle.ref();
      else handle.unref();
    }
    if (this.#retired && this.#users === 0) this.#child.stdin.end();
  }

  #send(request: object): void {
    this.#child.stdin.write(`${JSON.stringify(request)}\n`);
  }

  #onMessage(message: Message): void {
    if ('watched' in message) {
      this.#stamps = message.watched.map((path) => [path, stampOf(path)]);
      this.#ready.resolve();
      return;
    }
    const job = this.#jobs.get(message.id);
    if (!job) return;
    if ('pid' in message) {
      job.pid = message.pid;
      return;
    }
    job.resolve(message);
    this.#jobs.delete(message.id);
  }

  #end(reason: string): void {
    this.#failure ??= new SstkError('ANSIBLE_MODULE', `the host's Python ended while the module ran: ${reason}`);
    this.#ready.reject(new SstkError('PYTHON_MISSING', reason));
    for (const job of this.#jobs.values()) {
      killGroup(job.pid);
      job.reject(this.#failure);
    }
    this.#jobs.clear();
  }
}

let fileLimit: Promise<number> | undefined;

/** Python inherits Node's raised limit on open files. A module gets the one that a command would, or 0 if that is unknown. */
function usualFileLimit(): Promise<number> {
  fileLimit ??= runProgram(['/bin/sh', '-c', 'ulimit -Sn']).then(
    ({ stdout }) => Number(stdout) || 0,
    () => 0,
  );
  return fileLimit;
}

function killGroup(pid: number | undefined): void {
  try {
    if (pid !== undefined) process.kill(-pid, 'SIGKILL');
  } catch {
    // Nothing of it is left.
  }
}

function stampOf(path: string): string {
  try {
    const status = statSync(path, { throwIfNoEntry: false });
    return status ? `${status.ino} ${status.ctimeMs}` : '';
  } catch {
    return '';
  }
}
