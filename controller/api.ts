/** `sstk`: running plays from a program. */

import type { Json } from '../common/data/value.ts';
import type { ModuleResult } from '../modules/kit/result.ts';
import type { Reporter, Status } from './events.ts';
import type { RunOptions } from './options.ts';
import { type RunSummary, runPlaybooks } from './run.ts';

export { SstkError } from '../common/public-error.ts';
export type { Change, ModuleResult } from '../modules/kit/result.ts';
export type { HostStats, RunEvent, Status } from './events.ts';

export interface PlayOptions
  extends Pick<
    RunOptions,
    'limit' | 'forks' | 'check' | 'diff' | 'tags' | 'skipTags' | 'vaultPasswords' | 'connection' | 'signal'
  > {
  playbook: string;
  inventory: string | readonly string[];
  /** Variables that win over all others. They are data: `{{ }}` in them is not rendered. */
  variables?: Record<string, Json>;
  /** Called as the run goes. Secrets are already removed. */
  onEvent?: Reporter;
}

export interface TaskResult {
  host: string;
  task: string;
  status: Status;
  result: ModuleResult;
}

export interface PlayResult extends RunSummary {
  results: TaskResult[];
}

/**
 * Runs a playbook, printing nothing and reading no configuration file. Faulty input rejects with an `SstkError` before
 * anything connects; a failed host does not reject, and shows in `exitCode`, `stats` and `results`.
 */
export async function play({
  playbook,
  inventory,
  variables = {},
  onEvent,
  ...options
}: PlayOptions): Promise<PlayResult> {
  const results: TaskResult[] = [];
  const collect: Reporter = (event) => {
    if (event.type === 'host-result')
      results.push({ host: event.host, task: event.task.name, status: event.status, result: event.result });
    onEvent?.(event);
  };
  const summary = await runPlaybooks({ ...options, variables, playbooks: [playbook], inventory: [inventory].flat() }, [
    collect,
  ]);
  return { ...summary, results };
}
