import type { Dict } from '../../common/data/value.ts';
import type { ModuleResult } from '../../modules/kit/result.ts';
import type { Status, TaskInfo } from '../events.ts';
import type { Include, Task } from '../playbook/model.ts';
import type { RunState } from '../run-state.ts';
import type { PlayState } from '../schedule/play-state.ts';
import type { Origin } from '../variables/disarmed.ts';
import type { Host } from '../variables/host.ts';
import type { Variables } from '../variables/variables.ts';
import type { Resources } from './resources.ts';

/** One task on one host. */
export interface Job {
  run: RunState;
  resources: Resources;
  play: PlayState;
  step: Task | Include;
  info: TaskInfo;
  host: Host;
  params: Dict;
  /** The hosts that get its facts and its registered result: under `run_once`, the whole batch. */
  sharedWith: readonly Host[];
  /** Runs in place of a module when the step is an include. */
  include(args: Dict, variables: Variables): Promise<ModuleResult>;
}

/** The result of a job, or of one item of its loop, and how to report it. */
export interface Outcome {
  result: ModuleResult;
  noLog: boolean;
  ignoreErrors: boolean;
  ignoreUnreachable: boolean;
  shown: boolean;
  notify: string[];
  delegatedTo?: string;
  origin?: Origin;
  /** The result's `diff` is for the playbook alone, since the run shows none. */
  hidesDiff?: boolean;
  /** Its items have been reported one by one. */
  looped?: boolean;
}

export function statusOf(result: ModuleResult): Status {
  if (result.unreachable) return 'unreachable';
  if (result.failed) return 'failed';
  if (result.skipped) return 'skipped';
  return result.changed ? 'changed' : 'ok';
}

const CENSORED = "the output has been hidden due to the fact that 'no_log: true' was specified for this result";

/** The result without the secrets that are known so far, or without anything under `no_log`. */
export function publicResult(
  { result, noLog, hidesDiff }: Pick<Outcome, 'result' | 'noLog' | 'hidesDiff'>,
  run: RunState,
): ModuleResult {
  const { failed, skipped, ...rest } = hidesDiff ? withoutDiffs(result) : result;
  const { changed, unreachable, attempts } = result;
  const outcome = result.outcome === 'unknown' ? 'unknown' : undefined;
  const shown = noLog ? { censored: CENSORED, changed, unreachable, attempts, outcome } : rest;
  return run.redactor.json({ ...shown, failed: failed || undefined, skipped: skipped || undefined }) as ModuleResult;
}

function withoutDiffs({ diff, ...result }: ModuleResult): ModuleResult {
  const { results } = result;
  if (!Array.isArray(results)) return result;
  return { ...result, results: results.map((item) => (item?.diff ? withoutDiffs(item) : item)) };
}
