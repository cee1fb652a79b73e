import { randomUUID } from 'node:crypto';
import { formatLocation } from '../../common/errors.ts';
import { escapeTerminal } from '../../common/escape.ts';
import type { Reporter, TaskInfo } from '../../controller/events.ts';

interface Duration {
  start: string;
  end?: string;
}

interface TaskEntry {
  task: { id: string; name: string; path?: string; duration: Duration };
  hosts: Map<string, Serialised>;
}

type Write = (piece: string | Buffer) => void;

/** Results stand six levels deep in the document. */
const RESULT_INDENT = ' '.repeat(12);

/** A result as it will be printed. A fleet's output can be more than one string, or the whole heap, may hold. */
class Serialised {
  readonly bytes: Buffer;

  constructor(result: object) {
    this.bytes = Buffer.from(jsonText(result).replaceAll('\n', `\n${RESULT_INDENT}`));
  }
}

/** One document when the run ends, in the shape of Ansible's json callback. */
export function jsonReporter(write: Write = (piece) => process.stdout.write(piece)): Reporter {
  const plays: { play: { id: string; name: string; duration: Duration }; tasks: TaskEntry[] }[] = [];
  const tasks = new Map<TaskInfo, TaskEntry>();
  const errors: { msg: string; hint?: string }[] = [];
  return (event) => {
    const current = plays.at(-1);
    switch (event.type) {
      case 'play-start':
        plays.push({ play: { ...event.play, duration: { start: now() } }, tasks: [] });
        break;
      case 'error':
        errors.push({ msg: event.message, hint: event.hint });
        break;
      case 'task-start': {
        const entry = taskEntry(event.task);
        tasks.set(event.task, entry);
        current?.tasks.push(entry);
        break;
      }
      case 'host-result': {
        const entry = tasks.get(event.task);
        if (!entry || !current) break;
        entry.hosts.set(event.host, new Serialised({ ...event.result, action: event.task.module }));
        entry.task.duration.end = current.play.duration.end = now();
        break;
      }
      case 'run-end': {
        const extras = { ...(errors.length > 0 && { errors }), ...(event.interrupted && { interrupted: true }) };
        writeDocument({ plays, stats: event.stats, custom_stats: {}, global_custom_stats: {}, ...extras }, write);
      }
    }
  };
}

function taskEntry({ id, name, at }: TaskInfo): TaskEntry {
  return { task: { id, name, path: at && formatLocation(at), duration: { start: now() } }, hosts: new Map() };
}

function now(): string {
  return new Date().toISOString();
}

function writeDocument(document: object, write: Write): void {
  const gap = randomUUID();
  const results: Buffer[] = [];
  const outline = jsonText(document, (_, value) => {
    if (!(value instanceof Serialised)) return value instanceof Map ? Object.fromEntries(value) : value;
    results.push(value.bytes);
    return gap;
  });
  for (const [index, text] of outline.split(`"${gap}"`).entries()) {
    write(Buffer.concat([Buffer.from(text), ...results.slice(index, index + 1)]));
  }
  // A write that fills the disk succeeds in part. It is the next one that fails.
  write('\n');
}

/** JSON leaves some control characters as they are. Their escapes are JSON too. */
function jsonText(value: object, replacer?: (key: string, value: unknown) => unknown): string {
  return escapeTerminal(JSON.stringify(value, replacer, 2));
}
