import { Script } from 'node:vm';
import { errorCode, SstkError } from './errors.ts';
import { limits } from './limits.ts';

const MIB = 2 ** 20;
const WORK = Symbol.for('sstk.matching');
let script: Script | undefined;

/**
 * Runs `work`, which matches a user's regular expression against `length` characters, and stops it if it runs away.
 * Matching blocks the thread, so otherwise one pattern could freeze every host, and Ctrl-C too. A stopped `work` runs
 * no `finally` block, so it must change nothing.
 */
export function limitMatching<T>(length: number, work: () => T): T {
  const seconds = limits.matchSeconds + Math.floor(length / MIB);
  script ??= new Script(`globalThis[Symbol.for('${WORK.description}')]()`);
  Reflect.set(globalThis, WORK, work);
  try {
    return script.runInThisContext({ timeout: seconds * 1000, displayErrors: false });
  } catch (error) {
    if (errorCode(error) === 'ERR_SCRIPT_EXECUTION_TIMEOUT') {
      throw new SstkError('REGEX_TOO_SLOW', `a regular expression was still matching after ${seconds} s`, {
        hint: 'A repeat within a repeat, such as (\\w+\\s?)+, can take for ever on text that does not match. Simplify it.',
      });
    }
    throw asTooLarge(error);
  } finally {
    Reflect.deleteProperty(globalThis, WORK);
  }
}

/** V8 compiles a pattern when it is first used, and backtracks on a stack of limited size. */
function asTooLarge(error: unknown): unknown {
  if (!(error instanceof SyntaxError || (error instanceof RangeError && /call stack/.test(error.message))))
    return error;
  return new SstkError('REGEX_TOO_LARGE', 'a regular expression, or a repeat that it matched, is too large', {
    hint: 'Shorten the pattern, or repeat a set such as [ab]* in place of a group such as (a|b)*.',
  });
}
