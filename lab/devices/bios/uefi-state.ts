import type { Value } from './uefi-settings.ts';

export interface UefiState {
  current: Record<string, Value>;
  /** Only what was written since the last POST. */
  pending: Record<string, Value>;
  defaultsRequested: boolean;
  passwords: { Administrator: string; User: string };
  /** The names that the last POST refused. */
  refused: string[];
}
