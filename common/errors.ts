import type { ErrorCode } from './error-codes.ts';

export type { ErrorCode };

/** A position in one of the user's files. Lines and columns count from 1. */
export interface Location {
  file: string;
  line?: number;
  column?: number;
}

export interface ErrorDetails {
  /** What the user can do about it. */
  hint?: string;
  at?: Location;
  cause?: unknown;
  /** Extra fields for the failed task's result, such as `rc` or `acu_code`. */
  result?: Record<string, unknown>;
}

/** A failure that is the user's to act on. Bugs stay plain errors. */
export class SstkError extends Error {
  readonly code: ErrorCode;
  readonly hint?: string;
  readonly result?: Record<string, unknown>;
  at?: Location;

  constructor(code: ErrorCode, message: string, details: ErrorDetails = {}) {
    super(message, details.cause === undefined ? undefined : { cause: details.cause });
    this.name = 'SstkError';
    this.code = code;
    this.hint = details.hint;
    this.at = details.at;
    this.result = details.result;
  }
}

export function formatLocation(at: Location): string {
  return [at.file, at.line, at.line && at.column].filter((part) => part !== undefined).join(':');
}

/** `file:line: cause`, without the hint. */
export function describeError(error: unknown): string {
  if (error instanceof SstkError && error.at) return `${formatLocation(error.at)}: ${error.message}`;
  return error instanceof Error ? error.message : String(error);
}

/** Adds the file and line to an error that has none, for rethrowing. */
export function locate(error: unknown, at: Location | undefined): unknown {
  if (error instanceof SstkError) error.at ??= at;
  return error;
}

/** Node's codes, such as `ENOENT` and `ERR_BUFFER_TOO_LARGE`. */
type SystemCode = `E${string}`;

/** The code of one of our errors or of a system error. */
export function errorCode(error: unknown): ErrorCode | SystemCode | undefined {
  const code = (error as { code?: unknown } | null)?.code;
  return typeof code === 'string' ? (code as ErrorCode | SystemCode) : undefined;
}

export function hasCode(error: unknown, ...codes: ErrorCode[]): boolean {
  return codes.some((code) => code === errorCode(error));
}

/** A file could not be found, read, decoded or written. */
export const FILE_FAULTS: ErrorCode[] = [
  'FILE_EMPTY',
  'FILE_ENCODING',
  'FILE_NOT_FOUND',
  'FILE_NOT_TEXT',
  'FILE_STATE',
  'FILE_SYSTEM',
  'FILE_TOO_LARGE',
  'FILE_UNREADABLE',
  'FILE_UNWRITABLE',
];
