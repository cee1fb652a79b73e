import { type ErrorDetails, SstkError as OwnError } from './errors.ts';

/** A failure that is the user's to act on. docs/errors.md lists sstk's codes; your own code may use any others. */
export interface SstkError extends Omit<OwnError, 'code'> {
  readonly code: string;
}

interface SstkErrorClass extends Pick<ErrorConstructor, 'captureStackTrace' | 'stackTraceLimit'> {
  new (code: string, message: string, details?: ErrorDetails): SstkError;
  readonly prototype: SstkError;
}

/** The same class that sstk throws. Only its type differs: the code is not held to our table. */
export const SstkError = OwnError as SstkErrorClass;
