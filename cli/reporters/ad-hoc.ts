import type { RunEvent, Status } from '../../controller/events.ts';
import type { ModuleResult } from '../../modules/kit/result.ts';
import { diffLines } from './diff.ts';
import { printedPart, resultText, STATUS_COLOURS } from './results.ts';
import { type Line, line } from './terminal.ts';

const WORDS: Record<Status, string> = {
  ok: 'SUCCESS',
  changed: 'CHANGED',
  skipped: 'SKIPPED',
  failed: 'FAILED!',
  unreachable: 'UNREACHABLE!',
};

/** The output of the `ansible` command: one block or one line for each host, and no recap. */
export function adHocLines(event: RunEvent, oneLine = false): Line[] {
  if (event.type === 'play-start' && event.hosts.length === 0) return [{ ...line('no hosts matched'), stderr: true }];
  if (event.type !== 'host-result') return [];
  const { host, status, result, task } = event;
  const colour = STATUS_COLOURS[status];
  if (status === 'skipped') return [line(`${host} | SKIPPED`, colour)];
  if (task.printsAs === 'output' && typeof result.rc === 'number') {
    const output = [result.stdout, result.stderr, result.msg].filter((text) => typeof text === 'string' && text !== '');
    const body = output.map((text) => String(text).replaceAll('\r\n', '\n').replace(/\n$/, '')).join('\n');
    const start = `${host} | ${WORDS[status].replace('!', '')} | rc=${result.rc}`;
    return [line(oneLine ? `${start} | ${outputOnOneLine(result)}` : `${start} >>\n${body}`, colour)];
  }
  const text = resultText(printedPart(task, result), oneLine ? 'line' : 'indented');
  return [...diffLines(result), line(`${host} | ${WORDS[status]} => ${text}`, colour)];
}

function outputOnOneLine({ stdout = '', stderr }: ModuleResult): string {
  return `(stdout) ${stdout}${stderr ? ` (stderr) ${stderr}` : ''}`.replace(/\r?\n/g, '\\n');
}
