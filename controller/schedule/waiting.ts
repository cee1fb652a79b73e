import type { RunEvent, TaskInfo } from '../events.ts';

interface Started {
  task: TaskInfo;
  host: string;
  since: number;
}

/** Reports the hosts that are slow to finish a task, so that the operator can see which one hangs. */
export class WaitingWatch {
  readonly #running = new Set<Started>();
  readonly #timer: NodeJS.Timeout;
  #lastReport = 0;

  constructor(seconds: number, emit: (event: RunEvent) => void) {
    const thresholdMs = seconds * 1000;
    this.#timer = setInterval(() => this.#report(thresholdMs, emit), Math.min(thresholdMs, 1000)).unref();
  }

  async watch<T>(task: TaskInfo, host: string, work: () => Promise<T>): Promise<T> {
    const started = { task, host, since: performance.now() };
    this.#running.add(started);
    try {
      return await work();
    } finally {
      this.#running.delete(started);
    }
  }

  stop(): void {
    clearInterval(this.#timer);
  }

  #report(thresholdMs: number, emit: (event: RunEvent) => void): void {
    const now = performance.now();
    const slow = [...this.#running].filter(({ task, since }) => now - since >= thresholdMs && !task.waitsOnPurpose);
    // A restart takes minutes, so the interval between reports grows with the wait.
    const longest = now - (slow[0]?.since ?? now);
    if (slow.length === 0 || now - this.#lastReport < Math.max(thresholdMs, longest / 3)) return;
    this.#lastReport = now;
    for (const task of new Set(slow.map((each) => each.task))) {
      const hosts = slow.filter((each) => each.task === task).map((each) => each.host);
      emit({ type: 'waiting', task, hosts, seconds: Math.round(longest / 1000) });
    }
  }
}
