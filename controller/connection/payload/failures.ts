import { type ErrorCode, SstkError } from '../../../common/errors.ts';
import type { ScriptMessage } from '../shell-session.ts';
import { EXPIRED_HINT } from '../ssh/refusal.ts';
import { describeEnding } from '../transport.ts';

const CACHE_HINT =
  'Set ansible_remote_tmp to a directory with 160 MB free, where this user may write and execute. No other user may be able to change it, or a directory above it.';
const WITHOUT_PAYLOAD = 'raw tasks work without the payload.';

const SKIP_CAUSES: Record<string, string> = {
  unwritable: 'cannot be written',
  foreign: 'is owned by another user or is a link, so it is not trusted',
  shared: 'can be written by other users, so it is not trusted',
  exposed: 'has a mode other than 0700, so it is not trusted (remove it)',
  missing: 'is missing',
  unreadable: 'cannot be examined, so it is not trusted',
  full: 'is on a file system that is full (no space for the payload)',
  noexec: 'is on a file system mounted noexec, where nothing can be executed',
};

/** The script's `skipped` messages, in words. */
export function describeSkipped(skipped: string[]): string {
  return skipped
    .map(splitWord)
    .map(([cause, path]) => `${path} ${SKIP_CAUSES[cause]}`)
    .join('; ');
}

/** Why the script ended without starting the payload. `errors` is what the host printed meanwhile. */
export function bootstrapFailure(message: ScriptMessage, skipped: string[], errors: string): SstkError {
  const said = errors && ` (${errors})`;
  const [cause, detail] = message.word === 'failed' ? splitWord(message.detail) : [];
  const failure = (code: ErrorCode, message: string, hint: string): SstkError => new SstkError(code, message, { hint });
  switch (cause) {
    case 'cache':
      return failure(
        'CACHE_UNUSABLE',
        `no cache directory for the payload: ${describeSkipped(skipped)}${said}`,
        CACHE_HINT,
      );
    case 'unpack':
      return failure('CACHE_UNUSABLE', `cannot unpack the payload in ${detail}${said}`, CACHE_HINT);
    case 'architecture':
      return failure(
        'WRONG_ARCHITECTURE',
        `unsupported architecture: the payload is for Linux x86_64, and this host is ${detail}`,
        WITHOUT_PAYLOAD,
      );
    case 'program':
      return failure('HOST_LACKS_PROGRAM', `the host has no '${detail}', which the upload needs`, WITHOUT_PAYLOAD);
    case 'hash':
      return failure(
        'PAYLOAD_DAMAGED',
        'the payload arrived truncated or damaged: its hash does not match, so it was removed',
        'Run again. If it happens again, remove dist/payload and run `npm run build`.',
      );
    default:
      return failure(
        'NO_SHELL',
        `the host's shell ${describeEnding(message.ending ?? {})} before the payload could start${said}`,
        /password has expired/.test(errors)
          ? EXPIRED_HINT
          : `The account must be able to run /bin/sh. ${WITHOUT_PAYLOAD}`,
      );
  }
}

function splitWord(text: string): [string, string] {
  const [first = '', ...rest] = text.split(' ');
  return [first, rest.join(' ')];
}
