import { closeSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { escapeTerminal } from '../../common/escape.ts';
import { openPrivateFile } from '../../common/private-file.ts';
import type { Reporter, RunEvent } from '../../controller/events.ts';
import { outcomeOf } from '../report/run-log.ts';

export const RECORD_FORMAT = { format: 'sstk-run-record', version: 1 } as const;

/** Names sort by time. */
export function newRecordPath(directory: string): string {
  return join(directory, `${new Date().toISOString().replace(/[-:]/g, '')}-${process.pid}.jsonl`);
}

/** Writes a line as each thing happens, so that a killed run leaves all it knew. A disk error never stops the run. */
export function recordReporter(path: string, warn: (message: string) => void): Reporter {
  let descriptor: number | undefined;
  return (event) => {
    const entry = entryFor(event);
    try {
      if (event.type === 'run-start') {
        mkdirSync(dirname(path), { recursive: true });
        descriptor = openPrivateFile(path);
      }
      if (descriptor === undefined || !entry) return;
      writeFileSync(descriptor, `${escapeTerminal(JSON.stringify({ ...entry, time: new Date().toISOString() }))}\n`);
      if (event.type === 'run-end') closeSync(descriptor);
    } catch (error) {
      descriptor = undefined;
      warn(`the run record cannot be written: ${(error as Error).message}`);
    }
  };
}

function entryFor(event: RunEvent): Record<string, unknown> | undefined {
  switch (event.type) {
    case 'run-start':
      return {
        type: 'run',
        ...RECORD_FORMAT,
        playbooks: event.playbooks.map((path) => resolve(path)),
        check: event.check,
      };
    case 'play-start':
      return { type: 'play', name: event.play.name, hosts: event.hosts };
    case 'task-start':
      return { type: 'task', id: event.task.id, name: event.task.name, module: event.task.module, at: event.task.at };
    case 'host-result': {
      const { status, tolerated, problem, changes, diffs, rebootRequired } = outcomeOf(event);
      return {
        type: 'result',
        host: event.host,
        task: event.task.name,
        task_id: event.task.id,
        status,
        route: event.result.route,
        changes: changes.length > 0 ? changes : undefined,
        // Without a header, a diff only repeats the changes.
        diffs: diffs.some((diff) => diff.before_header !== undefined) ? diffs : undefined,
        reboot_required: rebootRequired || undefined,
        error: problem,
        tolerated: tolerated || undefined,
        outcome: event.result.outcome,
        unconfirmed_changes: event.result.unconfirmed_changes,
      };
    }
    case 'run-end':
      return { type: 'end', exit_code: event.exitCode, interrupted: event.interrupted, stats: event.stats };
    default:
      return undefined;
  }
}
