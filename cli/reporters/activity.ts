import type { RunEvent, TaskInfo } from '../../controller/events.ts';
import { titleOf } from './condensed.ts';
import { someOf } from './terminal.ts';

interface Busy {
  task: TaskInfo;
  since: number;
  note?: string;
  upload?: { sentBytes: number; totalBytes: number };
}

const BAR_WIDTH = 20;
const SLOW_SECONDS = 10;

/** The tasks and uploads in progress, summarised in a few lines however many hosts there are. */
export class Activity {
  readonly #busy = new Map<string, Busy>();
  #task: TaskInfo | undefined;
  #done = 0;
  #expected = 0;

  note(event: RunEvent, now: number): void {
    const busy = 'host' in event && event.host !== undefined ? this.#busy.get(event.host) : undefined;
    switch (event.type) {
      case 'task-start':
        [this.#task, this.#done, this.#expected] = [event.task, 0, event.hosts];
        break;
      case 'host-start':
        this.#busy.set(event.host, { task: event.task, since: now });
        break;
      case 'host-result':
        this.#busy.delete(event.host);
        if (event.task === this.#task) this.#done++;
        break;
      case 'upload':
        if (busy) busy.upload = event.sentBytes < event.totalBytes ? event : undefined;
        break;
      case 'host-status':
        if (busy) busy.note = event.message;
        break;
      case 'retry':
        if (busy) busy.note = `${event.retriesLeft} retries left`;
        break;
    }
  }

  title(): string {
    return this.#task ? `${titleOf(this.#task)}  ${this.#done}/${this.#expected}` : 'Starting';
  }

  /** Uploads first, then the hosts that have been running longest. */
  rows(most: number, now: number): string[] {
    const all = [...this.#busy].sort(([, a], [, b]) => Number(!a.upload) - Number(!b.upload) || a.since - b.since);
    const shown = all.length > most ? all.slice(0, most - 1) : all;
    const width = Math.max(0, ...shown.map(([host]) => host.length));
    const rows = shown.map(([host, busy]) => `${host.padEnd(width)}  ${this.#describe(busy, now)}`.replace(/\s/g, ' '));
    const others = all.slice(shown.length).map(([host]) => host);
    return others.length > 0 ? [...rows, `also ${someOf(others, 3)}`] : rows;
  }

  #describe({ task, since, note, upload }: Busy, now: number): string {
    if (upload) {
      const share = Math.min(1, Math.max(0, upload.sentBytes / upload.totalBytes));
      const bar = '█'.repeat(Math.round(share * BAR_WIDTH)).padEnd(BAR_WIDTH, '░');
      return `uploading ${bar} ${Math.floor(share * 100)}% of ${(upload.totalBytes / 1e6).toFixed(1)} MB`;
    }
    const seconds = Math.floor((now - since) / 1000);
    const doing = note ?? (seconds >= SLOW_SECONDS ? 'still waiting' : 'running');
    return `${task === this.#task ? '' : `${task.name}: `}${doing}${seconds > 0 ? `, ${seconds} s` : ''}`;
  }
}
