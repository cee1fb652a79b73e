import { escapeTerminal } from '../../common/escape.ts';
import type { Reporter, RunEvent } from '../../controller/events.ts';

const COLOURS = { red: 31, green: 32, yellow: 33, magenta: 35, cyan: 36, bold: 1, dim: 2 } as const;
export type Colour = keyof typeof COLOURS;

/** Text that is not escaped yet. Nothing reaches the terminal except as lines, so nothing can skip the escaping. */
export interface Line {
  parts: [text: string, colour?: Colour][];
  stderr?: boolean;
}

/** A style of output: the lines that an event adds. */
export type Lines = (event: RunEvent) => Line[];

export function line(text: string, colour?: Colour): Line {
  return { parts: [[text, colour]] };
}

/** A reporter that prints a style's lines, and warnings and errors, which look the same in every style. */
export function printing(lines: Lines): Reporter {
  return (event) => print([...alertLines(event), ...lines(event)]);
}

export function print(lines: readonly Line[]): void {
  for (const stream of [process.stderr, process.stdout]) {
    const own = lines.filter(({ stderr = false }) => stderr === (stream === process.stderr));
    if (own.length > 0) stream.write(own.map((each) => `${paint(each, usesColour(stream))}\n`).join(''));
  }
}

export function printWarning(message: string): void {
  print(alertLines({ type: 'warning', message }));
}

export function paint({ parts }: Line, colours: boolean): string {
  return parts
    .map(([text, colour]) =>
      colours && colour ? `\x1b[${COLOURS[colour]}m${escapeTerminal(text)}\x1b[0m` : escapeTerminal(text),
    )
    .join('');
}

function usesColour(stream: NodeJS.WriteStream): boolean {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  if (NO_COLOR) return false;
  return FORCE_COLOR ? FORCE_COLOR !== '0' : stream.isTTY === true && TERM !== 'dumb';
}

export function alertLines(event: RunEvent): Line[] {
  const alert = (text: string, colour: Colour): Line[] => [{ ...line(text, colour), stderr: true }];
  switch (event.type) {
    case 'warning':
      return alert(
        `[WARNING]: ${event.host === undefined ? '' : `${event.host}: `}${hanging(event.message)}`,
        'magenta',
      );
    case 'notice':
      return alert(event.message, 'bold');
    case 'error':
      return alert(`ERROR! ${hanging(event.message)}${event.hint ? `\nhint: ${hanging(event.hint)}` : ''}`, 'red');
    default:
      return [];
  }
}

/** For output that has no room for progress on standard output. */
export function progressLines(event: RunEvent): Line[] {
  return event.type === 'waiting' ? [{ ...waitingLine(event), stderr: true }] : [];
}

export function waitingLine({ hosts, seconds, task }: RunEvent & { type: 'waiting' }): Line {
  return line(`still waiting on ${someOf(hosts)} (${task.name}, ${seconds} s)`, 'dim');
}

export function someOf(names: readonly string[], most = 8): string {
  return names.length <= most ? names.join(', ') : `${names.slice(0, most).join(', ')} and ${names.length - most} more`;
}

/** Indents all lines but the first, so that a host's text cannot pass for a line of ours. */
export function hanging(text: string, indent = '  '): string {
  return text.trimEnd().replace(/\r?\n/g, `\n${indent}`);
}
