import { isDeepStrictEqual } from 'node:util';
import { type Decision, decide, isFresh, isOpen, statusFrom } from './action-judge.ts';
import type { Erasure, Records, SavedErasure, Status } from './action-records.ts';
import type { Subject } from './call.ts';

export interface Setting {
  records: Records;
  host: string;
  serverSerial: string;
  asked: string;
  check: boolean;
}

const now = (): string => new Date().toISOString();

/** One drive or server in one task, with the record of its latest attempt. */
export class Job {
  readonly subject: Subject;
  decision: Decision = 'start';
  saved: SavedErasure | undefined;
  readonly #setting: Setting;
  #lastSign = performance.now();

  private constructor(subject: Subject, setting: Setting) {
    this.subject = subject;
    this.#setting = setting;
  }

  /** Also closes an earlier attempt that has ended since it was last watched. */
  static async open(subject: Subject, setting: Setting): Promise<Job> {
    const job = new Job(subject, setting);
    const latest = await setting.records.latest(subject);
    if (latest?.erasure.server_serial === setting.serverSerial) job.saved = latest;
    if (job.saved && job.isOpen) await job.observe(subject, isFresh(job.saved.erasure) ? 0 : Number.POSITIVE_INFINITY);
    job.decision = decide(subject, job.saved?.erasure, setting.asked);
    if (job.decision !== 'keep' && !job.isOpen) job.saved = undefined;
    return job;
  }

  get isOpen(): boolean {
    return this.saved !== undefined && isOpen(this.saved.erasure);
  }

  get status(): Status {
    return this.saved?.erasure.status ?? 'not_started';
  }

  /** Saved before the request is sent, so that no erase is without a record. */
  async request(): Promise<void> {
    const { method, state, health, startMark, facts } = this.subject;
    const before = { state, health, start_mark: startMark };
    const { asked } = this.#setting;
    await this.#add({ asked, method, status: 'requested', requested_at: now(), before, facts });
  }

  accept(task: string | undefined): Promise<void> {
    return this.update({ status: this.subject.needsRestart ? 'pending' : 'accepted', task });
  }

  /** For an erase that is under way with no record here. */
  async adopt(): Promise<void> {
    const { kind, method, state, facts, obstacle } = this.subject;
    // A pending request of another pattern is an obstacle, and the server has only one method.
    const isKnown = (state === 'pending' && !obstacle) || kind === 'server';
    await this.#add({
      status: 'accepted',
      method: 'unknown',
      facts,
      ...(isKnown && { method, asked: this.#setting.asked }),
    });
    await this.observe(this.subject);
  }

  async observe(seen: Subject, quietMs = performance.now() - this.#lastSign): Promise<void> {
    if (!this.saved) throw new Error(`${seen.name} is watched without a record`);
    const { erasure } = this.saved;
    if (seen.state === 'running' || seen.state === 'pending') this.#lastSign = performance.now();
    const judged = statusFrom(erasure, seen, quietMs);
    const status = judged === 'erased' && seen.report?.some(isBadEntry) ? 'failed' : judged;
    const hasEnded = status === 'erased' || status === 'failed';
    // If the end was not watched, the server has stayed off only if no POST has finished since the request.
    const hasNotRun = Number.isFinite(quietMs) || seen.offSince === erasure.facts?.last_post;
    await this.update({
      status,
      detail: seen.detail,
      ...(seen.state === 'running' && !seen.onlyByTask && { seen_running_at: erasure.seen_running_at ?? now() }),
      ...(hasEnded && { seen_ended_at: now(), report: seen.report }),
      ...(hasEnded && hasNotRun && { off_since: seen.offSince }),
    });
    if (hasEnded && !this.#setting.check) await this.#recordDrivesOf(this.saved.erasure);
  }

  async update(fields: Partial<Erasure>): Promise<void> {
    if (!this.saved) return;
    const erasure = { ...this.saved.erasure, ...fields };
    if (isDeepStrictEqual(erasure, this.saved.erasure)) return;
    this.saved = { ...this.saved, erasure };
    if (!this.#setting.check) await this.#setting.records.save(this.saved);
  }

  /** The drives of an erased server that its report does not name. */
  get unreported(): string[] {
    const { facts, report = [] } = this.saved?.erasure ?? {};
    const missing = (facts?.drives ?? []).filter((drive) => !report.some(({ serial }) => serial === drive.serial));
    return missing.map(({ name, serial }) => `${name} (${serial})`);
  }

  async #add(fields: Pick<Erasure, 'method' | 'status'> & Partial<Erasure>): Promise<void> {
    const { kind, serial, name, model, route } = this.subject;
    const { records, host, serverSerial } = this.#setting;
    this.saved = await records.add({ kind, serial, name, model, server_serial: serverSerial, host, route, ...fields });
    this.#lastSign = performance.now();
  }

  /** A drive counts as erased with its server only if the iLO's report says so. */
  async #recordDrivesOf({ facts, report = [], server_serial, host, route, ...server }: Erasure): Promise<void> {
    const reported = report.filter(({ type }) => /SmartStorage|Drive/.test(type ?? ''));
    const serials = new Set([...(facts?.drives ?? []), ...reported].flatMap(({ serial }) => serial || []));
    for (const serial of serials) {
      const entry = report.find((each) => each.serial === serial);
      const known = facts?.drives.find((each) => each.serial === serial);
      await this.#setting.records.add({
        ...{ kind: 'drive', serial, name: known?.name ?? entry?.name ?? serial, model: known?.model },
        ...{ server_serial, host, route, method: `${server.method} ${entry?.method ?? 'unknown'}` },
        status: entryStatus(entry?.status),
        detail: entry?.status ?? "it is not in the iLO's report",
        ...{ requested_at: server.requested_at, seen_ended_at: server.seen_ended_at },
      });
    }
  }
}

function entryStatus(word: string | undefined): Status {
  if (word === 'CompletedWithSuccess') return 'erased';
  return word === 'Failed' || word === 'CompletedWithErrors' ? 'failed' : 'unconfirmed';
}

function isBadEntry({ status }: { status?: string }): boolean {
  return entryStatus(status) === 'failed';
}
