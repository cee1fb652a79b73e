import type { LegacyValue } from './legacy-settings.ts';

export interface LegacyState {
  /** What the machine started with. */
  current: Record<string, LegacyValue>;
  /** What conrep reads and writes. */
  stored: Record<string, LegacyValue>;
  defaultsRequested: boolean;
  adminPassword: string;
  /** statemgr's numbers, by upper-case name. */
  variables: Record<string, number>;
}
