import { SstkError } from '../../common/errors.ts';

export const UNDEFINED_VARIABLE = 'UNDEFINED_VARIABLE';

/** Fails an evaluation. The statement or the template that was running adds the file and line. */
export function fail(message: string, hint?: string): never {
  throw new SstkError('TEMPLATE_ERROR', message, { hint });
}

export function isUndefinedError(error: unknown): error is SstkError {
  return error instanceof SstkError && error.code === UNDEFINED_VARIABLE;
}

/** A syntax error. Its line counts from the start of the template, not of the file that holds it. */
export class ParseError extends Error {
  readonly line: number;
  readonly hint: string | undefined;
  constructor(message: string, line: number, hint?: string) {
    super(message);
    this.line = line;
    this.hint = hint;
  }
}
