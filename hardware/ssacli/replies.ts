import type { RunResult } from '../machine/run-program.ts';

export type RefusalKind = (typeof KINDS)[number][0] | 'other';

export interface Refusal {
  kind: RefusalKind;
  /** The tool's error message, on one line. */
  message: string;
}

const KINDS = [
  ['no controllers', /No controllers detected/i],
  ['no volumes', /does not have any logical ?drives/i],
  ['no drives', /does not have any physical/i],
  ['no licence keys', /(?:does not have any|no) licen[sc]e ?keys/i],
  ['locked', /Another instance of|is already running/i],
  ['not root', /(?:root|administrator) (?:rights|privileges)|permission denied/i],
  ['bad target', /Invalid target syntax|must be identified by|identified by .* was not detected/i],
  ['bad value', /is not a valid (?:option|value)/i],
  ['syntax', /Syntax error/i],
  ['question', /\(y\/n\)/i],
] as const;

/** What went wrong, if anything did. Errors may come on standard output, and with exit status 0. */
export function refusalIn({ rc, stdout, stderr }: RunResult): Refusal | undefined {
  const output = `${stdout}\n${stderr}`;
  const errorAt = output.search(/^[ \t]{0,2}Error:|^Another instance of/m);
  const choices = /^Available options are:/m.test(output);
  if (rc === 0 && errorAt < 0 && !choices && !/\(y\/n\)/i.test(output)) return undefined;
  const message = (errorAt < 0 ? output.trim().slice(-400) : output.slice(errorAt, errorAt + 600))
    .replace(/\s+/g, ' ')
    .replace(/^ ?Error: /, '')
    .trim();
  const kind = KINDS.find(([, pattern]) => pattern.test(message))?.[0] ?? (choices ? 'bad value' : 'other');
  return { kind, message: message || `exit status ${rc}` };
}
