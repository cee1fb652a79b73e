import { SstkError } from '../../../common/errors.ts';
import type { ModuleResult } from '../../../modules/kit/result.ts';
import { Unreachable } from '../unreachable.ts';

const NO_ANSWER = ['BMC_UNREACHABLE', 'RIBCL_NO_ANSWER'] as const;

/**
 * If the BMC is the only route to a host and does not answer, the host is unreachable. Changes already made are still
 * reported.
 */
export function throwIfUnanswered(result: ModuleResult): void {
  const { failed, msg, hint, error_code, ...rest } = result;
  const code = NO_ANSWER.find((each) => each === error_code);
  if (failed && code) throw new Unreachable(code, String(msg), { hint, result: rest });
}

/** The error is reported for a server, so it has to say that another host is the one at fault. */
export function namingVia(via: string, error: unknown): unknown {
  if (!(error instanceof SstkError) || error.code === 'INTERRUPTED') return error;
  const Kind = error instanceof Unreachable ? Unreachable : SstkError;
  return new Kind(error.code, `${via} (sstk_bmc_via): ${error.message}`, error);
}
