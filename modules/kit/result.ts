import type { Json } from '../../common/data/value.ts';
import { describeError, type ErrorCode, type SstkError } from '../../common/errors.ts';

/** One difference between a host and what the task wants. Drift reports and run records are made of these. */
export interface Change {
  /** The same on every host with the same difference, such as `ProcHyperthreading` or `slot 0 array 1I:1:1,1I:1:2`. */
  name: string;
  /** null when absent. Never a secret. */
  before: Json;
  after: Json;
}

/** Text for `--diff`, in Ansible's shape. */
export interface Diff {
  before: string;
  after: string;
  before_header?: string;
  after_header?: string;
  /** Text to show as it is. Some of Ansible's modules give it in place of the two sides. */
  prepared?: string;
}

export interface ModuleResult {
  changed?: boolean;
  failed?: boolean;
  skipped?: boolean;
  unreachable?: boolean;
  msg?: unknown;
  /** The stable code of a failure: one of docs/errors.md, or a user's module's own. */
  error_code?: string;
  hint?: string;
  warnings?: string[];
  /** What was changed, or in check mode would be. */
  changes?: Change[];
  /** Differences that the task cannot mend. `sstk drift` counts them. */
  unresolved?: Change[];
  diff?: Diff | Diff[];
  route?: string;
  reboot_required?: boolean;
  ansible_facts?: Record<string, unknown>;
  [field: string]: unknown;
}

export function failure(error: unknown): ModuleResult {
  // By name, because a user's module is bundled with its own copy of the class.
  const known = error instanceof Error && error.name === 'SstkError' ? (error as SstkError) : undefined;
  return {
    changed: false,
    ...known?.result,
    failed: true,
    msg: describeError(error),
    ...(known && { error_code: known.code }),
    ...(known?.hint && { hint: known.hint }),
  };
}

export function failedWith(result: Pick<ModuleResult, 'error_code'>, ...codes: ErrorCode[]): boolean {
  return codes.some((code) => code === result.error_code);
}

/** A classic command's exit statuses, each with the error codes that give it. */
export type StatusTable = [status: number, codes: ErrorCode[]][];

export function statusFor(result: ModuleResult, table: StatusTable): number | undefined {
  return table.find(([, codes]) => failedWith(result, ...codes))?.[0];
}
