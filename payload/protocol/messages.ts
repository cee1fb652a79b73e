import { describeError, type ErrorCode, SstkError } from '../../common/errors.ts';
import type { ModuleResult } from '../../modules/kit/result.ts';
import type { Blob } from '../../modules/kit/schema.ts';
import type { ModuleRequest } from './request.ts';

/** How often a payload with running tasks shows that it is alive. */
export const HEARTBEAT_MS = 2000;

/** The name under which the controller delivers `sstk_tools`. No user's module can have it. */
export const INSTALL_TOOLS = '@install-tools';

export interface ToolsDelivery {
  /** `tools-` and a hash of the entries. */
  name: string;
  entries: ({ path: string; blob: Blob } | { path: string; link: string })[];
}

export interface AgentRequest extends ModuleRequest {
  /** Answer `LOGIN_OUTDATED`, and run nothing, if a new sudo would give other groups, limits or environment. */
  needsCurrentLogin?: boolean;
}

export type ToAgent =
  /** `inline` gives the ID and length of each small blob in the frame's bytes. */
  | { type: 'run'; task: number; request: AgentRequest; inline: [number, number][] }
  | { type: 'cancel'; task: number }
  | { type: 'reply'; call: number; value?: unknown; error?: SentError };

/** A call's number also names its stream. */
export type ToController =
  | { type: 'result'; task: number; result: ModuleResult }
  | { type: 'writing'; task: number }
  | { type: 'alive' }
  | { type: 'read'; task: number; call: number; blob: number }
  | { type: 'write'; task: number; call: number; option: string }
  | { type: 'backup'; task: number; call: number; label: string };

export interface SentError {
  code: ErrorCode;
  message: string;
  hint?: string;
}

export function sendError(error: unknown): SentError {
  const known = error instanceof SstkError ? error : undefined;
  return { code: known?.code ?? 'TRANSFER_FAILED', message: describeError(error), hint: known?.hint };
}

export function receiveError({ code, message, hint }: SentError): SstkError {
  return new SstkError(String(code) as ErrorCode, String(message), {
    hint: typeof hint === 'string' ? hint : undefined,
  });
}
